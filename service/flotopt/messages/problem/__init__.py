"""A problem and its circuits, checked and turned into the model."""

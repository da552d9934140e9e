"""Survey files: the sheet to fill in, and the one that comes back."""

"""Laboratory tests, from their tables."""

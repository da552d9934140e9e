"""Charts, each a function of a result."""

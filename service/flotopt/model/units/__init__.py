"""One file for each kind of unit: what it does to each species, and what it costs."""

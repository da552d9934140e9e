"""One problem taken through search and proof to a result."""

"""Jobs, their parts and their events, in SQL."""

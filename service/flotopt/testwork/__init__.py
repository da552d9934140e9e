"""Numbers from measurements."""

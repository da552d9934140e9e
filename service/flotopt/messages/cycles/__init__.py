"""A locked-cycle test from its message, and its projection as one."""

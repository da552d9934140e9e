"""A task's message in, its result's message out: the one path of library, command and workers."""

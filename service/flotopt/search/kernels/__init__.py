"""Compiled code. It allocates nothing: every array is made by the caller."""

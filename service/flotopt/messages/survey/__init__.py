"""Surveys between their messages and the numerics."""

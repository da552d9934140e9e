"""Calibrations between their messages and the numerics."""

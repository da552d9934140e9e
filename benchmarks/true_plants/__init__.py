"""Synthetic plants whose truth is known, and lies outside the model that a calibration fits."""

"""Flotation kinetics from a laboratory batch test, and the species that they imply."""

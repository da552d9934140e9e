"""Kinetics by stage and species, fitted to what was measured in a plant and its laboratory."""

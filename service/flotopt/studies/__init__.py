"""Questions that take many designs or many ores, and the fitting of kinetics."""

"""Questions that take many designs or many ores."""

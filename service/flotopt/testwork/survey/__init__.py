"""A plant survey, reconciled by weighted least squares."""

"""The reports of a survey's balance and of a locked-cycle test."""

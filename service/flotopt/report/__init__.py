"""Flowsheets, plots and reports, drawn from result messages."""

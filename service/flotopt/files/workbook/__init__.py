"""A problem as an xlsx workbook."""

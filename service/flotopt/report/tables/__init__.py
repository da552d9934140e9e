"""A result as tables, which the terminal, the page and the workbook each lay out in their way."""

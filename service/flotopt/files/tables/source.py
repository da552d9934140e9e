"""The sheets of a file, whose format is told from its content and not from its name."""

from flotopt.files.tables.delimited import read_delimited
from flotopt.files.tables.sheet import Sheet
from flotopt.files.tables.xlsx import is_workbook, read_workbook
from flotopt.messages.faults import refusal


def read_sheets(content: bytes, source: str, names_matter: bool = True) -> list[Sheet]:
    """Those that hold anything; at least one."""
    if is_workbook(content):
        found = read_workbook(content, source)
    else:
        found = [read_delimited(content, source, names_matter)]
    if sheets := [sheet for sheet in found if sheet.rows]:
        return sheets
    raise refusal(source, "is empty")

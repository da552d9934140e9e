"""The sheets of a file, whose format is told from its content and not from its name."""

import warnings

from flotopt.files.tables import ods, xls, xlsx
from flotopt.files.tables.archive import unpack
from flotopt.files.tables.delimited import read_delimited
from flotopt.files.tables.sheet import Sheet
from flotopt.messages.faults import InvalidInput, refusal


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(content: bytes, source: str, names_matter: bool = True) -> list[Sheet]:
    """Those that hold anything; at least one."""
    if is_workbook(content):
        found = read_workbook(content, source)
    else:
        found = [read_delimited(content, source, names_matter)]
    if sheets := [sheet for sheet in found if sheet.rows]:
        return sheets
    raise refusal(source, "is empty")


def read_workbook(content: bytes, source: str) -> list[Sheet]:
    """An .xlsx, .xls or .ods file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no values
            if not content.startswith(b"PK"):
                return xls.read(content, source)
            parts = unpack(content, source)
            return ods.read(parts, source) if "content.xml" in parts else xlsx.read(parts, source)
    except InvalidInput:
        raise
    except Exception as error:  # a damaged file can fail anywhere in a library
        cause = "is damaged, has a password, or is not an .xlsx, .xls or .ods workbook"
        raise refusal(source, f"{cause}; save it as plain .xlsx") from error

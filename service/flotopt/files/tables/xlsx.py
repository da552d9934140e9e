"""The sheets of an xlsx workbook, within limits that are checked before it is parsed."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from typing import Any

from flotopt.files.tables.sheet import MAX_CELLS, MAX_COLUMNS, Cell, Row, Sheet, clean
from flotopt.messages.faults import InvalidInput, quoted, refusal

MAX_UNPACKED_BYTES = 32 * 2**20
MAX_COMPRESSION = 100  # for a part above 1 MiB; real sheets shrink about tenfold
MAX_PARTS = 1_000
MAX_SHEETS = 100
_MAX_TAGS = 7 * MAX_CELLS
_MAX_POSITIONS = 10_000_000  # rows and cells passed over, empty ones included


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(content: bytes, source: str) -> list[Sheet]:
    if not content.startswith(b"PK"):
        raise refusal(source, "is an old .xls file or has a password; save it as plain .xlsx")
    try:
        has_formulas = _inspect_archive(content, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no values
            return _read_sheets(content, source, has_formulas)
    except InvalidInput:
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile or openpyxl
        raise refusal(source, "is damaged, or is not an xlsx workbook; save it as .xlsx") from error


def _inspect_archive(content: bytes, source: str) -> bool:
    """Refuse what would be slow to parse, and say whether any cell has a formula."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            limits = f"{MAX_UNPACKED_BYTES // 2**20} MiB or {MAX_PARTS:,} parts"
            raise refusal(source, f"unpacks to more than the limit of {limits}")
        for part in parts:
            if part.file_size > max(2**20, MAX_COMPRESSION * part.compress_size):
                raise refusal(
                    source, f"is compressed more than the limit of {MAX_COMPRESSION} to 1"
                )
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(part.filename)
        xml = b"".join(archive.open(part).read(part.file_size) for part in parts)
    if xml.count(b"<c ") + xml.count(b"<c>") > MAX_CELLS or xml.count(b"<") > _MAX_TAGS:
        raise refusal(source, f"has more than the limit of {MAX_CELLS:,} cells")
    return re.search(rb"[<:]f[ >/]", xml) is not None


def _read_sheets(content: bytes, source: str, has_formulas: bool) -> list[Sheet]:
    rows: dict[str, dict[int, dict[int, Cell]]] = {}
    for title, stored in _stored_cells(content, source, data_only=True):
        cells = rows.setdefault(title, {}).setdefault(stored.row, {})
        if stored.value is not None or stored.data_type == "str":
            cells[stored.column - 1] = _as_cell(stored)
    for title, stored in _stored_cells(content, source, data_only=False) if has_formulas else ():
        if stored.data_type == "f":
            defect = "the formula has no saved value; open the workbook in Excel and save it"
            rows[title][stored.row].setdefault(stored.column - 1, Cell("=", defect=defect))
    return [
        Sheet(title, f"{source}, sheet {quoted(title)}", tuple(_filled(by_number)))
        for title, by_number in rows.items()
    ]


def _filled(rows: dict[int, dict[int, Cell]]) -> Iterator[Row]:
    for number, cells in rows.items():
        if filled := {column: cell for column, cell in sorted(cells.items()) if cell.text}:
            yield Row(number, filled)


def _stored_cells(content: bytes, source: str, data_only: bool) -> Iterator[tuple[str, Any]]:
    from openpyxl import load_workbook  # slow to import, and most problems are YAML
    from openpyxl.cell.read_only import EMPTY_CELL

    file = io.BytesIO(content)
    with closing(
        load_workbook(file, read_only=True, data_only=data_only, keep_links=False)
    ) as book:
        if len(book.worksheets) > MAX_SHEETS:
            raise refusal(source, f"has more than the limit of {MAX_SHEETS} sheets")
        positions = 0
        sheet: Any
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            for row in sheet.iter_rows():
                positions += len(row) + 4
                if positions > _MAX_POSITIONS or any(c.value for c in row[MAX_COLUMNS:]):
                    where = f"{source}, sheet {quoted(sheet.title)}"
                    raise refusal(where, f"is too large; the limit is {MAX_COLUMNS:,} columns")
                yield from ((sheet.title, cell) for cell in row if cell is not EMPTY_CELL)


def _as_cell(stored: Any) -> Cell:
    value = stored.value
    if stored.data_type == "e":
        return Cell(str(value), defect=f"the cell holds the error {value}")
    if value is None or isinstance(value, str):
        return Cell(clean(value or ""))
    if isinstance(value, bool):
        return Cell(str(value).lower())
    if not isinstance(value, int | float):
        return Cell(str(value), defect=f"{value} is a date or a time of day; type a plain number")
    # A cell shown as 25 % stores 0.25. A sign in quotes is only a label.
    if "%" in re.sub(r'"[^"]*"|\\.', "", stored.number_format or ""):
        return Cell(f"{Decimal(repr(value)).scaleb(2)}%", is_stored_number=True)
    return Cell(repr(value), is_stored_number=True)

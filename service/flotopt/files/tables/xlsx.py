"""The sheets of an xlsx workbook, in either dialect of Office Open XML."""

import re
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

from flotopt.files.tables.archive import repack
from flotopt.files.tables.sheet import MAX_COLUMNS, Cell, Sheet, column_index
from flotopt.files.tables.stored import UNCALCULATED, StoredBook, StoredSheet, as_cell, error_cell
from flotopt.messages.faults import refusal

_MAX_POSITIONS = 10_000_000  # rows and cells passed over, empty ones included
_STRICT = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
    b"drawingml/main": b"drawingml/2006/main",
}
_FORMULA = re.compile(rb"[<:]f[ >/]")
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_MERGED = re.compile(rb"""[<:]mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_HIDDEN = re.compile(rb"""[<:](row|col)\s([^<>]*\bhidden=["'](?:1|true)[^<>]*)>""")
_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f]|005[Ff])_")


def read(parts: Mapping[str, bytes], source: str) -> list[Sheet]:
    from openpyxl import load_workbook  # slow to import, and most problems are YAML

    parts = {name: _transitional(part) for name, part in parts.items()}
    file = repack(parts)
    with closing(load_workbook(file, read_only=True, data_only=True, keep_links=False)) as values:
        book = StoredBook(source, len(values.worksheets))
        sheets, computed = {}, {}
        worksheet: Any
        for worksheet in values.worksheets:
            sheets[worksheet.title] = book.add_sheet(
                worksheet.title, worksheet.sheet_state != "visible"
            )
            xml = parts[worksheet._worksheet_path]
            _read_layout(xml, sheets[worksheet.title])
            if _FORMULA.search(xml):
                computed[worksheet.title] = sheets[worksheet.title]
        saved = {}
        for title, stored in _stored_cells(values.worksheets, source):
            if stored.value is not None or stored.data_type == "str":
                saved[title, stored.row, stored.column] = stored.value
                book.put(sheets[title], stored.row, stored.column - 1, _as_cell(stored))
    if computed:
        # Programs that cannot calculate save 0 for every formula, and ask Excel to do the rest.
        is_stale = _TO_BE_CALCULATED.search(parts.get("xl/workbook.xml", b""))
        with closing(load_workbook(file, read_only=True, keep_links=False)) as formulas:
            chosen = [sheet for sheet in formulas.worksheets if sheet.title in computed]
            for title, stored in _stored_cells(chosen, source):
                place = (title, stored.row, stored.column)
                is_missing = place not in saved or (is_stale and not saved[place])
                if stored.data_type == "f" and is_missing:
                    book.put(sheets[title], stored.row, stored.column - 1, UNCALCULATED)
    return book.sheets()


def _transitional(part: bytes) -> bytes:
    """Strict Open XML differs in its namespaces, which openpyxl does not know."""
    for strict, usual in _STRICT.items() if b"purl.oclc.org" in part else ():
        part = part.replace(
            b"purl.oclc.org/ooxml/" + strict, b"schemas.openxmlformats.org/" + usual
        )
    return part


def _read_layout(xml: bytes, sheet: StoredSheet) -> None:
    """openpyxl's streaming reader drops merged ranges and what is hidden."""
    for left, top, right, bottom in _MERGED.findall(xml):
        columns = column_index(left.decode()), column_index(right.decode())
        sheet.ranges.append((int(top), columns[0], int(bottom), columns[1]))
    for kind, attributes in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        numbers = {k: int(v) for k, v in re.findall(rb"""\b(r|min|max)=["'](\d+)""", attributes)}
        if kind == b"row":
            sheet.hidden_rows.add(numbers.get(b"r", 0))
        else:
            last = min(numbers[b"max"], MAX_COLUMNS)
            sheet.hidden_columns.update(range(numbers[b"min"] - 1, last))


def _stored_cells(worksheets: list[Any], source: str) -> Iterator[tuple[str, Any]]:
    from openpyxl.cell.read_only import EMPTY_CELL

    positions = 0
    for sheet in worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly
        for row in sheet.iter_rows():
            positions += len(row) + 4
            if positions > _MAX_POSITIONS:
                raise refusal(source, f"is too large; the limit is {MAX_COLUMNS:,} columns")
            yield from ((sheet.title, cell) for cell in row if cell is not EMPTY_CELL)


def _as_cell(stored: Any) -> Cell:
    if stored.data_type == "e":
        return error_cell(str(stored.value))
    if isinstance(stored.value, str):
        text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), stored.value)
        return as_cell(text.replace("\r\n", "\n").replace("\r", "\n"))
    return as_cell(stored.value, stored.number_format or "")

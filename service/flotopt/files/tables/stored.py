"""What every kind of workbook stores: values with their formats, merged ranges and hidden rows."""

import datetime
import re
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from flotopt.files.tables.sheet import MAX_CELLS, MAX_COLUMNS, Cell, Row, Sheet, cell_name, clean
from flotopt.messages.faults import quoted, refusal

MAX_SHEETS = 1_000
UNCALCULATED = Cell(
    "=", defect="the formula has no saved value; open the workbook in Excel and save it"
)
# Quoted and escaped text, padding, fill and colours: none of them changes what a number means.
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


@dataclass
class StoredSheet:
    """Rows count from 1 and columns from 0. A range is (top, left, bottom, right), all included."""

    name: str
    is_hidden: bool
    cells: dict[int, dict[int, Cell]] = field(default_factory=lambda: defaultdict(dict))
    ranges: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


class StoredBook:
    """Gathers sheets, and refuses as soon as they pass a limit."""

    def __init__(self, source: str, sheet_count: int) -> None:
        if sheet_count > MAX_SHEETS:
            raise refusal(source, f"has more than the limit of {MAX_SHEETS:,} sheets")
        self._source, self._room = source, MAX_CELLS
        self._sheets: list[StoredSheet] = []

    def add_sheet(self, name: str, is_hidden: bool) -> StoredSheet:
        self._sheets.append(StoredSheet(name, is_hidden))
        return self._sheets[-1]

    def put(self, sheet: StoredSheet, row: int, column: int, cell: Cell) -> None:
        if not cell.text:
            return
        if column >= MAX_COLUMNS:
            raise refusal(self._place(sheet), f"is too large; the limit is {MAX_COLUMNS:,} columns")
        self._spend(1)
        sheet.cells[row][column] = cell

    def sheets(self) -> list[Sheet]:
        return [self._finish(sheet) for sheet in self._sheets]

    def _finish(self, sheet: StoredSheet) -> Sheet:
        numbers = sorted(sheet.cells)
        filled = {column for cells in sheet.cells.values() for column in cells}
        for top, left, bottom, right in sheet.ranges:
            if first := sheet.cells.get(top, {}).get(left):
                name = f"{cell_name(top, left)}:{cell_name(bottom, right)}"
                cell = first._replace(merged=name, width=min(right + 1, MAX_COLUMNS) - left)
                rows = numbers[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
                self._spend(len(rows) * cell.width // 20 + len(rows) - 1)
                for row in rows:
                    _spread(cell._replace(is_copy=row > top), sheet.cells[row], left, filled)
        kept = tuple(
            Row(number, dict(sorted(sheet.cells[number].items())), number in sheet.hidden_rows)
            for number in numbers
            if not all(cell.is_copy for cell in sheet.cells[number].values())
        )
        hidden = frozenset(sheet.hidden_columns)
        return Sheet(sheet.name, self._place(sheet), kept, "", sheet.is_hidden, hidden)

    def _spend(self, cells: int) -> None:
        self._room -= cells
        if self._room < 0:
            raise refusal(self._source, f"has more than the limit of {MAX_CELLS:,} cells")

    def _place(self, sheet: StoredSheet) -> str:
        return f"{self._source}, sheet {quoted(sheet.name)}"


def _spread(cell: Cell, cells: dict[int, Cell], left: int, filled: set[int]) -> None:
    """Merging hides what the other cells held. One number cannot serve two quantities."""
    cells[left] = cell
    for column in range(left + 1, left + cell.width):
        cells.pop(column, None)
        if cell.is_stored_number and column in filled:
            defect = f"the range {cell.merged} merges one number over two columns; unmerge it"
            cells[column] = cell._replace(defect=defect, width=1)


def error_cell(code: str) -> Cell:
    return Cell(code, defect=f"the cell holds the error {code}")


def as_cell(value: object, number_format: str = "") -> Cell:
    if value is None or isinstance(value, str):
        return Cell(clean(value or ""))
    if isinstance(value, bool):
        return Cell(str(value).lower())
    codes = _DECORATION.sub("", number_format).lower()
    if not isinstance(value, int | float | Decimal):
        text = _as_clock(value, codes) or str(value)
        return Cell(text, defect=f"{text} is a date or a time of day; type a plain number")
    if "%" in codes:  # a cell shown as 25 % stores 0.25
        return Cell(f"{Decimal(str(value)).scaleb(2):f}%", is_stored_number=True)
    return Cell(str(value), is_stored_number=True)


def _as_clock(value: object, codes: str) -> str:
    """As it is shown: Excel takes a typed "1:30" for hours, whatever the header says."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if not isinstance(value, datetime.timedelta):
        return ""
    minutes, seconds = divmod(round(value.total_seconds(), 2), 60)
    hours, minutes = divmod(int(minutes), 60)
    clock = f"{hours}:{minutes:02}"
    return clock if "h" in codes and "s" not in codes and not seconds else f"{clock}:{seconds:02g}"

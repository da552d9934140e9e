"""A sheet of cells, whichever kind of file it came from."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, reduce
from typing import NamedTuple

from flotopt.files.tables.numbers import decimal_mark, parse_number
from flotopt.messages.faults import listed

MAX_CELLS = 300_000
MAX_COLUMNS = 1_000


class Cell(NamedTuple):
    text: str = ""
    is_stored_number: bool = False  # a workbook's own number, which no locale can garble
    defect: str = ""  # why it holds no usable value
    merged: str = ""  # the range that it is part of, as in "C2:C3"
    width: int = 1  # the columns that it spans; only the first holds it
    is_copy: bool = False  # of the cell above, with which it is merged


class Row(NamedTuple):
    number: int
    cells: Mapping[int, Cell]  # those that are not empty, by column from 0
    is_hidden: bool = False

    def cell(self, column: int) -> Cell:
        return self.cells.get(column, Cell())


@dataclass(frozen=True)
class Sheet:
    name: str
    source: str  # what messages call it
    rows: tuple[Row, ...]  # those that are not empty
    delimiter: str = ""
    is_hidden: bool = False
    hidden_columns: frozenset[int] = frozenset()

    def notes_on_hidden(self, rows: Sequence[Row] | None = None) -> list[str]:
        """What was read of these rows, or of all, although the user does not see it."""
        if self.is_hidden:
            return [f"{self.source}: the sheet is hidden, and is read like any other."]
        rows = self.rows if rows is None else rows
        columns = sorted(c for c in self.hidden_columns if any(c in row.cells for row in rows))
        hidden = {
            "rows": [str(row.number) for row in rows if row.is_hidden],
            "columns": [column_letters(column) for column in columns],
        }
        return [
            f"{self.source}: hidden {kind} are read like the others: {listed(names)}."
            for kind, names in hidden.items()
            if names
        ]

    def place(self, row: Row, column: int | None = None) -> str:
        where = f"{self.source}, row {row.number}"
        return where if column is None else f"{where}, column {column_letters(column)}"

    def number(self, cell: Cell) -> tuple[Decimal, bool]:
        """The cell's number, and whether it carries a per cent sign. Raises ValueError."""
        if cell.defect:
            raise ValueError(cell.defect)
        mark = "." if cell.is_stored_number else self._decimal_mark
        return parse_number(cell.text.removesuffix("%"), mark), cell.text.endswith("%")

    @cached_property
    def _decimal_mark(self) -> str | None:
        cells = (cell for row in self.rows for cell in row.cells.values())
        return decimal_mark((c.text for c in cells if not c.is_stored_number), self.delimiter)


def clean(text: str) -> str:
    """Without the invisible characters that come with pasted text."""
    text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
    return text.strip()


def folded(text: str) -> str:
    """For comparing words: lower case, with no accents and single spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold()).replace("_", " ")
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def cell_name(row_number: int, column: int) -> str:
    return f"{column_letters(column)}{row_number}"


def column_index(letters: str) -> int:
    """From 0 for "A"."""
    return reduce(lambda index, c: 26 * index + ord(c) - ord("A") + 1, letters.upper(), 0) - 1


def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)

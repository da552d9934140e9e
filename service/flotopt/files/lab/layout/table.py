"""A laboratory's table: its columns and its rows, whichever way it lies in the sheet."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from flotopt.files.lab.words.headers import MEASURED, Column, Quantity
from flotopt.files.lab.words.labels import Label, Part, read_label
from flotopt.files.tables.sheet import Cell, Row, Sheet, cell_name, column_letters

_BLANKS = ("", "-", "--", "–", "—", "/", "n/a", "na", "#n/a", "null", "nan", "none")
_NUMERIC = re.compile(r"(?:[<>≤＜]=? ?)?[-+−]?[.,]?\d[-+−\d.,:\s'’%eE]*(?:k?g)?")
_NAMING = (Quantity.PRODUCT, Quantity.SAMPLE, Quantity.STAGE, Quantity.TEST)


def is_blank(cell: Cell) -> bool:
    return cell.text.casefold() in _BLANKS


def is_numeric(cell: Cell) -> bool:
    return bool(cell.defect or cell.is_stored_number or _NUMERIC.fullmatch(cell.text[:100]))


@dataclass(frozen=True)
class View:
    """A sheet as it stands, or turned so that its columns are rows."""

    sheet: Sheet
    is_turned: bool = False

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        if not self.is_turned:
            return self.sheet.rows
        turned: dict[int, dict[int, Cell]] = defaultdict(dict)
        for row in self.sheet.rows:
            for index, cell in row.cells.items():
                turned[index + 1][row.number - 1] = cell._replace(width=1)
        return tuple(Row(number, turned[number]) for number in sorted(turned))

    def row_name(self, row: Row) -> str:
        return column_letters(row.number - 1) if self.is_turned else str(row.number)

    def column_name(self, index: int) -> str:
        return str(index + 1) if self.is_turned else column_letters(index)

    def row_words(self, row: Row) -> str:
        return f"{'column' if self.is_turned else 'row'} {self.row_name(row)}"

    def column_words(self, index: int) -> str:
        return f"{'row' if self.is_turned else 'column'} {self.column_name(index)}"

    def cell_name(self, row: Row, index: int) -> str:
        if self.is_turned:
            return cell_name(index + 1, row.number - 1)
        return cell_name(row.number, index)

    def place(self, row: Row, index: int | None = None) -> str:
        parts = [self.row_words(row), *([] if index is None else [self.column_words(index)])]
        return ", ".join([self.sheet.source, *sorted(parts, reverse=True)])


@dataclass(frozen=True)
class Table:
    view: View
    headers: tuple[Row, ...]
    columns: dict[int, Column]
    rows: tuple[Row, ...]
    titles: tuple[Row, ...] = ()  # what stands above it
    keys: dict[Quantity, str] = field(default_factory=dict)  # its test, sample, stage and size
    group: str = ""  # the title over its columns, where tests share a header

    def having(self, *quantities: Quantity) -> dict[int, Column]:
        return {i: column for i, column in self.columns.items() if column.quantity in quantities}

    def header_place(self, index: int | None = None) -> str:
        row = next((row for row in self.headers if index in row.cells), self.headers[-1])
        return self.view.place(row, index)

    @property
    def range(self) -> str:
        is_apart = self.titles and self.titles[-1].number > self.headers[-1].number
        first = self.rows[0] if is_apart else self.headers[0]
        name = self.view.cell_name
        return f"{name(first, min(self.columns))}:{name(self.rows[-1], max(self.columns))}"

    def label(self, row: Row) -> Label:
        """With any words that stand in place of its time, as "Tail" may."""
        texts = [row.cell(index).text for index in self.label_columns]
        in_time = (row.cell(index).text for index in self._time_columns)
        texts += [text for text in in_time if text[:1].isalpha() and text.casefold() not in _BLANKS]
        return read_label(" ".join(filter(None, texts)))

    def time_text(self, row: Row) -> str:
        if not self._time_columns:
            return self.label(row).time
        texts = (row.cell(index).text for index in self._time_columns)
        return next((text for text in texts if re.match(r"[-.,=#]?\d|[=#]", text)), "")

    def has_readings(self, row: Row) -> bool:
        is_filled = any(is_numeric(row.cell(index)) for index in self.measured)
        return is_filled and not self.label(row).is_setting

    def is_timed(self, row: Row) -> bool:
        """Whether it is a product that has a time, or would have one."""
        label = self.label(row)
        if label.part in (Part.FEED, Part.TOTAL, Part.IGNORED) or not self.has_readings(row):
            return False
        is_numbered = label.part is Part.CONCENTRATE and label.number is not None
        return bool(self.time_text(row)) or is_numbered

    @cached_property
    def measured(self) -> list[int]:
        return list(self.having(*MEASURED))

    @cached_property
    def _time_columns(self) -> list[int]:
        return list(self.having(Quantity.TIME))

    @cached_property
    def label_columns(self) -> list[int]:
        """Of the columns that may name products, the one that does so most often."""
        if chosen := [i for i, c in self.having(Quantity.PRODUCT).items() if c.is_overridden]:
            return chosen
        first = min(self.measured, default=0)
        possible = [
            index
            for index, column in self.columns.items()
            if (column.quantity in _NAMING and column.quantity not in self.keys)
            or (column.quantity is Quantity.OTHER and index < first and not column.is_overridden)
        ]

        def merit(index: int) -> tuple[int, int, bool]:
            labels = [read_label(text) for text in {row.cell(index).text for row in self.rows}]
            parts = {label.part for label in labels} - {Part.OPEN}
            worded = sum(any(map(str.isalpha, label.text)) for label in labels)
            is_product = self.columns[index].quantity is Quantity.PRODUCT
            return len(parts) if worded > 1 or is_product else 0, is_product, worded > 0

        best = max(possible, key=merit, default=None)
        return [] if best is None or not any(merit(best)) else [best]

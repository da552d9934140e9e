"""The numbers of a table, in grams and fractions, each as rough as it is written."""

import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from flotopt.files.lab.layout.table import Table, is_blank
from flotopt.files.lab.reading.rough import Rough
from flotopt.files.lab.words.headers import Column, Quantity
from flotopt.files.tables import units
from flotopt.files.tables.sheet import Row
from flotopt.messages.faults import quoted, refusal

_WEIGHT = re.compile(r"(.*\d) ?(k?g)")
_OWN_UNIT = re.compile(r"[(,] ?(k?g)\)?$")


class Numbers:
    def __init__(self, table: Table) -> None:
        self.table, self.view = table, table.view
        self.halved: dict[tuple[int, int], str] = {}  # assays below detection, by row and column
        self._known: dict[tuple[int, int], Rough | ValueError] = {}
        self._steps: dict[int, Decimal] = {}

    def given(self, row: Row, index: int) -> Rough | None:
        """None where the cell has no usable number, for one that only repeats others."""
        found = self._read(row, index)
        return found if isinstance(found, Rough) else None

    def is_blank(self, row: Row, index: int) -> bool:
        return is_blank(row.cell(index))

    def needed(self, row: Row, index: int) -> Rough:
        found = self._read(row, index)
        if isinstance(found, Rough):
            return found
        header = quoted(self.table.columns[index].header)
        raise refusal(self.view.place(row, index), f"under {header}, {found}")

    def as_written(self, index: int, value: float) -> str:
        column = self.table.columns[index]
        factor = column.factor or (units.PER_CENT if column.is_share else 1)
        return f"{value / factor:.5g}"

    def _read(self, row: Row, index: int) -> Rough | ValueError:
        if (row.number, index) not in self._known:
            try:
                self._known[row.number, index] = self._parse(row, index)
            except ValueError as error:
                self._known[row.number, index] = error
        return self._known[row.number, index]

    def _parse(self, row: Row, index: int) -> Rough:
        column, cell, sheet = self.table.columns[index], row.cell(index), self.view.sheet
        if is_blank(cell):
            raise ValueError("the number is missing")
        factor = column.factor or Fraction(1)
        if column.unit in units.GRAMS:
            if weight := _WEIGHT.fullmatch(cell.text[:100]):
                cell, factor = cell._replace(text=weight[1]), units.GRAMS[weight[2]]
            elif column.quantity is Quantity.MASS:
                self._check_unit_in_label(row, column)
        if column.quantity is Quantity.ASSAY:
            value, is_halved = units.assay(sheet, cell, factor)
            if is_halved:
                self.halved[row.number, index] = self.view.cell_name(row, index)
                return Rough(value, value)
        else:
            read = units.quantity if column.quantity is Quantity.TARE else units.amount
            value = read(sheet, cell, factor, column.is_share)
        if value < 0:
            raise ValueError(f"{cell.text} is negative")
        if value > _most(column):
            raise ValueError(f"{cell.text} is more than 100 %")
        number, has_per_cent = sheet.number(cell)
        step = _last_digit(number)
        step = step if step < 1 else self._step(index)
        return Rough(value, float(step) / 2 * float(units.PER_CENT if has_per_cent else factor))

    def _check_unit_in_label(self, row: Row, column: Column) -> None:
        if (own := _OWN_UNIT.search(self.table.label(row).text)) and (
            units.GRAMS[own[1]] != column.factor
        ):
            raise ValueError(f"the row's name says {own[1]}; type the unit after the number")

    def _step(self, index: int) -> Decimal:
        """Of a whole number: "60" among "47.5" and "56.97" has lost its zeros."""
        if index not in self._steps:
            steps = []
            for row in self.table.rows:
                with suppress(ValueError):
                    steps.append(_last_digit(self.view.sheet.number(row.cell(index))[0]))
            self._steps[index] = max((step for step in steps if step < 1), default=Decimal(1))
        return self._steps[index]


def _last_digit(number: Decimal) -> Decimal:
    return Decimal(1).scaleb(min(int(number.as_tuple().exponent), 0))


def _most(column: Column) -> float:
    """A total of rounded shares may pass 100 % a little."""
    if column.factor is None:
        return float("inf")
    is_share = column.quantity is Quantity.SHARE
    return 1 if column.quantity is Quantity.ASSAY else 1.03 if is_share else float("inf")

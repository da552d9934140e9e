"""A laboratory's table: its header, wherever that stands, and the rows below it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from flotopt.files.lab.headers import Column, Role, read_header
from flotopt.files.tables.sheet import Cell, Row, Sheet, folded
from flotopt.files.tables.units import MINUTES, quantity
from flotopt.messages.faults import Faults, quoted

_TITLE_ROWS = 50
_COLUMNS = 200
_KINDS = {
    "tail": r"tails?|tailings?|relaves?|colas?",
    "head": r"head|feed|cabeza|alimentacion",
    "total": r"totals?|totales|sum|suma|combined|combinado|calc\w*|recalc\w*",
}
_BLANKS = ("", "-", "–", "—", "n/a", "na", "#n/a", "null")


@dataclass(frozen=True)
class LabTable:
    sheet: Sheet
    header: Row
    columns: dict[int, Column]
    rows: tuple[Row, ...]

    def having(self, *roles: Role) -> dict[int, Column]:
        return {index: column for index, column in self.columns.items() if column.role in roles}

    def is_blank(self, row: Row, index: int) -> bool:
        return row.cell(index).text.casefold() in _BLANKS

    def numbers(self, index: int) -> list[Decimal]:
        """What can be read of a column, as written."""
        found = []
        for row in self.rows:
            with suppress(ValueError):
                found.append(self.sheet.number(row.cell(index))[0])
        return found

    def label(self, row: Row) -> str:
        places = [*self.having(Role.LABEL, Role.TIME, Role.INTERVAL), min(row.cells)]
        return folded(" ".join(row.cell(index).text[:200] for index in places))

    def kind(self, row: Row) -> str | None:
        """Whether a row calls itself the "tail", the "head" or a "total"."""
        label = self.label(row)
        found = [kind for kind, words in _KINDS.items() if re.search(rf"\b({words})\b", label)]
        return "total" if found == ["head", "total"] else next(iter(found), None)

    def may_be_tail(self, row: Row) -> bool:
        timed = not all(self.is_blank(row, i) for i in self.having(Role.TIME, Role.INTERVAL))
        return self.kind(row) == "tail" or not (timed or self.kind(row) or len(row.cells) == 1)

    def value(self, row: Row, index: int, faults: Faults) -> float:
        """A number in minutes, grams or as a fraction; NaN once its fault is reported."""
        column, cell = self.columns[index], row.cell(index)
        is_share = column.role not in (Role.TIME, Role.INTERVAL)
        number, factor = (cell, column.factor) if is_share else _as_time(cell, column)
        needs_unit = column.role is not Role.MASS and not (is_share and cell.text.endswith("%"))
        if factor is None and needs_unit:
            faults.add(self.sheet.place(self.header, index), column.missing_unit())
            return float("nan")
        try:
            value = quantity(self.sheet, number, factor or Fraction(1), is_share)
            if value < 0:
                raise ValueError(f"{cell.text} is negative")
            if value > 1 and column.role in (Role.ASSAY, Role.RECOVERY):
                raise ValueError(f"{cell.text} is more than 100 %")
        except ValueError as error:
            hint = "; for an assay below detection, type a number" if cell.text[:1] == "<" else ""
            faults.add(
                self.sheet.place(row, index), f"under {quoted(column.header)}, {error}{hint}"
            )
            return float("nan")
        return value


def find_table(sheet: Sheet) -> LabTable | None:
    """The table under the first row that names a time and something measured."""
    for position, row in enumerate(sheet.rows[:_TITLE_ROWS]):
        headers = {index: cell.text for index, cell in row.cells.items() if index < _COLUMNS}
        body = sheet.rows[position + 1 :]
        if body and _is_row_of_units(body[0]):
            headers = {i: _with_unit(text, body[0].cell(i).text) for i, text in headers.items()}
            body = body[1:]
        columns = {index: read_header(text.strip()) for index, text in headers.items()}
        roles = {column.role for column in columns.values()}
        if roles & {Role.TIME, Role.INTERVAL} and roles & {Role.MASS, Role.ASSAY, Role.RECOVERY}:
            return LabTable(sheet, row, columns, body)
    return None


def _as_time(cell: Cell, column: Column) -> tuple[Cell, Fraction | None]:
    """The number and the unit in "2", "30 s" or "1-2 min", where the span ends at 2."""
    span = r"(?:[0-9.,]+ *[-–] *)?" if column.role is Role.TIME else ""
    parts = re.fullmatch(rf"{span}([0-9.,]+) *([a-z]*)\.?", cell.text[:100].lower())
    if parts is None or cell.defect or (parts[2] and parts[2] not in MINUTES):
        return cell, column.factor
    return cell._replace(text=parts[1]), MINUTES.get(parts[2], column.factor)


def _is_row_of_units(row: Row) -> bool:
    units = r"[(\[]?(%|min|s|seg|g|kg|g/t|ppm|ppb|fraction|-)[)\]]?"
    return all(re.fullmatch(units, cell.text, re.IGNORECASE) for cell in row.cells.values())


def _with_unit(header: str, unit: str) -> str:
    unit = unit.strip("()[]-")
    return f"{header} ({unit})" if unit and read_header(header).factor is None else header

"""A table of streams and their measurements, as a survey or a locked-cycle test has."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, Self, TypeVar

from flotopt.files.survey.headers import Column, is_unit, may_be_relative, read_header
from flotopt.files.survey.roles import corrected, overruled
from flotopt.files.tables.sheet import Cell, Row, Sheet, column_letters, folded
from flotopt.files.tables.source import read_sheets
from flotopt.files.tables.units import PER_CENT, amount, quantity
from flotopt.messages.allowed_values import MAX_SURVEY_ROWS
from flotopt.messages.faults import Faults, listed, quoted, refusal, shortened, suggestion
from flotopt.testwork.survey.measurements import SOLIDS, SOLIDS_FRACTION
from flotopt_client.v1 import survey_pb2 as pb
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.reading_pb2 import Override

_TITLE_ROWS = 50
_BLANKS = ("", "-", "--", "–", "—", "n/a", "na", "n.a.", "#n/a", "null", "nan", "nm", "ns")


T = TypeVar("T", bound="StreamTable")


def find_table(file: TestFile, kind: type[T]) -> T:
    source = shortened(file.name or "file", 150)
    sheets = read_sheets(file.content, source)
    if file.sheet:
        names = [sheet.name for sheet in sheets if sheet.name]
        sheets = [sheet for sheet in sheets if folded(sheet.name) == folded(file.sheet)]
        if not sheets:
            hint = suggestion(file.sheet, names)
            raise refusal(source, f"has no sheet {quoted(file.sheet)}{hint}")
    found = (kind.on(sheet, source, overruled(file.overrides, sheet)) for sheet in sheets)
    tables = [table for table in found if table]
    if len(tables) > 1:
        names = [table.sheet.name for table in tables]
        raise refusal(source, f"has a {kind.WHAT} on several sheets; choose one: {listed(names)}")
    if not tables:
        hint = f"a {kind.WHAT} has headers such as {kind.HEADERS}"
        raise refusal(source, f"no header row was found; {hint}")
    for column in overruled(file.overrides, tables[0].sheet).keys() - tables[0].columns.keys():
        raise refusal("overrides", f"the {kind.WHAT} has no column {column_letters(column)}")
    return tables[0]


def _units_under(sheet: Sheet, position: int) -> dict[int, str]:
    """By column, if the next row holds nothing but units."""
    cells = next((row.cells for row in sheet.rows[position + 1 : position + 2]), {})
    texts = {i: c.text.strip("()[] ") for i, c in cells.items() if not c.is_copy}
    units = {i: text for i, text in texts.items() if text.casefold() not in _BLANKS}
    return units if all(map(is_unit, units.values())) else {}


def _with_unit(header: str, unit: str) -> str:
    return f"{header} ({unit})" if unit and not set(header) & set("([%") else header


class StreamTable:
    """A header row, and under it rows that each name a stream and hold its measurements."""

    WHAT = "survey"
    HEADERS = "'Stream', 'From', 'To', 'Solids (t/h)' and 'Cu (%)'"
    read_header = staticmethod(read_header)

    def __init__(self, sheet: Sheet, name: str, position: int, columns: dict[int, Column]) -> None:
        self.sheet, self.name, self.columns = sheet, name, columns
        first = position + (2 if _units_under(sheet, position) else 1)
        self.header, self.rows = sheet.rows[position], sheet.rows[first:]
        self.faults = Faults()
        self.warnings = sheet.notes_on_hidden()
        self.indices: dict[tuple[str, str], int] = {}  # by what a column holds, and its quantity

    @classmethod
    def on(cls, sheet: Sheet, name: str, overrides: Mapping[int, Override]) -> Self | None:
        for position, row in enumerate(sheet.rows[:_TITLE_ROWS]):
            units = _units_under(sheet, position)
            headers = {i: _with_unit(cell.text, units.get(i, "")) for i, cell in row.cells.items()}
            columns = {index: cls.read_header(header) for index, header in headers.items()}
            for index in overrides.keys() & columns.keys():
                columns[index] = corrected(columns[index], overrides[index], cls.read_header)
            if {"stream", "value"} <= {column.holds for column in columns.values()}:
                return cls(sheet, name, position, columns)
        return None

    def measured(self) -> list[str]:
        """Checks the header, and gives the quantities that have a column."""
        if len(self.rows) > MAX_SURVEY_ROWS:
            raise refusal(self.sheet.source, f"has more than the limit of {MAX_SURVEY_ROWS:,} rows")
        self._index_columns()
        self.faults.raise_if_any()
        return [quantity for holds, quantity in self.indices if holds == "value"]

    def labels(self, row: Row) -> dict[str, Any]:
        names = ("stream", "source", "destination")
        return {holds: " ".join(self.cell(row, holds).text.split()) for holds in names}

    def fill(self, row: Row, what: str, entry: Any, field: str) -> None:
        """Sets a field of the entry, or with none its assay, if the row has the quantity."""
        if (found := self._measurement(row, what)) is not None:
            target = getattr(entry, field) if field else entry.assays[what]
            target.CopyFrom(found)
            target.SetInParent()

    def _index_columns(self) -> None:
        for index, column in self.columns.items():
            if column.holds in ("sd", "rsd"):
                column = self.columns[index] = self._deviation(index, column)
            if column.holds in ("", "remark"):
                continue
            if (first := self.indices.setdefault((column.holds, column.quantity), index)) != index:
                earlier = quoted(self.columns[first].header)
                self.refuse_header(index, f"holds the same as {earlier}; keep one")
        if unused := [quoted(c.header) for c in self.columns.values() if not c.holds]:
            self.warnings.append(f"These columns are not used: {listed(unused)}.")
        if unknown := [quoted(c.header) for c in self.columns.values() if c.is_unknown]:
            self.warnings.append(
                f"These name no known element or mineral, and are balanced as assays: "
                f"{listed(unknown)}. Remove any that is not one, since it sways every flow."
            )

    def _deviation(self, index: int, column: Column) -> Column:
        """It belongs to the column that it names; where that leaves a choice, to its neighbour."""
        values = {i: c for i, c in self.columns.items() if c.holds == "value"}
        named = {i: c for i, c in values.items() if folded(c.quantity) == folded(column.quantity)}
        left = values.get(index - 1)
        is_one_of_many = sum(c.header == column.header for c in self.columns.values()) > 1
        if left and not column.quantity and is_one_of_many:
            named = {index - 1: left}
        if left and (column.quantity, left.quantity) == (SOLIDS, SOLIDS_FRACTION):
            is_twin = folded(left.header).startswith("solids")
            named = {index - 1: left} if is_twin else named
        if not named:
            self.refuse_header(index, "names no measured column; write it as in 'Cu RSD (%)'")
            return column
        measured = next(iter(named.values()))
        if may_be_relative(column):
            self.refuse_header(index, "may be relative or absolute; write 'RSD (%)' or 'SD (%)'")
        is_trace = not measured.is_flow and (measured.factor or 1) < PER_CENT
        if column.holds == "sd" and column.unit == "%" and (measured.is_flow or is_trace):
            cause = f"is absolute, so it needs the unit of {quoted(measured.header)}"
            self.refuse_header(index, f"{cause}; for a relative deviation write RSD")
        return column.in_unit_of(measured)

    def refuse_header(self, index: int, cause: str) -> None:
        header = quoted(self.columns[index].header)
        self.faults.add(self.sheet.place(self.header, index), f"{header} {cause}")

    def data_rows(self) -> Iterator[Row]:
        """A line of text is a stream with nothing measured only where streams have no places."""
        placed = sum(bool(self.cell(row, "destination").text) for row in self.rows)
        for row in self.rows:
            is_alone = len(row.cells) == 1 and not row.cell(min(row.cells)).text[0].isdigit()
            is_note = is_alone and (placed or not self.cell(row, "stream").text)
            if is_note or row.cells == self.header.cells:
                self.warnings.append(f"Row {row.number} holds no stream, and is not used.")
                continue
            if (last := max(row.cells)) > max(self.columns) and row.cell(last).text[0].isdigit():
                cause = "a value has no header; is a decimal comma splitting a number?"
                self.faults.add(self.sheet.place(row, last), cause)
            yield row

    def cell(self, row: Row, holds: str, what: str = "") -> Cell:
        cell = row.cell(self.indices.get((holds, what), -1))
        return Cell() if cell.text.casefold() in _BLANKS else cell

    def _measurement(self, row: Row, what: str) -> pb.Measurement | None:
        if not (cell := self.cell(row, "value", what)).text:
            return None
        is_limit = cell.text.startswith("<")
        cell = cell._replace(text=cell.text.removeprefix("<").strip())
        found = pb.Measurement(
            value=self._number(row, self.indices["value", what], cell), below_detection=is_limit
        )
        for holds in ("sd", "rsd"):
            if (cell := self.cell(row, holds, what)).text:
                index = self.indices[holds, what]
                if found.WhichOneof("deviation"):
                    self.faults.add(self.sheet.place(row, index), "give an SD or an RSD, not both")
                setattr(found, holds, self._number(row, index, cell))
        return found

    def _number(self, row: Row, index: int, cell: Cell) -> float:
        column = self.columns[index]
        if column.factor is None and (column.is_flow or not cell.text.endswith("%")):
            example = "(t/h)" if column.is_flow else "(%)"
            self.refuse_header(index, f"states no known unit; add one, such as {example}")
        try:
            read = amount if column.holds == "value" else quantity
            return read(self.sheet, cell, column.factor or Fraction(1), not column.is_flow)
        except ValueError as error:
            self.faults.add(self.sheet.place(row, index), f"under {quoted(column.header)}, {error}")
            return 0.0

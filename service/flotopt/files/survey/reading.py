"""A survey from a CSV file or a workbook, with a row for each stream."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flotopt.files.survey.headers import Column, read_header
from flotopt.files.survey.sieves import read_size
from flotopt.files.tables.sheet import Cell, Row, Sheet, folded
from flotopt.files.tables.source import read_sheets
from flotopt.files.tables.units import PER_CENT, quantity
from flotopt.messages.allowed_values import MAX_SURVEY_ROWS
from flotopt.messages.faults import Faults, listed, quoted, refusal, shortened, suggestion
from flotopt.messages.survey.whole import FIELDS
from flotopt.testwork.survey.measurements import NOT_ASSAYS, SOLIDS, SOLIDS_FRACTION
from flotopt_client.v1 import survey_pb2 as pb
from flotopt_client.v1.fit_pb2 import TestFile

_TITLE_ROWS = 50
_BLANKS = ("", "-", "--", "–", "—", "n/a", "na", "n.a.", "#n/a", "null", "nan", "nm", "ns")


def read_survey_file(file: TestFile) -> tuple[pb.Survey, list[str]]:
    """The survey as written, and what its reader should know. `survey_from_message` checks it."""
    source = shortened(file.name or "file", 150)
    sheets = read_sheets(file.content, source)
    if file.sheet:
        names = [sheet.name for sheet in sheets if sheet.name]
        sheets = [sheet for sheet in sheets if folded(sheet.name) == folded(file.sheet)]
        if not sheets:
            hint = suggestion(file.sheet, names)
            raise refusal(source, f"has no sheet {quoted(file.sheet)}{hint}")
    tables = [table for sheet in sheets if (table := _find_table(sheet))]
    if len(tables) > 1:
        names = [table.sheet.name for table in tables]
        raise refusal(source, f"has a survey on several sheets; choose the sheet: {listed(names)}")
    if not tables:
        example = "'Stream', 'From', 'To', 'Solids (t/h)' and 'Cu (%)'"
        raise refusal(source, f"no header row was found; a survey has headers such as {example}")
    return tables[0].survey(source), tables[0].warnings


def _find_table(sheet: Sheet) -> "_Table | None":
    for position, row in enumerate(sheet.rows[:_TITLE_ROWS]):
        columns = {index: read_header(cell.text) for index, cell in row.cells.items()}
        if {"stream", "value"} <= {column.holds for column in columns.values()}:
            return _Table(sheet, row, columns, sheet.rows[position + 1 :])
    return None


class _Table:
    def __init__(
        self, sheet: Sheet, header: Row, columns: dict[int, Column], rows: Sequence[Row]
    ) -> None:
        self.sheet, self.header, self.columns, self.rows = sheet, header, columns, rows
        self.faults = Faults()
        self.warnings: list[str] = []
        self.indices: dict[tuple[str, str], int] = {}  # by what a column holds, and its quantity

    def survey(self, name: str) -> pb.Survey:
        if len(self.rows) > MAX_SURVEY_ROWS:
            raise refusal(self.sheet.source, f"has more than the limit of {MAX_SURVEY_ROWS:,} rows")
        self._index_columns()
        self.faults.raise_if_any()
        measured = [quantity for holds, quantity in self.indices if holds == "value"]
        survey = pb.Survey(name=name, elements=[q for q in measured if q not in NOT_ASSAYS])
        for row in self._data_rows():
            entry = self._labelled(row, survey.rows[-1].stream if survey.rows else "")
            for what in measured:
                if (found := self._measurement(row, what)) is not None:
                    target = getattr(entry, FIELDS[what]) if what in FIELDS else entry.assays[what]
                    target.CopyFrom(found)
                    target.SetInParent()
            survey.rows.append(entry)
        self.faults.raise_if_any()
        return survey

    def _index_columns(self) -> None:
        for index, column in self.columns.items():
            if column.holds in ("sd", "rsd"):
                column = self.columns[index] = self._deviation(index, column)
            if column.holds in ("", "remark"):
                continue
            if (first := self.indices.setdefault((column.holds, column.quantity), index)) != index:
                earlier = quoted(self.columns[first].header)
                self._refuse_header(index, f"holds the same as {earlier}; keep one")
        if unused := [quoted(c.header) for c in self.columns.values() if not c.holds]:
            self.warnings.append(f"These columns are not used: {listed(unused)}.")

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
            self._refuse_header(index, "names no measured column; write it as in 'Cu RSD (%)'")
            return column
        measured = next(iter(named.values()))
        is_trace = not measured.is_flow and (measured.factor or 1) < PER_CENT
        if column.holds == "sd" and column.unit == "%" and (measured.is_flow or is_trace):
            cause = f"is absolute, so it needs the unit of {quoted(measured.header)}"
            self._refuse_header(index, f"{cause}; for a relative deviation write RSD")
        return column.in_unit_of(measured)

    def _refuse_header(self, index: int, cause: str) -> None:
        header = quoted(self.columns[index].header)
        self.faults.add(self.sheet.place(self.header, index), f"{header} {cause}")

    def _data_rows(self) -> Iterator[Row]:
        """A line of text is a stream with nothing measured only where streams have no places."""
        placed = sum(bool(self._cell(row, "destination").text) for row in self.rows)
        for row in self.rows:
            is_alone = len(row.cells) == 1 and not row.cell(min(row.cells)).text[0].isdigit()
            is_note = is_alone and (placed or not self._cell(row, "stream").text)
            if is_note or row.cells == self.header.cells:
                self.warnings.append(f"Row {row.number} holds no stream, and is not used.")
                continue
            if (last := max(row.cells)) > max(self.columns) and row.cell(last).text[0].isdigit():
                cause = "a value has no header; is a decimal comma splitting a number?"
                self.faults.add(self.sheet.place(row, last), cause)
            yield row

    def _cell(self, row: Row, holds: str, what: str = "") -> Cell:
        cell = row.cell(self.indices.get((holds, what), -1))
        return Cell() if cell.text.casefold() in _BLANKS else cell

    def _labelled(self, row: Row, stream_above: str) -> pb.SurveyRow:
        """The rows of a stream's sizes may leave its name to the first of them."""
        entry = pb.SurveyRow(origin=self.sheet.place(row))
        entry.stream, entry.source, entry.destination = (
            " ".join(self._cell(row, holds).text.split())
            for holds in ("stream", "source", "destination")
        )
        if (cell := self._cell(row, "size")).text:
            index = self.indices["size", ""]
            entry.stream = entry.stream or stream_above
            if (microns := self.columns[index].factor) is None:
                self._refuse_header(index, "states no known unit; give sizes in (µm) or (mm)")
            try:
                if (size := read_size(cell, microns or Fraction(1))) is not None:
                    entry.size.CopyFrom(size)
                    entry.size.SetInParent()
            except ValueError as error:
                self.faults.add(self.sheet.place(row, index), str(error))
        return entry

    def _measurement(self, row: Row, what: str) -> pb.Measurement | None:
        if not (cell := self._cell(row, "value", what)).text:
            return None
        is_limit = cell.text.startswith("<")
        cell = cell._replace(text=cell.text.removeprefix("<").strip())
        found = pb.Measurement(
            value=self._number(row, self.indices["value", what], cell), below_detection=is_limit
        )
        for holds in ("sd", "rsd"):
            if (cell := self._cell(row, holds, what)).text:
                index = self.indices[holds, what]
                if found.WhichOneof("deviation"):
                    self.faults.add(self.sheet.place(row, index), "give an SD or an RSD, not both")
                setattr(found, holds, self._number(row, index, cell))
        return found

    def _number(self, row: Row, index: int, cell: Cell) -> float:
        column = self.columns[index]
        if column.factor is None and (column.is_flow or not cell.text.endswith("%")):
            example = "(t/h)" if column.is_flow else "(%)"
            self._refuse_header(index, f"states no known unit; add one, such as {example}")
        try:
            return quantity(self.sheet, cell, column.factor or Fraction(1), not column.is_flow)
        except ValueError as error:
            self.faults.add(self.sheet.place(row, index), f"under {quoted(column.header)}, {error}")
            return 0.0

"""A batch test or a table of cumulative recoveries, from a CSV file or a workbook."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from flotopt.files.lab.bare_recoveries import recognise_recoveries
from flotopt.files.lab.headers import Column, Role
from flotopt.files.lab.table import LabTable, find_table
from flotopt.files.tables.sheet import Row, folded
from flotopt.files.tables.source import read_sheets
from flotopt.files.tables.units import GRAMS
from flotopt.messages.faults import listed, quoted, refusal, suggestion
from flotopt.messages.testwork.readings import MAX_TIMES, Reading, Readings
from flotopt.testwork.batch.recoveries import BatchTest
from flotopt_client.v1 import fit_pb2 as pb

HEAD_TOLERANCE = 0.05


def read_test_file(file: pb.TestFile) -> tuple[BatchTest, list[str]]:
    """The test, and what its reader should know."""
    table = _choose_table(file)
    if len(table.rows) > 4 * MAX_TIMES:
        raise refusal(table.sheet.source, f"has too many rows; the limit is {MAX_TIMES} times")
    weighs_tail = table.having(Role.MASS, Role.ASSAY) and any(map(table.may_be_tail, table.rows))
    table, warnings = (table, []) if weighs_tail else recognise_recoveries(table)
    reader = _TableReader(table)
    is_batch = table.having(Role.MASS) and (weighs_tail or not table.having(Role.RECOVERY))
    test = reader.batch() if is_batch else reader.recoveries()
    return test, warnings + reader.readings.warnings


def _choose_table(file: pb.TestFile) -> LabTable:
    source = file.name or "file"
    sheets = read_sheets(file.content, source, names_matter=False)
    if file.sheet:
        names = [sheet.name for sheet in sheets if sheet.name]
        sheets = [sheet for sheet in sheets if folded(sheet.name) == folded(file.sheet)]
        if not sheets:
            raise refusal(
                source, f"has no sheet {quoted(file.sheet)}{suggestion(file.sheet, names)}"
            )
    tables = [table for sheet in sheets if (table := find_table(sheet))]
    if len(tables) > 1:
        names = [table.sheet.name for table in tables]
        raise refusal(source, f"has a test on several sheets; choose the sheet: {listed(names)}")
    if not tables:
        raise refusal(
            sheets[0].source if len(sheets) == 1 else source,
            "no header row was found; a batch test has headers such as 'Product', 'Time (min)', "
            "'Mass (g)' and 'Cu (%)', and a table of recoveries 'Time (min)' and 'Cu recovery (%)'",
        )
    return tables[0]


class _TableReader:
    def __init__(self, table: LabTable) -> None:
        self.table, self.place = table, table.sheet.place
        self.readings = Readings(table.sheet.source)
        self.faults = self.readings.faults
        self.time = self._the_one(table.having(Role.TIME) or table.having(Role.INTERVAL), "time")

    def batch(self) -> BatchTest:
        masses = self.table.having(Role.MASS)
        weighed = {i: column for i, column in masses.items() if column.factor in GRAMS.values()}
        mass = self._the_one(weighed or masses, "mass")
        assays = self._by_element(self.table.having(Role.ASSAY))
        rows = self._data_rows([self.time, mass, *assays.values()])

        def product(row: Row) -> Reading:
            return replace(
                self._reading(row, assays), mass=self.table.value(row, mass, self.faults)
            )

        tail = self._tail(rows)
        timed = [row for row in rows if row is not tail and not self.table.kind(row)]
        test = self.readings.batch(self._timed(timed, map(product, timed)), product(tail))
        for row in (row for row in rows if self.table.kind(row) == "head"):
            self._compare_heads(row, assays, test)
        return test

    def recoveries(self) -> BatchTest:
        columns = self.table.having(Role.RECOVERY)
        if not columns:
            raise refusal(
                self.place(self.table.header),
                "with no column of masses, these may be assays or recoveries; add 'Mass (g)', or "
                "head each column as in 'Cu recovery (%)'",
            )
        cumulative = {column.element for column in columns.values() if column.is_cumulative}
        curves = self._by_element(
            {i: c for i, c in columns.items() if c.is_cumulative or c.element not in cumulative}
        )
        rows = [r for r in self._data_rows([self.time, *curves.values()]) if not self.table.kind(r)]
        points = self._timed(rows, (self._reading(row, curves) for row in rows))
        return self.readings.recoveries(points, {})

    def _reading(self, row: Row, columns: dict[str, int]) -> Reading:
        values = {name: self.table.value(row, i, self.faults) for name, i in columns.items()}
        return Reading(self.place(row), values)

    def _timed(self, rows: Sequence[Row], readings: Iterable[Reading]) -> list[Reading]:
        times = [self.table.value(row, self.time, self.faults) for row in rows]
        if self.table.columns[self.time].role is Role.INTERVAL:
            times = list(itertools.accumulate(times))
        return [replace(r, minutes=time) for r, time in zip(readings, times, strict=True)]

    def _data_rows(self, used: Sequence[int]) -> list[Row]:
        """The rows that hold readings. What is passed over is said, and strays are refused."""
        table, warnings = self.table, self.readings.warnings
        if unused := [
            c.header for i, c in table.columns.items() if i not in used and c.role is not Role.LABEL
        ]:
            warnings.append(f"These columns are not used: {listed(map(quoted, unused))}.")
        rows = []
        for row in table.rows:
            is_note = len(row.cells) == 1 and not _starts_as_number(row) and not table.kind(row)
            if is_note or row.cells == table.header.cells:
                warnings.append(f"Row {row.number} holds no readings, and is not used.")
                continue
            rows.append(row)
            if (last := max(row.cells)) > max(table.columns) and row.cell(last).text[0].isdigit():
                cause = "a value has no header; is a decimal comma splitting a number?"
                self.faults.add(self.place(row, last), cause)
        return rows

    def _tail(self, rows: Sequence[Row]) -> Row:
        """The row that says so, or else a last row that has no time and is not a concentrate."""
        tails = [row for row in rows if self.table.kind(row) == "tail"]
        plain = [row for row in rows if not self.table.kind(row)]
        if not tails and plain and self.table.is_blank(plain[-1], self.time):
            tails = [] if re.search(r"\bcon", self.table.label(plain[-1])) else plain[-1:]
        if len(tails) > 1:
            raise refusal(self.place(tails[1]), "is a second tail; a sheet holds one test")
        if not tails:
            cause = "has no tail, without which there is no recovery; add a row called 'Tail'"
            raise refusal(self.table.sheet.source, cause)
        return tails[0]

    def _compare_heads(self, row: Row, assays: dict[str, int], test: BatchTest) -> None:
        for element, calculated in test.head_grades.items():
            if self.table.is_blank(row, assays[element]):
                continue
            stated = self.table.value(row, assays[element], self.faults)
            if abs(stated - calculated) > HEAD_TOLERANCE * calculated:
                self.readings.warnings.append(
                    f"The head of {element} in row {row.number} is {100 * stated:.4g} %, but the "
                    f"products give {100 * calculated:.4g} %; check the masses and assays."
                )
        self.faults.raise_if_any()

    def _the_one(self, columns: dict[int, Column], what: str) -> int:
        stated = [index for index, column in columns.items() if column.is_cumulative]
        first, *others = stated or columns
        if others:
            where = self.place(self.table.header, others[0])
            raise refusal(where, f"is a second column of {what}; keep one")
        return first

    def _by_element(self, columns: dict[int, Column]) -> dict[str, int]:
        found: dict[str, int] = {}
        for index, column in columns.items():
            if found.setdefault(column.element, index) != index:
                where = self.place(self.table.header, index)
                self.faults.add(where, f"is a second column for {column.element}; keep one")
            if not column.element.isprintable() or len(column.element) > 100:
                self.faults.add(self.place(self.table.header, index), "is not a usable name")
        return found


def _starts_as_number(row: Row) -> bool:
    return row.cell(min(row.cells)).text[0].isdigit()

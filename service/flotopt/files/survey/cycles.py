"""A locked-cycle test from a table like a survey's, with a row for each product of each cycle."""

import re
from fractions import Fraction

from flotopt.files.survey.headers import Column, read_header, split_header
from flotopt.files.survey.table import StreamTable, find_table
from flotopt.files.tables import units
from flotopt.files.tables.sheet import Row, folded
from flotopt.messages.faults import InvalidInput, quoted, refusal
from flotopt.testwork.survey.measurements import NOT_ASSAYS, SOLIDS
from flotopt_client.v1 import cycles_pb2 as pb
from flotopt_client.v1.fit_pb2 import TestFile

_CYCLE = r"(?:cycle|ciclo)\s*"
_NUMBER = r"(\d{1,3}|[a-z])"
_IN_NAME = re.compile(rf"(?i)^{_CYCLE}{_NUMBER}\b[\s,:-]*|[\s,(-]+(?:{_CYCLE})?{_NUMBER}\)?$")
_SUMS = r"(calc(ulated)?\.? (head|feed)|(head|feed),? \(?calc(ulated)?\.?\)?|total)"


def read_cycles_file(file: TestFile) -> tuple[pb.LockedCycleTest, list[str]]:
    """The test as written, and what its reader should know."""
    table = find_table(file, CycleTable)
    return table.test(), table.warnings


def has_cycle_column(file: TestFile) -> bool:
    try:
        table = find_table(file, CycleTable)
        table.measured()
    except InvalidInput:
        return False
    return ("cycle", "") in table.indices


class CycleTable(StreamTable):
    WHAT = "locked-cycle test"
    HEADERS = "'Cycle', 'Stream', 'Mass (g)' and 'Cu (%)'"

    @staticmethod
    def read_header(header: str) -> Column:
        column, (name, unit) = read_header(header), split_header(header)
        if re.fullmatch(r"(flotation |float )?time|tiempo", name):
            return Column(header, "minutes", "", units.MINUTES.get(unit))
        if column.quantity not in NOT_ASSAYS:
            return column
        if column.holds != "value":
            return Column(header, column.holds, SOLIDS, None, column.unit)
        # A mass in per cent follows from the grams.
        is_mass = unit in units.GRAMS
        return Column(header, "value", SOLIDS, units.GRAMS[unit]) if is_mass else Column(header, "")

    def test(self) -> pb.LockedCycleTest:
        measured = self.measured()
        if SOLIDS not in measured:
            raise refusal(self.sheet.place(self.header), "has no column 'Mass (g)'")
        test = pb.LockedCycleTest(name=self.name, elements=[q for q in measured if q != SOLIDS])
        for row in self.data_rows():
            if re.fullmatch(_SUMS, folded(self.cell(row, "stream").text)):
                self.warnings.append(f"Row {row.number} is a sum of others, and is not used.")
                continue
            entry = test.rows.add(origin=self.sheet.place(row), **self.labels(row))
            self._number_cycle(row, entry)
            if self.cell(row, "minutes").text:
                entry.minutes = self._minutes(row)
            for what in measured:
                self.fill(row, what, entry, "mass_g" if what == SOLIDS else "")
        self.faults.raise_if_any()
        return test

    def _number_cycle(self, row: Row, entry: pb.CycleRow) -> None:
        """From its column, or else from the stream's name, as in "Cleaner con C"."""
        label = ""
        if ("cycle", "") in self.indices:
            if text := self.cell(row, "cycle").text:
                if not (found := re.fullmatch(rf"(?:{_CYCLE})?{_NUMBER}(?:[.,]0+)?", folded(text))):
                    where = self.sheet.place(row, self.indices["cycle", ""])
                    self.faults.add(where, f"{quoted(text)} is not a cycle, such as 3 or C")
                label = found[1] if found else ""
        elif found := _IN_NAME.search(entry.stream[:200]):
            label = (found[1] or found[2]).lower()
            entry.stream = entry.stream[: found.start()] + entry.stream[found.end() :]
        if label:
            entry.cycle = int(label) if label.isdigit() else ord(label) - ord("a") + 1

    def _minutes(self, row: Row) -> float:
        index = self.indices["minutes", ""]
        if (factor := self.columns[index].factor) is None:
            self.refuse_header(index, "states no known unit; add (min) or (s)")
        try:
            return units.quantity(self.sheet, row.cell(index), factor or Fraction(1), False)
        except ValueError as error:
            self.faults.add(self.sheet.place(row, index), str(error))
            return 0.0

"""The batch tests in a CSV file or a workbook, and an account of how they were read."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from flotopt.files.lab.layout.finding import find_tables
from flotopt.files.lab.layout.overrides import Overrides
from flotopt.files.lab.layout.splitting import says_combined, split_table
from flotopt.files.lab.layout.table import View, is_numeric
from flotopt.files.lab.naming import identify
from flotopt.files.lab.reading.whole import TableReader
from flotopt.files.lab.words.labels import Part
from flotopt.files.lab.words.titles import mean_sizes_um, names_a
from flotopt.files.tables.sheet import Sheet, folded
from flotopt.files.tables.source import read_sheets
from flotopt.messages.faults import (
    Faults,
    InvalidInput,
    listed,
    printable,
    quoted,
    refusal,
    suggestion,
)
from flotopt.messages.testwork.groups import gather
from flotopt.testwork.batch.campaign import Group, Identity, LabTest
from flotopt.testwork.batch.recoveries import BatchTest
from flotopt_client.v1 import fit_pb2 as pb
from flotopt_client.v1.reading_pb2 import Understanding

MAX_TABLES = 1_000
MAX_TEXTS = 30_000  # different ones; looking up their words is what takes the time
_MOST_NOTES = 200
_SAME_RECOVERY = 0.006  # as two tables of one test differ by rounding

Step = Callable[[int, int], None]  # how many are done, and of how many


@dataclass
class LabFile:
    """As far as it could be read: `groups` counts only if there are no faults."""

    sheets: list[Sheet] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    understood: Understanding = field(default_factory=Understanding)
    faults: Faults = field(default_factory=Faults)


def read_lab_file(file: pb.TestFile, step: Step = lambda *_: None) -> LabFile:
    lab = LabFile()
    with lab.faults.collecting():
        lab.sheets = read_sheets(file.content, file.name or "file", names_matter=False)
        _FileReader(file, lab).read(step)
    return lab


def read_test_file(file: pb.TestFile) -> tuple[BatchTest, list[str]]:
    """The file's one test, or the mean of its repeats, and what its reader should know."""
    lab = read_lab_file(file)
    lab.faults.raise_if_any()
    groups = [group for group in lab.groups if not group.size] or lab.groups
    if len(groups) > 1:
        names = listed(quoted(group.tests[0].identity.name) for group in groups)
        cause = f"holds different tests; choose a sheet, or the tests to read: {names}"
        raise refusal(file.name or "file", cause)
    return groups[0].mean, list(lab.understood.notes)


class _FileReader:
    def __init__(self, file: pb.TestFile, lab: LabFile) -> None:
        self.file, self.lab, self.source = file, lab, file.name or "file"
        self.overrides = Overrides(file.overrides)
        self.notes: list[str] = []

    def read(self, step: Step) -> None:
        readers = self._readers()
        identities = identify(readers, self.overrides)
        self.overrides.report_idle(self.lab.faults)
        chosen = self._chosen(list(zip(readers, identities, strict=True)))
        tests: dict[TableReader, LabTest] = {}
        described: list[tuple[TableReader, Identity]] = []
        for done, (reader, identity) in enumerate(chosen):
            step(done, len(chosen))
            with self.lab.faults.collecting():
                described.append((reader, identity))
                if test := self._read_unless_sums(reader, identity, tests):
                    tests[reader] = test
                else:
                    described.pop()
        for reader in [r for r in tests if not r.is_closed and _repeats_another(r, tests)]:
            self.notes.append(f"{_where(reader)} repeats another table, and is not used.")
            described = [pair for pair in described if pair[0] is not reader]
            del tests[reader]
        if not self.lab.faults:
            with self.lab.faults.collecting():
                self._gather(tests)
        for reader, identity in described:
            known = tests[reader].identity if reader in tests else identity
            self.lab.understood.tables.append(reader.describe(known))
        notes = [*_notes_of(described), *self.notes]
        more = [f"There are {len(notes) - _MOST_NOTES} more notes."] * (len(notes) > _MOST_NOTES)
        self.lab.understood.notes.extend(map(printable, notes[:_MOST_NOTES] + more))

    def _gather(self, tests: dict[TableReader, LabTest]) -> None:
        sizes = list({test.identity.size for test in tests.values()} - {""})
        microns = dict(zip(sizes, mean_sizes_um(sizes), strict=True))
        sized = [replace(test, size_um=microns.get(test.identity.size)) for test in tests.values()]
        self.lab.groups, placed, notes = gather(sized, self.source)
        tests.update(zip(list(tests), placed, strict=True))
        self.notes += notes

    def _readers(self) -> list[TableReader]:
        sheets, timed, untimed = self._sheets(), list[TableReader](), list[TableReader]()
        cells = {cell for sheet in sheets for row in sheet.rows for cell in row.cells.values()}
        if sum(not is_numeric(cell) for cell in cells) > MAX_TEXTS:
            cause = f"has more than the limit of {MAX_TEXTS:,} different texts; choose a sheet"
            raise refusal(self.source, cause)
        for sheet in sheets:
            found = self._in_view(View(sheet), len(timed))
            if not any(reader.is_timed for reader in found):
                turned = self._in_view(View(sheet, is_turned=True), len(timed))
                found = turned if not found or any(r.is_timed for r in turned) else found
            timed += (reader for reader in found if reader.is_timed)
            untimed += (reader for reader in found if not reader.is_timed)
            if not found and len(sheets) > 1:
                self.notes.append(f"Sheet {quoted(sheet.name)} holds no test, and is not used.")
        if timed:
            self.notes += (
                f"{_where(r)} has no timed concentrates, and is not used." for r in untimed
            )
        elif not untimed:
            raise refusal(
                sheets[0].source if len(sheets) == 1 else self.source,
                "no header row was found; a batch test has headers such as 'Product', 'Time (min)'"
                ", 'Mass (g)' and 'Cu (%)', and a table of recoveries 'Time (min)' and "
                "'Cu recovery (%)'; other headers can be given their roles",
            )
        return timed or untimed

    def _sheets(self) -> list[Sheet]:
        asked, sheets = self.file.sheet, self.lab.sheets
        if chosen := [
            sheet for sheet in sheets if not asked or folded(sheet.name) == folded(asked)
        ]:
            return chosen
        hint = suggestion(asked, [sheet.name for sheet in sheets if sheet.name])
        raise refusal(self.source, f"has no sheet {quoted(asked)}{hint}")

    def _in_view(self, view: View, so_far: int) -> list[TableReader]:
        whole = (table for table in find_tables(view, self.overrides) if table.rows)
        parts = (part for table in whole for part in split_table(table) if part.rows)
        tables = list(itertools.islice(parts, MAX_TABLES - so_far + 1))
        if so_far + len(tables) > MAX_TABLES:
            raise refusal(self.source, f"has more than the limit of {MAX_TABLES:,} tests; split it")
        return [TableReader(table, self.overrides, self.file.times_minutes) for table in tables]

    def _chosen(
        self, found: list[tuple[TableReader, Identity]]
    ) -> list[tuple[TableReader, Identity]]:
        names = {name: folded(name) for _, one in found for name in (one.name, one.sample) if name}
        asked = {folded(name) for name in self.file.tests}
        for index, name in enumerate(self.file.tests):
            if folded(name) not in names.values():
                self.lab.faults.unknown(f"file.tests[{index}]", "test or sample", name, names)
        chosen = [
            (reader, one)
            for reader, one in found
            if not one.is_ignored and (not asked or asked & {folded(one.name), folded(one.sample)})
        ]
        if not chosen and not self.lab.faults:
            raise refusal(self.source, "every test is left out")
        return chosen

    def _read_unless_sums(
        self, reader: TableReader, identity: Identity, tests: dict[TableReader, LabTest]
    ) -> LabTest | None:
        """A table of cumulative figures under or beside a test is that test again."""
        before = next(reversed(tests), None)
        if not (before and before.is_closed and before.view is reader.view and _is_sums(reader)):
            return reader.read(identity)
        try:
            test = reader.read(identity)
        except InvalidInput:
            self.notes.append(
                f"{_where(reader)} holds sums of the test before it, and is not used."
            )
            return None
        if not _agree(test.test, tests[before].test):
            raise refusal(
                reader.table.header_place(),
                f"these cumulative figures disagree with the products in {before.table.range}; "
                f"correct them, or have the test {quoted(identity.name)} ignored",
            )
        before.checks.append(f"the sums in {reader.table.range}")
        return None


def _is_sums(reader: TableReader) -> bool:
    table = reader.table
    titles = [cell.text for row in table.titles for cell in row.cells.values()]
    is_named = table.keys or table.group or any(names_a("test", title) for title in titles)
    if is_named or any(product.part is Part.TAIL for product in reader.products):
        return False
    has_sums = any(product.part is Part.CUMULATIVE for product in reader.products)
    is_cumulative = all(table.columns[index].is_cumulative for index in table.measured)
    return says_combined(table.titles) or has_sums or is_cumulative


def _repeats_another(reader: TableReader, tests: dict[TableReader, LabTest]) -> bool:
    """As a sheet of recoveries does that was drawn up for a chart."""
    own = tests[reader].test
    return any(other.is_closed and _agree(own, test.test) for other, test in tests.items())


def _agree(one: BatchTest, other: BatchTest) -> bool:
    names = one.recoveries.keys() & other.recoveries.keys()
    return (
        one.times_minutes.tolist() == other.times_minutes.tolist()
        and bool(names)
        and all(
            np.abs(one.recoveries[n] - other.recoveries[n]).max() < _SAME_RECOVERY for n in names
        )
    )


def _where(reader: TableReader) -> str:
    sheet = reader.view.sheet.name
    return f"The table in {reader.table.range}" + (f" of sheet {quoted(sheet)}" if sheet else "")


def _notes_of(described: Sequence[tuple[TableReader, Identity]]) -> Iterator[str]:
    """Each once, with the tests that it concerns unless that is all of them."""
    concerned: dict[str, list[str]] = defaultdict(list)
    for reader, identity in described:
        for note in dict.fromkeys(reader.notes):
            concerned[note].append(f"{identity.name} {identity.size}".strip())
    for note, names in concerned.items():
        yield note if len(names) == len(described) else f"{listed(names, 4)}: {note}"

"""One table as a batch test, with an account of how it was read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flotopt.files.lab.layout.overrides import Overrides, role_of
from flotopt.files.lab.layout.table import Table, is_numeric
from flotopt.files.lab.reading.balance import Balance
from flotopt.files.lab.reading.charge import read_charge
from flotopt.files.lab.reading.checks import Findings
from flotopt.files.lab.reading.choices import Choices
from flotopt.files.lab.reading.columns import find_sources
from flotopt.files.lab.reading.numbers import Numbers
from flotopt.files.lab.reading.products import FLOATED, Product, find_products, is_reverse
from flotopt.files.lab.reading.sums import settle_concentrates, settle_tails
from flotopt.files.lab.reading.times import Timing, read_times
from flotopt.files.lab.reading.verdict import choose, curve
from flotopt.files.lab.words.headers import KEYS, MEASURED, Column, Quantity
from flotopt.files.lab.words.labels import Part
from flotopt.messages.faults import listed, printable, quoted, refusal, shortened
from flotopt.messages.testwork.readings import MAX_TIMES, Reading, Readings
from flotopt.testwork.batch.campaign import Identity, LabTest
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest
from flotopt_client.v1 import reading_pb2 as pb

_MOST_ROWS = 5 * MAX_TIMES
_CLEANERS = ("cleaner", "recleaner")


class TableReader:
    """`describe` tells what was understood, as far as `read` came."""

    def __init__(self, table: Table, overrides: Overrides, minutes: Sequence[float]) -> None:
        self.table, self.view, self.minutes = table, table.view, list(minutes)
        self.rows = table.rows[:_MOST_ROWS]
        self.products = find_products(replace(table, rows=self.rows), overrides, bool(minutes))
        self.columns = dict(table.columns)
        self.used: set[int] = set()
        self.checks: list[str] = []
        self.notes: list[str] = []
        self.is_closed = False

    @property
    def floated(self) -> list[Product]:
        return [product for product in self.products if product.part in FLOATED]

    @property
    def is_timed(self) -> bool:
        """Whether it is a test of kinetics at all, and not a summary or a list of heads."""
        return sum(bool(self.minutes or self.table.time_text(p.row)) for p in self.floated) > 1

    def read(self, identity: Identity) -> LabTest:
        self._check_shape()
        sources = find_sources(self.table, [product.row for product in self.floated])
        if not sources.by_name:
            raise refusal(self.table.header_place(), "the concentrates have no masses or assays")
        numbers = Numbers(sources.table)
        settle_concentrates(sources, numbers, self.products)
        timing = self._timing()
        self.columns = sources.table.columns | timing.columns
        settle_tails(sources, numbers, self.products)
        aside = [p.row for p in self.products if p.part is Part.IGNORED]
        remarks = [*self.table.titles, *aside]
        charge = read_charge(sources, remarks)
        choices = Choices(sources, numbers, self.products, timing.is_from_zero, remarks)
        found = choose(choices, sources, numbers, self.products, charge, bool(identity.size))
        balance = found.balance
        self.products, self.columns = balance.products, balance.columns | timing.columns
        self.used |= {amounts.index for amounts in balance.amounts.values()}
        self.used |= (
            {sources.tare} if balance.choice.is_gross and sources.tare is not None else set()
        )
        self.checks = list(dict.fromkeys([*timing.checks, *found.agreed]))
        self.is_closed = bool(balance.tails or balance.by_difference)
        self.notes += [*timing.notes, *self._passed_over(found), *sources.notes, *found.doubts]
        self.notes += _assumptions(found)
        return self._test(found, identity)

    def describe(self, identity: Identity) -> pb.TableReading:
        reading = pb.TableReading(
            sheet=printable(self.view.sheet.name),
            range=self.table.range,
            test=identity.name,
            sample=identity.sample,
            stage=identity.stage,
            size=identity.size,
            transposed=self.view.is_turned,
            checks=self.checks,
        )
        labels = self.table.label_columns
        for index, column in self.columns.items():
            is_unnamed = column.quantity in KEYS and column.quantity not in self.table.keys
            role = "product" if index in labels else "ignored" if is_unnamed else role_of(column)
            reading.quantities.add(
                at=self.view.column_name(index),
                text=printable(shortened(column.header)),
                role=role,
                element=printable(column.element) if column.quantity in MEASURED else "",
                unit=column.unit if column.quantity is not Quantity.OTHER else "",
                used=index in self.used,
                overridden=column.is_overridden,
            )
        for row in self.table.headers:
            reading.products.add(at=self.view.row_name(row), role=Part.HEADER.value)
        has_tail = any(product.part is Part.TAIL for product in self.products)
        used = (*FLOATED, Part.TAIL) if has_tail else (*FLOATED, Part.FEED, Part.TOTAL)
        for product in self.products:
            reading.products.add(
                at=self.view.row_name(product.row),
                text=printable(shortened(product.label.text)),
                role=product.part.value,
                used=bool(self.checks or self.used) and product.part in used,
                overridden=product.is_overridden,
                time_minutes=product.minutes,
            )
        return reading

    def _check_shape(self) -> None:
        if len(self.table.rows) > _MOST_ROWS or len(self.floated) > MAX_TIMES:
            cause = f"the test has too many rows; the limit is {MAX_TIMES} times"
            raise refusal(self.table.header_place(), cause)
        beyond = max(self.columns) + 1
        for product in self.products if self.view.sheet.delimiter == "," else ():
            if product.part is not Part.IGNORED and is_numeric(product.row.cell(beyond)):
                cause = "a value has no header; is a decimal comma splitting a number?"
                raise refusal(self.view.place(product.row, beyond), cause)
        if not self.floated:
            cause = "no row is a timed concentrate; add a column 'Time (min)', or give the times"
            raise refusal(self.table.header_place(), cause)

    def _timing(self) -> Timing:
        if self.minutes and len(self.minutes) != len(self.floated):
            cause = f"has {len(self.minutes)} times for {len(self.floated)} concentrates"
            raise refusal("file.times_minutes", f"{cause} ({self.table.header_place()})")
        timing = Timing(self.minutes, {}, None, [], [])
        if not self.minutes:
            timing = read_times(self.table, self.products)
        for product, minutes in zip(self.floated, timing.minutes, strict=True):
            product.minutes = minutes
        self.used |= set() if timing.used is None else {timing.used}
        return timing

    def _test(self, found: Findings, identity: Identity) -> LabTest:
        balance, stage = found.balance, identity.stage
        names = [name for name in balance.sources.by_name if name in balance.amounts]
        outside = [i for i, tail in enumerate(balance.tails) if tail.label.stage not in _CLEANERS]
        if stage in _CLEANERS and 0 < len(outside) < len(balance.tails):
            self._leave_out(balance, outside)
            found.heads.clear()
        solids, heads = balance.amounts.get(SOLIDS), found.heads
        for name, amounts in balance.amounts.items() if solids else ():
            if solids and name != SOLIDS and amounts.is_weighed:
                heads[name] = amounts.total.value / solids.total.value
        curves = {name: curve(balance, name) for name in names}
        points = [
            Reading(self.view.place(p.row), {n: curves[n][i] for n in names}, p.minutes or 0.0)
            for i, p in enumerate(balance.floated)
        ]
        readings = Readings(self.table.header_place())
        test: BatchTest = readings.recoveries(points, heads)
        self.notes += readings.warnings
        if solids is None:
            return LabTest(identity, test, is_reverse=is_reverse(self.products))
        is_share = self.columns[solids.index].is_share
        return LabTest(identity, test, solids.total.value, is_share, is_reverse(self.products))

    def _leave_out(self, balance: Balance, tails: Sequence[int]) -> None:
        """The rougher's tail was never in the cleaner's cell."""
        for amounts in balance.amounts.values():
            for position in reversed(tails):
                del amounts.each[len(balance.floated) + position]
        names = listed(quoted(balance.tails[position].label.text) for position in tails)
        self.notes.append(f"Recoveries are of the cleaner's own feed, without {names}.")

    def _passed_over(self, found: Findings) -> Iterator[str]:
        def is_idle(index: int, column: Column) -> bool:
            is_filled = any(index in product.row.cells for product in self.products)
            is_known = index in (*self.used, *found.checked, *self.table.label_columns)
            is_aside = column.quantity not in (*MEASURED, Quantity.OTHER) or column.is_overridden
            return is_filled and not (is_known or is_aside)

        kind = "rows" if self.view.is_turned else "columns"
        if idle := [
            quoted(column.header) if column.header else self.view.column_name(index)
            for index, column in self.columns.items()
            if is_idle(index, column)
        ]:
            yield f"These {kind} are not used: {listed(idle)}."
        for product in self.products:
            is_start = self.table.time_text(product.row).strip("0.,: ") == "" != product.label.text
            has_figures = self.table.has_readings(product.row) and is_start
            if product.part is Part.IGNORED and has_figures and not product.is_overridden:
                yield f"{self.view.row_words(product.row).capitalize()} is not used."
        yield from self.view.sheet.notes_on_hidden(None if self.view.is_turned else self.rows)


def _assumptions(found: Findings) -> Iterator[str]:
    balance, view = found.balance, found.view
    columns, said = balance.columns, balance.table.columns
    used = {amounts.index for amounts in balance.amounts.values()}
    for product in (product for product in balance.products if product.is_guessed):
        name = f", {quoted(product.label.text)}," if product.label.text else ""
        where = view.row_words(product.row).capitalize()
        yield f"{where}{name} is read as {quoted(product.part.value)}, from its figures."
    if bare := [quoted(columns[index].header) for index in sorted(balance.choice.as_shares)]:
        yield f"These are read as recoveries or distributions, not as assays: {listed(bare)}."
    if balance.choice.strain and (open_ := [i for i in used if said[i].is_cumulative is None]):
        roles = (f"{quoted(columns[i].header)} as {role_of(columns[i])}" for i in sorted(open_))
        yield f"The figures agree only on this reading: {listed(roles)}."
    if balance.by_difference:
        yield (
            f"The tail's {listed(balance.by_difference)} follow by difference from the feed, so "
            "an error in the feed's figures passes into every recovery."
        )
    for name in balance.sources.by_name.keys() - balance.amounts.keys() - {SOLIDS}:
        header = quoted(columns[balance.sources.by_name[name][0]].header)
        yield f"{header} is read as a grade, which gives no recovery without a head or a tail."
    if halved := [cell for (_, index), cell in balance.numbers.halved.items() if index in used]:
        yield f"Assays below detection are taken as half the limit: {listed(halved)}."
    if _may_be_cumulative(found):
        yield (
            "Each concentrate weighs more than the last, and nothing in the table checks them; if "
            "the rows are cumulative, add 'cumulative' to the headers."
        )
    weighed = [a.each for n, a in balance.amounts.items() if n != SOLIDS and a.is_weighed]
    masses = balance.amounts[SOLIDS].each if weighed else []
    for product, mass, *held in zip(
        (*balance.floated, *balance.tails), masses, *weighed, strict=False
    ):
        if sum(amount.value for amount in held) > mass.value * (1 + 1e-9):
            yield f"The assays add up to more than 100 % ({view.place(product.row)})."


def _may_be_cumulative(found: Findings) -> bool:
    balance = found.balance
    solids, count = balance.amounts.get(SOLIDS), len(balance.floated)
    if not solids or found.agreed or count < 3 or balance.having(Part.CUMULATIVE):
        return False
    column = balance.table.columns[solids.index]
    is_open = column.is_cumulative is None and not balance.columns[solids.index].is_cumulative
    held = ([amount.value for amount in a.each[:count]] for a in balance.amounts.values())
    return is_open and all(values == sorted(values) for values in held)

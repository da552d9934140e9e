"""When each concentrate ended: from cumulative times, durations, ranges or a clock's m:ss."""

import itertools
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from flotopt.files.lab.layout.table import Table
from flotopt.files.lab.reading.numbers import Numbers
from flotopt.files.lab.reading.products import FLOATED, Product
from flotopt.files.lab.words.headers import Column, Quantity
from flotopt.files.lab.words.labels import Part
from flotopt.files.tables.sheet import Cell
from flotopt.files.tables.units import MINUTES, quantity, unit_key
from flotopt.messages.faults import InvalidInput, listed, quoted, refusal

_RANGE = re.compile(r"(?<![eE])\s*(?:[-–—~～→至]|\b(?:to|a|à|до)\b)\s*(?=[\d.])")
_TERM = re.compile(r"([\d.,]+(?:[eE][-+]?\d+)?)\s*([^\W\d]+\.?|''|['′\"″]|)\s*")
_MARKS = {"'": "min", "′": "min", "m": "min", '"': "s", "″": "s", "''": "s"}
_IN_LABELS = Column("the products' names", Quantity.TIME)


class Span(NamedTuple):
    start: float | None
    end: float


@dataclass
class Timing:
    minutes: list[float]
    columns: dict[int, Column]  # as they turned out to be
    used: int | None
    checks: list[str]
    notes: list[str]
    is_from_zero: bool = False  # as in 0-1, 0-2, 0-4, which suggests cumulative products


def read_times(table: Table, products: Sequence[Product]) -> Timing:
    floated = [product for product in products if product.part in FLOATED]
    columns = {
        index: column
        for index, column in table.having(Quantity.TIME).items()
        if any(index in product.row.cells for product in floated)
    }
    if not columns and not any(product.label.time for product in floated):
        cause = "the concentrates have no times; add a column 'Time (min)', or give the times"
        raise refusal(table.header_place(), cause)
    first = _leading(table, columns, floated) if columns else None
    reader = _TimeColumn(table, first)
    spans = [reader.span(product) for product in floated]
    timing = Timing([span.end for span in spans], {}, first, [], [])
    is_cumulative = reader.settle(spans, products, timing)
    if not is_cumulative:
        timing.minutes = list(itertools.accumulate(timing.minutes))
    reader.check_clock(floated, timing.minutes)
    for step in products[: products.index(floated[0])] if is_cumulative else ():
        before = reader.given(step) if step.part is Part.IGNORED else None
        if before and 0 < before.end < timing.minutes[0] and spans[0].start is None:
            timing.notes.append(
                f"The times are read as those of flotation alone. If they include the "
                f"{before.end:g} min in {table.view.row_words(step.row)}, subtract that."
            )
    if first is not None:
        timing.columns[first] = replace(columns[first], is_cumulative=is_cumulative)
    for index in columns.keys() - {first}:
        _check_other(_TimeColumn(table, index), floated, timing)
    return timing


def _leading(table: Table, columns: dict[int, Column], floated: Sequence[Product]) -> int:
    """The one that says it is cumulative, or else the one that runs furthest."""

    def rank(index: int) -> tuple[bool, bool, bool, float, bool]:
        column = columns[index]
        last = _TimeColumn(table, index).given(floated[-1])
        is_said = column.is_cumulative or "end" in column.meanings
        is_plain = "duration" not in column.meanings and column.is_cumulative is None
        end = last.end if last else 0.0
        return last is not None, not column.is_loose, bool(is_said), end, is_plain

    return max(columns, key=rank)


def _check_other(reader: "_TimeColumn", floated: Sequence[Product], timing: Timing) -> None:
    assert reader.index is not None
    spans = [reader.given(product) for product in floated]
    steps = [b - a for a, b in itertools.pairwise([0.0, *timing.minutes])]
    for is_cumulative, expected in ((True, timing.minutes), (False, steps)):
        if all(s is None or _close(s.end, e) for s, e in zip(spans, expected, strict=True)):
            if any(spans):
                timing.columns[reader.index] = replace(reader.column, is_cumulative=is_cumulative)
                timing.checks.append(f"the times in {reader.table.view.column_words(reader.index)}")
            return
    if not reader.column.is_loose:
        raise refusal(
            reader.table.header_place(reader.index),
            f"is a second column of time, which gives neither the times {_shown(timing.minutes)} "
            "min nor their steps; correct it, or have one of the two ignored",
        )


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=0.005, abs_tol=0.011)


def _shown(minutes: Sequence[float]) -> str:
    return listed(f"{value:.4g}" for value in minutes)


class _TimeColumn:
    """A column of times, or with no index the times in the products' names."""

    def __init__(self, table: Table, index: int | None) -> None:
        self.table, self.index = table, index
        self.column = _IN_LABELS if index is None else table.columns[index]

    def given(self, product: Product) -> Span | None:
        try:
            return self.span(product)
        except InvalidInput:
            return None

    def span(self, product: Product) -> Span:
        cell = self._cell(product)
        try:
            if cell.is_stored_number or not cell.text or (cell.defect and "-" in cell.text):
                return Span(None, self._in_minutes(cell, self.column.factor))
            *start, end = _RANGE.split(cell.text[:100].strip("()"), maxsplit=1)
            if start == [""]:
                raise ValueError(f"{cell.text} is negative")
            unit = next((MINUTES.get(_unit(u)) for _, u in _TERM.findall(end)), None)
            factor = unit or self.column.factor
            ends = [self._moment(cell, text, factor) for text in (*start, end)]
        except InvalidInput:
            raise
        except ValueError as error:
            where = self.table.view.place(product.row, self.index)
            raise refusal(where, f"under {quoted(self.column.header)}, {error}") from None
        return Span(ends[0] if start else None, ends[-1])

    def settle(self, spans: list[Span], products: Sequence[Product], timing: Timing) -> bool:
        """Whether the times are cumulative."""
        floated, ends = [p for p in products if p.part in FLOATED], timing.minutes
        for index in self.table.having(Quantity.START):
            starts = [_TimeColumn(self.table, index).given(product) for product in floated]
            if self.column.is_cumulative is not False and "duration" not in self.column.meanings:
                spans = [Span(s and s.end, span.end) for s, span in zip(starts, spans, strict=True)]
        if any(span.start is not None for span in spans):
            self._check_ranges(spans, floated, timing)
            return True
        said = self.column.is_cumulative
        for product in (p for p in products if p.part in (Part.TOTAL, Part.TAIL, Part.COMBINED)):
            total, where = self.given(product), self.table.view.row_words(product.row)
            if total is None or not total.end or len(ends) < 2 or said is not None:
                continue
            if _sums_everything(self.table, product, products):
                continue
            if (is_last := _close(total.end, ends[-1])) or _close(total.end, sum(ends)):
                if is_last and (product.part is not Part.TOTAL or not _rises(ends)):
                    continue
                timing.checks.append(f"the total time in {where}")
                if not is_last and _rises(ends) and "duration" not in self.column.meanings:
                    timing.notes.append(
                        f"The total time in {where} is the sum of the times, so each is read as "
                        "one concentrate's duration."
                    )
                return is_last
            if product.part is Part.TOTAL:
                raise refusal(
                    self.table.view.place(product.row, self.index),
                    f"the total time, {total.end:g} min, is neither the last time, {ends[-1]:g}, "
                    f"nor the sum of the times, {sum(ends):g}; correct it or clear it",
                )
        if said is None and "duration" in self.column.meanings and _rises(ends):
            for product in (p for p in floated if p.part is Part.CUMULATIVE):
                raise refusal(
                    self.table.view.place(product.row, self.index),
                    "the row is cumulative, so its duration may be too; give the column the role "
                    "'time' or 'duration'",
                )
        if said is not None or "duration" in self.column.meanings:
            return bool(said)
        if _are_surely_durations(ends, products):
            timing.notes.append("The times repeat, so each is read as one concentrate's duration.")
            return False
        return True

    def check_clock(self, floated: Sequence[Product], minutes: Sequence[float]) -> None:
        """A time of day, or a "1:30" that Excel took for hours, is far longer than any test's."""
        text = self._cell(floated[0]).text
        is_late = minutes[0] >= 10 or (minutes[0] > minutes[-1] / 2 and len(minutes) > 2)
        is_said = self.column.unit.count(":") == text.count(":")
        if ":" in text and is_late and not is_said:
            raise refusal(
                self.table.view.place(floated[0].row, self.index),
                f"{text} may be a time of day, or hours that were meant as minutes; type the "
                "minutes of flotation as plain numbers",
            )

    def _check_ranges(self, spans: list[Span], floated: Sequence[Product], timing: Timing) -> None:
        timing.is_from_zero = all(not span.start for span in spans)
        for before, span, product in zip([0.0, *timing.minutes], spans, floated, strict=False):
            if not (timing.is_from_zero or span.start is None or _close(span.start, before)):
                raise refusal(
                    self.table.view.place(product.row, self.index),
                    f"the time begins at {span.start:g} min, but flotation until then took "
                    f"{before:g} min; type cumulative times of flotation alone",
                )

    def _cell(self, product: Product) -> Cell:
        return Cell(product.label.time) if self.index is None else product.row.cell(self.index)

    def _moment(self, cell: Cell, text: str, factor: Fraction | None) -> float:
        if clock := re.fullmatch(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)(?: ?min)?", text):
            minutes = (
                60 * int(clock[1] or 0) + int(clock[2]) + float(clock[3].replace(",", ".")) / 60
            )
            is_in_hours = not clock[1] and (self.column.unit in ("hh:mm", "h:mm") or factor == 60)
            return 60 * minutes if is_in_hours else minutes
        terms = _TERM.findall(text)
        is_known = all(not unit or _unit(unit) in MINUTES for _, unit in terms)
        if cell.defect or _TERM.sub("", text) or not is_known or (terms[1:] and not terms[0][1]):
            return self._in_minutes(cell, factor or Fraction(1))
        total = 0.0
        for position, (number, unit) in enumerate(terms):
            own = MINUTES.get(_unit(unit)) or (factor and factor / 60**position)
            total += self._in_minutes(Cell(number), own)
        return total

    def _in_minutes(self, cell: Cell, factor: Fraction | None) -> float:
        value = quantity(self.table.view.sheet, cell, factor or Fraction(1), is_share=False)
        if factor is None and value:
            cause = f"{quoted(self.column.header)} states no known unit; add (min) or (s)"
            raise refusal(self.table.header_place(self.index), cause)
        return value


def _unit(text: str) -> str:
    return _MARKS.get(text) or unit_key(text)


def _sums_everything(table: Table, total: Product, products: Sequence[Product]) -> bool:
    """A sum that was dragged across grades or recoveries says nothing of the times either."""
    numbers, above = Numbers(table), products[: products.index(total)]
    for index, column in table.having(Quantity.ASSAY, Quantity.SHARE).items():
        with suppress(ValueError):
            stated = float(table.view.sheet.number(total.row.cell(index))[0])
            given = filter(None, (numbers.given(product.row, index) for product in above))
            summed = sum(one.value for one in given) / float(column.factor or 1)
            is_whole = abs(stated - 100) < 3 if column.quantity is Quantity.ASSAY else stated < 103
            if not is_whole and math.isclose(stated, summed, rel_tol=0.002):
                return True
    return False


def _rises(values: Sequence[float]) -> bool:
    return all(a < b for a, b in itertools.pairwise(values))


def _are_surely_durations(ends: Sequence[float], products: Sequence[Product]) -> bool:
    """Times such as 1, 1, 2, 2, 4 of products in order, which no single slip would explain."""
    numbers = [p.label.number or 0 for p in products if p.part in FLOATED]
    is_one_test = _rises(numbers) and sum(p.part is Part.TAIL for p in products) < 2
    return is_one_test and list(ends) == sorted(ends) and len(ends) - len(set(ends)) > 1

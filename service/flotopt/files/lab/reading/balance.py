"""What each product holds, on one reading of its table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flotopt.files.lab.reading.choices import Choice
from flotopt.files.lab.reading.columns import Sources
from flotopt.files.lab.reading.numbers import Numbers
from flotopt.files.lab.reading.products import FLOATED, Product
from flotopt.files.lab.reading.rough import ONE, ZERO, Rough
from flotopt.files.lab.words.headers import Column, Quantity
from flotopt.files.lab.words.labels import Part
from flotopt.files.tables.units import GRAMS
from flotopt.messages.faults import InvalidInput, listed, quoted, refusal
from flotopt.testwork.batch.recoveries import SOLIDS

_LARGEST_DIP = 0.25  # of a cumulative recovery, as scatter may explain


@dataclass(frozen=True)
class Amounts:
    """Of the solids or of an element: in each concentrate, then in each tail."""

    index: int  # the column that gave them
    each: list[Rough]
    is_weighed: bool  # in the unit of the masses, and not only in proportion
    is_closed: bool  # the tail has its own figure, so that the sum can be checked

    @property
    def total(self) -> Rough:
        return sum(self.each, ZERO)


class Balance:
    """Raises InvalidInput where this reading cannot be, as where a product would hold less than 0.

    `charge` is what the titles say of the feed: grams of solids, and the grades.
    """

    def __init__(
        self,
        sources: Sources,
        numbers: Numbers,
        products: Sequence[Product],
        choice: Choice,
        charge: dict[str, Rough],
    ) -> None:
        self.sources, self.numbers, self.choice, self.charge = sources, numbers, choice, charge
        self.table, self.columns = sources.table, dict(sources.table.columns)
        self.products = [
            replace(product, part=part, is_guessed=product.part is Part.OPEN)
            for product, part in zip(products, choice.parts, strict=True)
        ]
        self.floated, self.tails = self.having(*FLOATED), self.having(Part.TAIL)
        wholes = [p for p in self.having(Part.TOTAL) if not self._sums_concentrates(p)]
        self.feeds = sorted(wholes, key=lambda p: "feed" not in p.label.meanings)
        self.feeds += self.having(Part.FEED)
        self.used: set[tuple[int, int]] = set()  # cells that stand in for a tail's
        self.by_difference: list[str] = []
        self.amounts: dict[str, Amounts] = {}
        for index in choice.as_shares:
            self.columns[index] = replace(self.columns[index], quantity=Quantity.SHARE)
        for name in sorted(sources.by_name, key=lambda name: name != SOLIDS):
            if amounts := self._solids() if name == SOLIDS else self._element(name):
                self.amounts[name] = amounts
        self._check_enough()

    def having(self, *parts: Part) -> list[Product]:
        return [product for product in self.products if product.part in parts]

    def _is_gross(self, index: int) -> bool:
        return self.choice.is_gross and index == self.sources.by_name[SOLIDS][0]

    def _solids(self) -> Amounts | None:
        for index in self.sources.by_name[SOLIDS]:
            column = self.columns[index]
            whole = self._whole(SOLIDS, index)
            whole = ONE if column.is_share else whole
            if whole is None and not self.tails:
                continue
            each = self._amounts(SOLIDS, index, self.choice.sums.masses, whole)
            for product, mass in zip((*self.floated, *self.tails), each.each, strict=False):
                if mass.value <= 0 and (self.tails or not column.is_share):
                    raise refusal(self._place(product, index), "the mass must be above zero")
            if self._is_gross(index):
                self.columns[index] = replace(self.columns[index], meanings=frozenset({"gross"}))
            return each
        return None

    def _element(self, name: str) -> Amounts | None:
        for index in self.sources.by_name[name]:
            column = self.columns[index]
            if column.quantity is Quantity.SHARE:
                found = self._amounts(name, index, self.choice.sums.shares, ONE)
                return replace(found, is_weighed=False)
            if column.quantity is Quantity.ASSAY and column.factor is None:
                raise self._no_unit(index, "(%), (g/t), (ppm) or (fraction)")
            if amounts := self._weighed(name, index, column):
                return amounts
        return None

    def _weighed(self, name: str, index: int, column: Column) -> Amounts | None:
        solids, is_assay = self.amounts.get(SOLIDS), column.quantity is Quantity.ASSAY
        if is_assay and solids is None:
            return None
        whole = self._whole(name, index)
        if whole is None and not self.tails:
            return None
        masses = solids.each if solids and is_assay else None
        if whole and solids and is_assay:
            whole *= solids.total
        found = self._amounts(name, index, self.choice.sums.assays, whole, masses)
        if is_assay:
            return found
        grams = GRAMS.get(column.unit)
        if not (grams and solids and self.columns[solids.index].unit in GRAMS):
            return replace(found, is_weighed=False)
        return replace(found, each=[amount * Rough(float(grams)) for amount in found.each])

    def _whole(self, name: str, index: int) -> Rough | None:
        """The feed's figure in a column whose tail has none."""
        if self.tails and all(self.numbers.given(tail.row, index) for tail in self.tails):
            return None
        for feed in self.feeds:
            if (value := self.numbers.given(feed.row, index)) is not None:
                self.used.add((feed.row.number, index))
                tare = self.sources.tare if self._is_gross(index) else None
                return (
                    value if tare is None else value - (self.numbers.given(feed.row, tare) or ZERO)
                )
        column = self.columns[index]
        is_alike = column.quantity is Quantity.ASSAY or (name == SOLIDS and column.unit in GRAMS)
        return self.charge.get(name) if is_alike else None

    def _amounts(
        self,
        name: str,
        index: int,
        is_cumulative: bool | None,
        whole: Rough | None,
        masses: Sequence[Rough] | None = None,
    ) -> Amounts:
        """With `masses`, the column holds grades."""
        column = self.columns[index]
        is_cumulative = is_cumulative if column.is_cumulative is None else column.is_cumulative
        is_summed = any(product.part is Part.CUMULATIVE for product in self.floated)
        has_tail = bool(self.tails) and (
            whole is None or not all(self.numbers.is_blank(tail.row, index) for tail in self.tails)
        )
        each: list[Rough] = []
        held = mass = ZERO
        for position, product in enumerate([*self.floated, *(self.tails if has_tail else ())]):
            value = self.numbers.needed(product.row, index)
            if self._is_gross(index) and self.sources.tare is not None:
                value -= self.numbers.needed(product.row, self.sources.tare)
            if product.part is not Part.TAIL:
                is_sum = product.part is Part.CUMULATIVE if is_cumulative is None else is_cumulative
            elif column.is_share:
                is_sum = bool(is_cumulative or is_summed) and not value.misfit(ONE)
            else:
                is_sum = bool(is_cumulative) and self._runs_through(column)
            if masses:
                mass += masses[position]
                value *= mass if is_sum else masses[position]
            each.append(value - held if is_sum else value)
            if each[-1].is_negative and not self._is_dip(column, each[-1], held):
                raise self._falls(product, index, name)
            held = value if is_sum else held + value
        if column.is_cumulative is None:
            self.columns[index] = replace(column, is_cumulative=bool(is_cumulative))
        if whole and not has_tail:
            each += self._rest(name, index, whole - held)
        return Amounts(index, each, True, has_tail)

    def _runs_through(self, column: Column) -> bool:
        for index in self.sources.by_name.get(SOLIDS, [])[:1]:
            if self.columns[index].is_cumulative and self.columns[index].is_share:
                return not (self.numbers.given(self.tails[-1].row, index) or ONE).misfit(ONE)
            if self.columns[index].is_cumulative:
                return self.choice.runs_through_tail
        return bool(column.is_cumulative)

    def _is_dip(self, column: Column, step: Rough, held: Rough) -> bool:
        return column.is_share and not self.tails and -step.value <= _LARGEST_DIP * held.value

    def _rest(self, name: str, index: int, rest: Rough) -> list[Rough]:
        column = self.columns[index]
        if index in self.sources.unitless:
            raise self._no_unit(index, "(%) or (fraction)")
        if rest.is_negative and column.is_share:
            cause = f"under {quoted(column.header)}, the concentrates add up to more than 100 %"
            raise refusal(self._place(self.floated[-1], index), cause)
        if rest.is_negative:
            raise refusal(
                self._place(self.feeds[0], index) if self.feeds else self.table.header_place(index),
                f"the feed holds less {name} than the concentrates, so no tail follows by "
                "difference; add a row called 'Tail', or head cumulative columns 'cumulative'",
            )
        if not column.is_share:
            self.by_difference.append(name)
        return [Rough(max(rest.value, 0.0), rest.error), *[ZERO] * (len(self.tails) - 1)]

    def _sums_concentrates(self, total: Product) -> bool:
        """A bare "Total" under the concentrates may be theirs alone."""
        if "feed" in total.label.meanings or self.tails:
            return False
        index = next(iter(self.sources.by_name.values()))[0]
        index = self.sources.by_name.get(SOLIDS, [index])[0]
        stated = self.numbers.given(total.row, index)
        own = [self.numbers.given(product.row, index) or ZERO for product in self.floated]
        return stated is None or min(stated.misfit(sum(own, ZERO)), stated.misfit(own[-1])) < 0.02

    def _check_enough(self) -> None:
        """Grades give no recovery unless something says what did not float."""
        graded = [g[0] for name, g in self.sources.by_name.items() if name not in self.amounts]
        solids = self.amounts.get(SOLIDS)
        is_curve = solids and self.columns[solids.index].is_cumulative
        if self.amounts.keys() - {SOLIDS} or (solids and (is_curve or not graded)):
            return
        headers = listed(quoted(self.columns[index].header) for index in graded)
        if SOLIDS not in self.sources.by_name:
            cause = (
                f"with no column of masses, {headers or 'these'} may be assays or recoveries; add "
                "'Mass (g)', or head each column as in 'Cu recovery (%)'"
            )
        else:
            cause = (
                f"the test has no tail and no feed, without which {headers} give no recovery; add "
                "a row called 'Tail' or 'Feed'"
            )
        raise refusal(self.table.header_place(), cause)

    def _falls(self, product: Product, index: int, name: str) -> InvalidInput:
        if self.choice.is_gross and not self.columns[index].is_cumulative:
            return refusal(self._place(product, index), "the mass is less than its tare")
        return refusal(
            self._place(product, index),
            f"under {quoted(self.columns[index].header)}, the cumulative amount of {name} falls; "
            "correct it, or head a column of each product's own figures 'individual'",
        )

    def _no_unit(self, index: int, choices: str) -> InvalidInput:
        cause = f"{quoted(self.columns[index].header)} states no known unit; add {choices}"
        return refusal(self.table.header_place(index), cause)

    def _place(self, product: Product, index: int) -> str:
        return self.table.view.place(product.row, index)

"""The ways in which a table may be read, where its words leave that open or may mislead."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from flotopt.files.lab.reading.columns import Sources, may_hold_tare, says_gross
from flotopt.files.lab.reading.numbers import Numbers
from flotopt.files.lab.reading.products import FLOATED, Product
from flotopt.files.lab.reading.rough import ONE, ZERO
from flotopt.files.lab.words.headers import Column, Quantity
from flotopt.files.lab.words.labels import Part
from flotopt.files.lab.words.vocabulary import is_waste, meanings_of, words_of
from flotopt.files.tables.sheet import Row
from flotopt.messages.faults import InvalidInput, quoted, refusal
from flotopt.testwork.batch.recoveries import SOLIDS

T = TypeVar("T")
_MOST_OPEN_ROWS = 3
_CHARGE_STEP_GRAMS = 250.0  # charges are weighed out in round figures, and tails are not


class Sums(NamedTuple):
    """Which columns are cumulative, of those that do not say. None: as each row's label says."""

    masses: bool | None
    assays: bool | None
    shares: bool | None


class Option(NamedTuple, Generic[T]):
    value: T
    strain: int = 0  # how far it departs from what the words say
    needs_proof: bool = False


@dataclass(frozen=True)
class Choice:
    parts: tuple[Part, ...]
    sums: Sums
    runs_through_tail: bool  # a cumulative column's figure for the tail is that of the feed
    is_gross: bool
    as_shares: frozenset[int]  # headed like assays, but holding recoveries or distributions
    strain: int
    needs_closure: bool  # it stands only if the products add up to a stated whole
    needs_check: bool  # it stands only if something that the table repeats agrees


def unknown_row(numbers: Numbers, product: Product, why: str = "") -> InvalidInput:
    name = quoted(product.label.text) if product.label.text else "this row"
    return refusal(
        numbers.view.place(product.row),
        f"{name} has no time, and {why or 'nothing in the table shows what it is'}; call it "
        "'Tail' or 'Feed', or give it the role 'tail', 'feed', 'combined' or 'ignored'",
    )


class Choices:
    def __init__(
        self,
        sources: Sources,
        numbers: Numbers,
        products: Sequence[Product],
        is_from_zero: bool,
        remarks: Sequence[Row],
    ) -> None:
        """The remarks are the titles and the notes round the table."""
        said = (meanings_of(words_of(cell.text)) for row in remarks for cell in row.cells.values())
        self.is_called_cumulative = any("cumulative" in one and "time" not in one for one in said)
        self.sources, self.numbers, self.products = sources, numbers, products
        self.columns, self.is_from_zero = sources.table.columns, is_from_zero
        self.floated = [product for product in products if product.part in FLOATED]
        self.mass = next(iter(sources.by_name.get(SOLIDS, ())), None)
        self.leading = [group[0] for name, group in sources.by_name.items() if name != SOLIDS]

    def __iter__(self) -> Iterator[Choice]:
        for parts in self._parts():
            for shares, gross in itertools.product(self._as_shares(parts.value), self._gross()):
                for sums in self._sums(parts.value, shares):
                    for through in self._through(parts.value):
                        yield Choice(
                            parts.value,
                            sums.value,
                            through.value,
                            gross,
                            shares,
                            parts.strain + sums.strain + through.strain,
                            parts.needs_proof,
                            sums.needs_proof,
                        )

    def _parts(self) -> Iterator[Option[tuple[Part, ...]]]:
        options = [self._parts_of(product) for product in self.products]
        doubted = [p for p, own in zip(self.products, options, strict=True) if len(own) > 1]
        if len(doubted) > _MOST_OPEN_ROWS:
            raise unknown_row(self.numbers, doubted[0])
        for chosen in itertools.product(*options):
            parts = tuple(option.value for option in chosen)
            guessed = [p for p, own in zip(parts, options, strict=True) if len(own) > 1]
            is_second_tail = Part.TAIL in guessed and parts.count(Part.TAIL) > 1
            needs_proof = is_second_tail or Part.IGNORED in guessed
            yield Option(parts, sum(option.strain for option in chosen), needs_proof)

    def _parts_of(self, product: Product) -> list[Option[Part]]:
        if product.part is not Part.OPEN:
            return [Option(product.part)]
        is_last = product is self.products[-1] and not product.label.text
        return [
            Option(Part.TAIL),
            Option(Part.FEED, int(is_last and not self._weighs_a_whole_charge(product))),
            Option(Part.COMBINED),
            Option(Part.IGNORED, 1),
        ]

    def _weighs_a_whole_charge(self, product: Product) -> bool:
        mass = None if self.mass is None else self.numbers.given(product.row, self.mass)
        if self.mass is None or mass is None:
            return False
        whole = 1.0 if self.columns[self.mass].is_share else _CHARGE_STEP_GRAMS
        return mass.value % whole == 0

    def _gross(self) -> list[bool]:
        if self.mass is None or not may_hold_tare(column := self.columns[self.mass]):
            return [False]
        if self.sources.tare is None:
            if column.meanings & {"gross", "tare"}:
                cause = f"{quoted(column.header)} includes a tare, but no column gives it"
                raise refusal(self.sources.table.header_place(self.mass), f"{cause}; add one")
            return [False]
        return [True] if says_gross(column) else [False, True]

    def _through(self, parts: Sequence[Part]) -> list[Option[bool]]:
        if self.mass is None or Part.TAIL not in parts:
            return [Option(False)]
        is_said = bool(self.columns[self.mass].is_cumulative)
        are_all_said = all(self.columns[index].is_cumulative for index in self.leading)
        return [Option(True), Option(False, int(are_all_said))] if is_said else [Option(False)]

    def _as_shares(self, parts: Sequence[Part]) -> list[frozenset[int]]:
        """ "Cu (%)" is an assay, unless it adds up to 100, or rises in a table of curves."""
        bare = [i for i in self.leading if self.columns[i].is_bare and self.columns[i].factor]
        if Part.TAIL in parts:
            rows = [p for p, part in zip(self.products, parts, strict=True) if part in _WEIGHED]
            whole = frozenset(index for index in bare if self._adds_up(index, rows))
            is_sure = all(self.columns[index].is_loose for index in whole) or self.mass is None
            return [whole] if is_sure else [frozenset(), whole]
        is_weighed = self.mass is not None and not self.columns[self.mass].is_share
        has_shares = any(c.quantity is Quantity.SHARE for c in self.columns.values())
        has_feed = Part.FEED in parts or Part.TOTAL in parts
        if is_weighed or has_shares or has_feed or not all(map(self._rises, bare)):
            return [frozenset()]
        return [frozenset(bare if any(map(self._is_upgraded, bare)) else ())]

    def _sums(self, parts: Sequence[Part], as_shares: frozenset[int]) -> Iterator[Option[Sums]]:
        if any(product.is_overridden for product in self.floated) and Part.CUMULATIVE in parts:
            yield Option(Sums(None, None, None))
            return
        shares = [c for i, c in self.columns.items() if c.is_share or i in as_shares]
        is_curves = not {Part.TAIL, Part.FEED, Part.TOTAL} & set(parts)
        mass = None if self.mass is None else self.columns[self.mass]
        for masses in self._own_or_sums(mass, parts, is_curves, shares):
            is_summed = mass and (mass.is_cumulative or masses.value)
            assays: list[Option[bool | None]] = [Option(masses.value)]
            if is_summed:
                is_said = bool(mass and mass.is_cumulative) and Part.CUMULATIVE not in parts
                assays = [Option(True), Option(False, int(not is_said), not is_said)]
            share = next((c for c in shares if c is not mass and c.is_cumulative is None), None)
            for own, held in itertools.product(
                assays, self._own_or_sums(share, parts, is_curves, shares, Part.TAIL in parts)
            ):
                is_open = share and mass and mass.is_cumulative is None and is_curves
                is_mixed = bool(is_open and held.value != masses.value)
                yield Option(
                    Sums(masses.value, own.value, held.value),
                    masses.strain + own.strain + held.strain + is_mixed,
                    masses.needs_proof or own.needs_proof or held.needs_proof or is_mixed,
                )

    def _own_or_sums(
        self,
        column: Column | None,
        parts: Sequence[Part],
        is_curves: bool,
        shares: Sequence[Column],
        is_settled_by_tail: bool = False,
    ) -> list[Option[bool | None]]:
        if column is None or column.is_cumulative is not None:
            return [Option(None)]
        if Part.CUMULATIVE in parts:
            return [Option(None), Option(False, 1, True)]
        if is_curves and column in shares:
            is_tie = any("distribution" in one.meanings for one in shares)
            return [Option(True), Option(None, int(not is_tie))]
        if self.is_from_zero and not is_settled_by_tail:
            return [Option(True), Option(None, 1)]
        is_tie = is_settled_by_tail or "recovery" in column.meanings or self.is_called_cumulative
        return [Option(None), Option(True, int(not is_tie), not is_tie)]

    def _values(self, index: int) -> list[float]:
        return [(self.numbers.given(p.row, index) or ZERO).value for p in self.floated]

    def _rises(self, index: int) -> bool:
        return self._values(index) == sorted(self._values(index))

    def _is_upgraded(self, index: int) -> bool:
        """As some recovery is in any test. The cumulative grade of a coal's ash rises too."""
        last = self._values(index)[-1]
        if self.mass is None:
            return last > 0.5 or not is_waste(self.columns[index].element)
        return self._rises(self.mass) and last > self._values(self.mass)[-1]

    def _adds_up(self, index: int, products: Sequence[Product]) -> bool:
        values = [self.numbers.given(product.row, index) or ZERO for product in products]
        total = sum(values, ZERO)
        is_whole = total.misfit(ONE) < 1e-9 and abs(total.value - 1) < 0.002
        return is_whole or (values[-1].value == 1 and self._rises(index))


_WEIGHED = (*FLOATED, Part.TAIL)

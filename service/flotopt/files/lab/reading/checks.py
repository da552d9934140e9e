"""One reading against all that its table repeats: totals, heads, shares and cumulative figures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from flotopt.files.lab.reading.balance import Balance
from flotopt.files.lab.reading.products import Product
from flotopt.files.lab.reading.rough import ONE, ZERO, Rough
from flotopt.files.lab.words.headers import Column, Quantity
from flotopt.files.lab.words.labels import Part
from flotopt.files.tables.units import GRAMS
from flotopt.messages.faults import Fault, printable, quoted
from flotopt.testwork.batch.recoveries import SOLIDS

# Differences beyond what rounding explains, as shares of the figure.
EXACT = 0.003
TOLERATED = 0.02  # in a figure that was worked out from the others
LOST_MASS = 0.1  # between the weighed feed and its products
HEAD_SCATTER = 0.05  # between the assayed head and the calculated one, before it is remarked on

Run = tuple[int, ...]  # positions among the concentrates and then the tails


@dataclass(frozen=True)
class Gap:
    misfit: float
    product: Product
    index: int
    expected: float


class Findings:
    def __init__(self, balance: Balance, is_one_size: bool) -> None:
        """Shares in a table of one size may be those of the whole test."""
        self.balance, self.numbers, self.view = balance, balance.numbers, balance.table.view
        self.columns, self.is_one_size = balance.columns, is_one_size
        self.agreed: list[str] = []
        self.doubts: list[str] = []
        self.conflicts: list[Fault] = []
        self.inexact, self.closes = 0, False
        self.heads: dict[str, float] = {}
        self._weighed = [*balance.floated, *balance.tails]
        self._all = tuple(range(len(balance.floated) + max(len(balance.tails), 1)))
        self._scales: dict[int, Rough] = {}
        self.checked: dict[int, str] = {}
        self._held = cache(self._sum)
        for name, amounts in balance.amounts.items():
            self.checked[amounts.index] = name
            self._check_whole(name)
            for index in balance.sources.by_name[name]:
                if index != amounts.index:
                    self._check_column(name, index)
        for product in balance.having(Part.TOTAL, Part.COMBINED):
            self._check_sum(product)
        for product in balance.having(Part.FEED):
            self._check_feed(product)
        if not (balance.feeds or is_one_size):
            self._check_charge()

    def _check_whole(self, name: str) -> None:
        amounts = self.balance.amounts[name]
        column, total = self.columns[amounts.index], amounts.total
        if not column.is_share or not amounts.is_closed:
            return
        if self.is_one_size and total.misfit(ONE) > TOLERATED:
            self._scales[amounts.index] = total
            return
        said = f"under {quoted(column.header)}, the products add up to {100 * total.value:.4g} %"
        if (misfit := total.misfit(ONE)) > (LOST_MASS if name == SOLIDS else 2 * TOLERATED):
            place = self.balance.table.header_place(amounts.index)
            self._conflict(place, f"{said}, not 100; correct them, or add the missing product")
        else:
            self.closes |= misfit <= EXACT
            self._passed(misfit, f"100 % in {self.view.column_words(amounts.index)}", said)

    def _check_column(self, name: str, index: int) -> None:
        tried = []
        for column in self._meanings(self.columns[index]):
            for scale in self._scales_of(name, index, column):
                gaps = list(self._column_gaps(name, index, column, scale))
                if len(gaps) > (scale is not None):
                    wrong = sum(gap.misfit > TOLERATED for gap in gaps)
                    tried.append((wrong, max(gaps, key=lambda gap: gap.misfit), column, scale))
        if not tried:
            return
        wrong, gap, column, scale = min(tried, key=lambda one: (one[0], one[1].misfit))
        if wrong and column.is_loose:
            self.inexact += 1
            return
        self.columns[index], self.checked[index] = column, name
        if scale is not None:
            self._scales[index] = scale
            if column.quantity is Quantity.ASSAY:
                self.heads.setdefault(name, scale.value)
        own = self.columns[self.balance.amounts[name].index]
        said = self.balance.table.columns[index]
        is_twin = (own.quantity, own.unit) == (said.quantity, said.unit) and not said.is_cumulative
        lead = f"is a second column for {name}: " if is_twin else ""
        self._judge(gap, self.view.column_words(index), "its column", lead)

    def _meanings(self, column: Column) -> Iterator[Column]:
        """What a column that repeats others may hold, with the likeliest first."""
        kinds = [column]
        if column.is_bare or (column.quantity is Quantity.ASSAY and column.is_loose):
            kinds.append(replace(column, quantity=Quantity.SHARE, unit="%"))
            kinds.append(replace(column, quantity=Quantity.CONTENT))
        elif column.quantity is Quantity.MASS and self.balance.sources.tare is not None:
            kinds = [replace(column, meanings=frozenset(m)) for m in ((), ("gross",))]
        for kind in kinds:
            for is_cumulative in (False, True):
                if column.is_cumulative in (None, is_cumulative):
                    yield replace(kind, is_cumulative=is_cumulative)

    def _scales_of(self, name: str, index: int, column: Column) -> Iterator[Rough | None]:
        """None, and where the column's base is not known, the factor that its first row gives."""
        amounts, solids = self.balance.amounts[name], self.balance.amounts.get(SOLIDS)
        if column.is_share:
            # Shares may be of the weighed and assayed feed, and not of the products' sum.
            is_free = self.is_one_size or bool(self.balance.having(Part.FEED))
        elif column.quantity is Quantity.MASS:
            is_free = not (column.unit in GRAMS and self.columns[amounts.index].unit in GRAMS)
        else:
            is_free = column.quantity is Quantity.CONTENT or not (amounts.is_weighed and solids)
        if column.is_share or not is_free:
            yield None
        stated = self._stated(self._weighed[0], index, column)
        expected = self._expected(name, column, (0,))
        if is_free and stated and expected and expected.value > 0 and stated.value > 0:
            scale = stated / expected
            if not column.is_share or self.is_one_size or scale.misfit(ONE) < 0.3:
                yield scale

    def _column_gaps(
        self, name: str, index: int, column: Column, scale: Rough | None
    ) -> Iterator[Gap]:
        count, is_closed = len(self.balance.floated), self.balance.amounts[name].is_closed
        for position, product in enumerate(self._weighed):
            own, so_far = (position,), self._all[: position + 1]
            runs = [so_far if column.is_cumulative else own]
            if position >= count:
                runs = [own, so_far] if column.is_cumulative else [own]
            if position < count or is_closed or len(self.balance.tails) == 1:
                gaps = [self._gap(product, name, index, column, run, scale) for run in runs]
                if found := [gap for gap in gaps if gap]:
                    yield min(found, key=lambda gap: gap.misfit)

    def _check_sum(self, product: Product) -> None:
        tried = [(gaps, run) for run in self._runs(product) if (gaps := self._gaps(product, run))]
        if not tried:
            return
        gaps, run = min(tried, key=lambda one: sum(min(gap.misfit, 1) for gap in one[0]))
        worst = max(gaps, key=lambda gap: gap.misfit)
        self.closes |= run == self._all and worst.misfit <= EXACT and bool(self.balance.tails)
        kind = "the total" if product.part is Part.TOTAL else "the sum"
        self._judge(worst, f"{kind} in {self.view.row_words(product.row)}", "its row")

    def _runs(self, product: Product) -> Iterator[Run]:
        """The products that a row may be the sum of."""
        floated, label = self.balance.floated, product.label
        count = len(floated)
        if product.part is Part.TOTAL:
            yield self._all
            if "feed" not in label.meanings:
                yield self._all[:count]
            if not label.stage:
                return
        numbers = [one.label.number or 0 for one in floated]
        if label.span:
            named = set(map(int, re.findall(r"\d{1,6}", label.text)))
            yield tuple(i for i, n in enumerate(numbers) if label.span[0] <= n <= label.span[1])
            yield tuple(i for i, n in enumerate(numbers) if n in named)
        if label.stage:
            yield tuple(i for i, one in enumerate(self._weighed) if one.label.stage == label.stage)
        for cut in range(1, len(self._all) + 1):
            yield from (self._all[:cut], self._all[cut:], self._all[cut:count], (cut - 1,))

    def _check_feed(self, feed: Product) -> None:
        """It was weighed and assayed by itself, so it may differ from its products a little."""
        where = self.view.row_words(feed.row)
        for gap in self._gaps(feed, self._all):
            column, name = self.columns[gap.index], self.checked[gap.index]
            if column.quantity is Quantity.MASS and not column.is_share:
                is_closed = self.balance.amounts[SOLIDS].is_closed
                self.closes |= gap.misfit <= TOLERATED and is_closed
                if gap.misfit > (TOLERATED if feed.is_guessed else LOST_MASS):
                    self._judge(gap, "", "its row")
                elif gap.misfit > TOLERATED:
                    self._passed(gap.misfit, "", self._differs(gap))
                else:
                    self.inexact += gap.misfit > EXACT
                    self.agreed.append(f"the feed in {where}")
            elif feed.is_guessed and gap.misfit > 2 * HEAD_SCATTER:
                self._judge(gap, "", "its row")
            elif column.quantity is Quantity.ASSAY and gap.misfit > HEAD_SCATTER:
                stated = self.numbers.needed(feed.row, gap.index).value
                self.inexact += 1
                self.doubts.append(
                    f"The head of {name} in {where} is {100 * stated:.4g} %, but the products give "
                    f"{100 * gap.expected:.4g} %; check the masses and assays."
                )

    def _check_charge(self) -> None:
        """A title's mass may be that of a bulk sample, so it can only raise a doubt."""
        stated, solids = self.balance.charge.get(SOLIDS), self.balance.amounts.get(SOLIDS)
        if not (
            stated and solids and solids.is_closed and self.columns[solids.index].unit in GRAMS
        ):
            return
        if stated.misfit(solids.total) <= TOLERATED:
            self.agreed.append("the feed's mass in the title")
        else:
            self.inexact += 1
            self.doubts.append(
                f"A title gives a feed of {stated.value:.5g} g, but the products in "
                f"{self._span(self._weighed)} weigh {solids.total.value:.5g} g."
            )

    def _gaps(self, product: Product, run: Run) -> list[Gap]:
        gaps = []
        for index, name in self.checked.items() if run else ():
            column, scale = self.columns[index], self._scales.get(index)
            if (product.row.number, index) in self.balance.used or self._is_idle(product, index):
                continue
            scales = {scale, None} if column.is_share else {scale}
            found = [self._gap(product, name, index, column, run, one) for one in scales]
            if "gross" in column.meanings:  # a total may be of the gross masses or of the net
                tares = (self._tare(self._weighed[i]) for i in run if i < len(self._weighed))
                found.append(self._gap(product, name, index, column, run, None, sum(tares, ZERO)))
            if gap := min(filter(None, found), key=lambda gap: gap.misfit, default=None):
                gaps.append(gap)
        return gaps

    def _is_idle(self, product: Product, index: int) -> bool:
        """A sum dragged across a column of grades, or a feed of 100 % or in kg among grams."""
        column, stated = self.columns[index], self.numbers.given(product.row, index)
        is_grade = column.quantity is Quantity.ASSAY and product.part is Part.TOTAL
        is_mass = column.unit in GRAMS and product.part is Part.FEED and not product.is_guessed
        if stated is None or not (is_grade or is_mass):
            return False
        total = sum((self.numbers.given(p.row, index) or ZERO for p in self._weighed), ZERO)
        if is_grade:
            return stated.value != 1 and not stated.misfit(total)
        is_in_kilograms = abs(1000 * stated.value - total.value) < LOST_MASS * total.value
        return is_in_kilograms or (stated.value == 100 and total.value > 400)

    def _gap(
        self,
        product: Product,
        name: str,
        index: int,
        column: Column,
        run: Run,
        scale: Rough | None,
        extra: Rough = ZERO,
    ) -> Gap | None:
        stated, expected = self._stated(product, index, column), self._expected(name, column, run)
        if stated is None or expected is None:
            return None
        expected = (expected * scale if scale else expected) + extra
        return Gap(min(stated.misfit(expected), 1e9), product, index, expected.value)

    def _stated(self, product: Product, index: int, column: Column) -> Rough | None:
        value = self.numbers.given(product.row, index)
        return value - self._tare(product) if value and "gross" in column.meanings else value

    def _tare(self, product: Product) -> Rough:
        tare = self.balance.sources.tare
        return ZERO if tare is None else self.numbers.given(product.row, tare) or ZERO

    def _expected(self, name: str, column: Column, run: Run) -> Rough | None:
        held = self._held(name, run)
        if column.is_share:
            return held / self._held(name, self._all)
        if column.quantity is not Quantity.ASSAY:
            return held
        if SOLIDS not in self.balance.amounts:
            return None
        if self.balance.amounts[name].is_weighed:
            return held / self._held(SOLIDS, run)
        pull = self._held(SOLIDS, run) / self._held(SOLIDS, self._all)
        return held / self._held(name, self._all) / pull  # per unit of head grade

    def _sum(self, name: str, run: Run) -> Rough:
        each = self.balance.amounts[name].each
        return sum((each[position] for position in run), ZERO)

    def _judge(self, gap: Gap, what: str, line: str, lead: str = "") -> None:
        if gap.misfit <= TOLERATED:
            self._passed(gap.misfit, what, self._differs(gap))
            return
        is_row = (line == "its row") != self.view.is_turned
        advice = f"correct the cells, or have {'its row' if is_row else 'its column'} ignored"
        place = self.view.place(gap.product.row, gap.index)
        self._conflict(place, f"{lead}{self._differs(gap)}; {advice}")

    def _differs(self, gap: Gap) -> str:
        row, header = gap.product.row, quoted(self.columns[gap.index].header)
        name = f" of {quoted(gap.product.label.text)}" if gap.product.label.text else ""
        return (
            f"{header}{name} is {row.cell(gap.index).text} in {self.view.cell_name(row, gap.index)}"
            f", but the products in {self._span(self._weighed)} give "
            f"{self.numbers.as_written(gap.index, gap.expected)}"
        )

    def _span(self, products: Sequence[Product]) -> str:
        rows = sorted((product.row for product in products), key=lambda row: row.number)
        kind = "columns" if self.view.is_turned else "rows"
        return f"{kind} {self.view.row_name(rows[0])} to {self.view.row_name(rows[-1])}"

    def _passed(self, misfit: float, what: str, difference: str) -> None:
        if misfit <= EXACT:
            self.agreed.append(what)
        else:
            self.inexact += 1
            self.doubts.append(f"{difference[0].upper()}{difference[1:]}.")

    def _conflict(self, place: str, cause: str) -> None:
        self.conflicts.append(Fault(printable(place), printable(cause)))

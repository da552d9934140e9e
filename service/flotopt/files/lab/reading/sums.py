"""Rows that are named like products, and whose figures show them to be sums of other rows."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from flotopt.files.lab.reading.checks import EXACT
from flotopt.files.lab.reading.columns import Sources
from flotopt.files.lab.reading.numbers import Numbers
from flotopt.files.lab.reading.products import FLOATED, Product
from flotopt.files.lab.reading.rough import ZERO, Rough
from flotopt.files.lab.words.headers import Quantity
from flotopt.files.lab.words.labels import Part
from flotopt.messages.faults import refusal
from flotopt.testwork.batch.recoveries import SOLIDS


def settle_concentrates(sources: Sources, numbers: Numbers, products: Sequence[Product]) -> None:
    """Marks a timed "Rougher con" that the concentrates next to it make up."""
    for product in products:
        is_doubted = product.label.number is None and not product.is_overridden
        if is_doubted and product.part is Part.CONCENTRATE and product.label.text:
            floated = [one for one in products if one.part is Part.CONCENTRATE]
            if any(_is_sum(sources, numbers, product, run) for run in _runs(floated, product)):
                product.part = Part.COMBINED


def _runs(floated: Sequence[Product], product: Product) -> Iterator[Sequence[Product]]:
    """Two or more in a row beside it, none of which has its name but for the time."""
    at, name = floated.index(product), _name(product)
    for side in (floated[:at][::-1], floated[at + 1 :]):
        unlike = list(takewhile(lambda one: _name(one) != name, side))
        yield from (unlike[:count] for count in range(2, len(unlike) + 1))


def _name(product: Product) -> str:
    return product.label.text.replace(product.label.time, "")


def _is_sum(sources: Sources, numbers: Numbers, product: Product, run: Sequence[Product]) -> bool:
    """One column may add up by chance, so it counts only where the names differ in kind too."""
    leading = {name: group[0] for name, group in sources.by_name.items()}

    def amount(one: Product, index: int) -> Rough:
        given = numbers.given(one.row, index) or ZERO
        if sources.table.columns[index].quantity is not Quantity.ASSAY:
            return given
        return given * amount(one, leading[SOLIDS]) if SOLIDS in leading else ZERO

    agreeing = 0
    for index in sorted(leading.values(), key=lambda index: index != leading.get(SOLIDS)):
        if (stated := amount(product, index)).value:
            if stated.misfit(sum((amount(one, index) for one in run), ZERO)) > EXACT:
                return False
            agreeing += 1
    return agreeing >= (1 if all(one.label.number is not None for one in run) else 2)


def settle_tails(sources: Sources, numbers: Numbers, products: Sequence[Product]) -> None:
    """Marks sums such as the "Rougher tail" that the scavenger's products make up."""
    index = sources.by_name.get(SOLIDS, next(iter(sources.by_name.values())))[0]

    def mass(product: Product) -> Rough:
        return numbers.given(product.row, index) or ZERO

    for product in products:
        if product.part is Part.OPEN and not numbers.given(product.row, index):
            product.part = Part.IGNORED  # a blank or a standard, which has only assays
    floated = [mass(product) for product in products if product.part in FLOATED]
    tails = [product for product in products if product.part is Part.TAIL]
    for tail in sorted(tails, key=lambda tail: -mass(tail).value):
        others = [one for one in tails if one is not tail and one.part is Part.TAIL]
        if tail.is_overridden or not others:
            continue
        rest = sum(map(mass, others), ZERO)
        cuts = range(1, len(floated) + (len(others) > 1))
        is_sum = any(mass(tail).misfit(sum(floated[cut:], rest)) < EXACT / 10 for cut in cuts)
        if is_sum or tail.label.meanings & {"total", "combined", "calculated"}:
            tail.part = Part.COMBINED
    tails = [product for product in tails if product.part is Part.TAIL]
    has_whole = sources.table.columns[index].is_share or any(
        product.part in (Part.TOTAL, Part.FEED) and mass(product).value for product in products
    )
    seen: set[object] = set()
    for tail in tails:
        signs = {mass(tail).value, tail.label.text}
        if signs & seen and not has_whole and not tail.is_overridden:
            raise refusal(
                numbers.view.place(tail.row),
                "is a second tail with the name or the mass of the first, so it may be another "
                "part or the same one again; give it the role 'tail' or 'ignored'",
            )
        seen |= signs

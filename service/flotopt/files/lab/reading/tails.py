"""Several rows called tail: parts of what stayed behind, or sums of other rows."""

from collections.abc import Sequence

from flotopt.files.lab.reading.checks import EXACT
from flotopt.files.lab.reading.columns import Sources
from flotopt.files.lab.reading.numbers import Numbers
from flotopt.files.lab.reading.products import FLOATED, Product
from flotopt.files.lab.reading.rough import ZERO, Rough
from flotopt.files.lab.words.labels import Part
from flotopt.messages.faults import refusal
from flotopt.testwork.batch.recoveries import SOLIDS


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

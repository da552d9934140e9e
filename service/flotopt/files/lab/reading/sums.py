"""Rows that are named like products, and whose figures show them to be sums of other rows."""

import re
from collections.abc import Sequence
from itertools import accumulate, takewhile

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
    """Marks a timed "Rougher con" that other concentrates, with other names, make up."""
    floated = [product for product in products if product.part is Part.CONCENTRATE]
    names = {product: _name(product) for product in floated}
    if len(set(names.values())) == 1:
        return
    amounts = {product: _amounts(sources, numbers, product) for product in floated}
    for product in [one for one in floated if not one.is_overridden]:
        at = floated.index(product)
        unlike = {one for one in floated if names[one] != names[product]}
        for side in (floated[:at], floated[:at][::-1], floated[at + 1 :]):
            run = list(takewhile(unlike.__contains__, side))
            # One column may add up by chance, so it counts only for a row without a number.
            is_apart = product.label.number is None and all(one.label.number for one in run)
            if _is_sum(amounts[product], [amounts[one] for one in run], 1 if is_apart else 2):
                product.part = Part.COMBINED
                floated.remove(product)
                break


def _name(product: Product) -> str:
    """What the members of a series share."""
    return re.sub(r"\d", "", product.label.text.replace(product.label.time, ""))


def _amounts(sources: Sources, numbers: Numbers, product: Product) -> list[Rough]:
    """Of the solids and of each element, in any unit that adds up."""
    given = {
        n: numbers.given(product.row, group[0]) or ZERO for n, group in sources.by_name.items()
    }
    return [
        given[name] * given.get(SOLIDS, ZERO)
        if sources.table.columns[group[0]].quantity is Quantity.ASSAY
        else given[name]
        for name, group in sources.by_name.items()
    ]


def _is_sum(stated: Sequence[Rough], run: Sequence[Sequence[Rough]], least_columns: int) -> bool:
    """Whether the first two or more of the run add up to all that is stated."""
    matches = [
        [one.misfit(total) <= EXACT for total in accumulate(row[index] for row in run)]
        for index, one in enumerate(stated)
        if one.value
    ]
    return len(matches) >= least_columns and any(list(map(all, zip(*matches, strict=True)))[1:])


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

"""The one reading of a table that stands, or why none or several do."""

from collections.abc import Iterable, Sequence

import numpy as np

from flotopt.files.lab.reading.balance import Balance
from flotopt.files.lab.reading.checks import Findings
from flotopt.files.lab.reading.choices import Choice, unknown_row
from flotopt.files.lab.reading.columns import Sources
from flotopt.files.lab.reading.numbers import Numbers
from flotopt.files.lab.reading.products import Product
from flotopt.files.lab.reading.rough import Rough
from flotopt.files.lab.words.headers import Quantity
from flotopt.files.lab.words.labels import Part
from flotopt.messages.faults import InvalidInput, quoted, refusal
from flotopt.model.arrays import Floats
from flotopt.testwork.batch.recoveries import SOLIDS


def choose(
    choices: Iterable[Choice],
    sources: Sources,
    numbers: Numbers,
    products: Sequence[Product],
    charge: dict[str, Rough],
    is_one_size: bool,
) -> Findings:
    """The words are believed while the numbers bear them out, and the numbers settle the rest."""
    standing: list[Findings] = []
    failures: list[InvalidInput] = []
    for choice in sorted(choices, key=lambda choice: choice.strain):
        if (
            standing
            and not standing[0].doubts
            and choice.strain > standing[0].balance.choice.strain
        ):
            break
        try:
            found = Findings(Balance(sources, numbers, products, choice, charge), is_one_size)
        except InvalidInput as error:
            failures.append(error)
            continue
        if found.conflicts:
            failures.append(InvalidInput(found.conflicts))
        elif _is_borne_out(found):
            standing.append(found)
    if not standing:
        raise _why_none(failures, numbers, products)
    strain = standing[0].balance.choice.strain
    least = [found for found in standing if found.balance.choice.strain == strain]
    best = min(least, key=lambda found: found.inexact)
    for other in standing:
        is_rival = other.inexact == best.inexact if other in least else not other.inexact
        if is_rival and (other in least or best.doubts) and not _are_alike(best, other):
            raise _why_both(best.balance, other.balance)
    return best


def curve(balance: Balance, name: str) -> Floats:
    held = np.cumsum([amount.value for amount in balance.amounts[name].each])
    recoveries: Floats = np.clip(held[: len(balance.floated)] / (held[-1] or 1.0), 0, 1)
    return recoveries


def _is_borne_out(found: Findings) -> bool:
    balance, choice = found.balance, found.balance.choice
    if (choice.needs_closure and not found.closes) or (choice.needs_check and not found.agreed):
        return False
    # Curves that fall are each product's own shares only if they do not end at their highest.
    for amounts in balance.amounts.values() if choice.strain and not found.agreed else ():
        own = [amount.value for amount in amounts.each[: len(balance.floated)]]
        is_own = not balance.columns[amounts.index].is_cumulative
        if is_own and not balance.tails and not balance.feeds and own[-1] == max(own):
            return False
    return True


def _are_alike(first: Findings, second: Findings) -> bool:
    one, other = first.balance, second.balance
    return one.amounts.keys() == other.amounts.keys() and all(
        np.allclose(curve(one, name), curve(other, name), rtol=2e-3, atol=0) for name in one.amounts
    )


def _why_none(
    failures: Sequence[InvalidInput], numbers: Numbers, products: Sequence[Product]
) -> InvalidInput:
    unknown = [product for product in products if product.part is Part.OPEN]
    has_tail = any(product.part is Part.TAIL for product in products)
    is_same = len({str(failure) for failure in failures}) == 1
    if unknown and (has_tail or not failures) and not is_same:
        return unknown_row(numbers, unknown[0])
    if failures:
        return failures[0]
    cause = "the figures are neither cumulative nor each product's own; correct them"
    return refusal(numbers.table.header_place(), cause)


def _why_both(one: Balance, other: Balance) -> InvalidInput:
    table = one.table
    for first, second in zip(one.products, other.products, strict=True):
        if first.part is not second.part:
            why = f"its figures suit the {first.part.value} as well as the {second.part.value}"
            no_tail = "" if one.having(Part.TAIL)[1:] else "no row is called the tail; "
            return unknown_row(one.numbers, first, f"{no_tail}{why}")
    for name, amounts in one.amounts.items():
        index = amounts.index
        column, rival = one.columns[index], other.columns[index]
        header = quoted(column.header)
        if name == SOLIDS and one.choice.is_gross != other.choice.is_gross:
            assert one.sources.tare is not None
            cause = (
                f"{header} may include {quoted(table.columns[one.sources.tare].header)} or not; "
                "add 'net' or 'gross' to its header, or give it the role 'mass' or 'gross_mass'"
            )
        elif (
            Quantity.SHARE in (column.quantity, rival.quantity)
            and column.quantity != rival.quantity
        ):
            cause = (
                f"{header} adds up to 100, so it may be an assay or a distribution; add 'grade' or "
                "'distribution' to its header"
            )
        elif column.is_cumulative != rival.is_cumulative:
            cause = (
                f"{header} may be cumulative or each product's own, and nothing in the table "
                "settles it; add 'cumulative' or 'individual' to its header"
            )
        else:
            continue
        return refusal(table.header_place(index), cause)
    cause = "its cumulative mass may be the tail's alone or the whole feed's; add a row 'Total'"
    return refusal(table.view.place(one.tails[0].row) if one.tails else table.header_place(), cause)

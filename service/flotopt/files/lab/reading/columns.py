"""Which columns speak of each element and of the solids, and which are passed over."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from flotopt.files.lab.layout.table import Table, is_blank
from flotopt.files.lab.words.headers import MEASURED, Column, Quantity
from flotopt.files.lab.words.vocabulary import words_of
from flotopt.files.tables.sheet import Row, folded
from flotopt.files.tables.units import GRAMS
from flotopt.messages.faults import listed, quoted, refusal
from flotopt.model.problem import MAX_ELEMENTS
from flotopt.testwork.batch.recoveries import SOLIDS


@dataclass(frozen=True)
class Sources:
    table: Table  # with the elements and the units that its headers leave out
    by_name: dict[str, list[int]]  # the most direct column first
    tare: int | None
    unitless: frozenset[int]  # shares that may be fractions or small percentages
    notes: list[str]


def find_sources(table: Table, floated: Sequence[Row]) -> Sources:
    filled = {
        index: column
        for index, column in table.having(*MEASURED, Quantity.TARE).items()
        if not all(is_blank(row.cell(index)) for row in floated)
    }
    columns = {i: _with_unit(table, i, column) for i, column in _with_elements(filled).items()}
    unitless = frozenset(i for i, c in columns.items() if c.is_share and c.factor is None)
    columns |= {index: replace(columns[index], unit="fraction") for index in unitless}
    groups: dict[str, list[int]] = defaultdict(list)
    for index, column in columns.items():
        if column.quantity in MEASURED[1:]:
            groups[column.substance or folded(column.element)].append(index)
    ranked = [sorted(group, key=lambda i: _rank(columns[i])) for group in groups.values()]
    fitted = _worth_fitting(table, {group[0]: columns[group[0]] for group in ranked})
    by_name = {_name(table, g[0], columns[g[0]]): g for g in ranked if g[0] in fitted}
    if len(by_name) > MAX_ELEMENTS:
        cause = f"has {len(by_name)} elements; the limit is {MAX_ELEMENTS}"
        raise refusal(table.header_place(), f"{cause}, so have some columns ignored")
    for name, group in by_name.items():
        unit = next((columns[i].unit for i in group if columns[i].quantity is Quantity.ASSAY), "")
        for index in group:
            is_assay = columns[index].quantity is Quantity.ASSAY
            own = columns[index].unit or (unit if is_assay else "")
            columns[index] = replace(columns[index], element=name, unit=own)
    if masses := [i for i, column in columns.items() if column.quantity is Quantity.MASS]:
        by_name[SOLIDS] = sorted(masses, key=lambda index: _rank(columns[index]))
    tare = next((i for i, column in columns.items() if column.quantity is Quantity.TARE), None)
    notes = [
        f"{quoted(columns[group[0]].header)} is not a known element, compound or mineral, so it "
        "is not fitted; to fit it, give it the role 'assay' or 'recovery'."
        for group in ranked
        if group[0] not in fitted
    ]
    return Sources(replace(table, columns=table.columns | columns), by_name, tare, unitless, notes)


def may_hold_tare(column: Column) -> bool:
    return not column.is_share and "net" not in column.meanings


def says_gross(column: Column) -> bool:
    return bool(column.meanings & {"gross", "total", "tare"}) and may_hold_tare(column)


def _rank(column: Column) -> tuple[object, ...]:
    """What was measured comes before what was worked out from it."""
    order = (Quantity.MASS, Quantity.ASSAY, Quantity.CONTENT, Quantity.SHARE)
    is_sum = bool(column.is_cumulative) != (column.quantity is Quantity.SHARE)
    return (
        column.is_loose,
        order.index(column.quantity),
        is_sum,
        not column.is_overridden,
        column.is_share,
        says_gross(column),
        column.is_bare,
    )


def _with_elements(columns: dict[int, Column]) -> dict[int, Column]:
    """A bare "Grade" or "Recovery" belongs to the one element, or else to the last before it."""
    named = {i: column for i, column in columns.items() if column.substance}
    named = named or {i: column for i, column in columns.items() if column.element}
    is_one = len({column.substance or column.element for column in named.values()}) == 1
    has_assay = any(column.quantity is Quantity.ASSAY for column in columns.values())
    found = dict(columns)
    for index, column in columns.items():
        if column.quantity not in MEASURED[1:] or column.element:
            continue
        if not named:
            found[index] = replace(column, element="grade" if has_assay else "recovery")
            continue
        owner = named[max((i for i in named if i < index), default=min(named))]
        is_loose = not is_one or (index < min(named) and column.quantity is Quantity.SHARE)
        found[index] = replace(
            column, element=owner.element, substance=owner.substance, is_loose=is_loose
        )
    return found


def _with_unit(table: Table, index: int, column: Column) -> Column:
    """Per cent, where its cells say so, or where a share is too large for a fraction."""
    if column.factor is not None or column.unit in GRAMS or column.quantity is Quantity.CONTENT:
        return column
    for row in table.rows:
        with suppress(ValueError):
            number, has_per_cent = table.view.sheet.number(row.cell(index))
            if has_per_cent or (column.is_share and number > 1.5):
                return replace(column, unit="%")
    return column


def _worth_fitting(table: Table, leading: dict[int, Column]) -> set[int]:
    """An unknown name is fitted only where nothing better stands beside it."""

    def is_plain(column: Column) -> bool:
        return not any(word.is_unknown for word in words_of(column.element))

    asked = {index for index, column in leading.items() if column.is_overridden}
    known = {index: column for index, column in leading.items() if column.substance}
    if chosen := {index for index, column in known.items() if is_plain(column)} or set(known):
        return chosen | asked
    bare = [column.header for column in leading.values() if column.is_bare]
    if len(leading) > 1 and bare:
        raise refusal(
            table.header_place(),
            f"none of {listed(map(quoted, bare))} is a known element, compound or mineral; give "
            "those that are assays the role 'assay', or add 'grade' to their headers",
        )
    return set(leading)


def _name(table: Table, index: int, column: Column) -> str:
    name = column.element
    if not name.isprintable() or len(name) > 100 or re.fullmatch(SOLIDS, name):
        raise refusal(table.header_place(index), f"{quoted(name)} is not a usable element's name")
    return name

"""Recovery by mineral and by size, and where the losses in the tailings are."""

from collections.abc import Sequence

from flotopt.report import units
from flotopt.report.components import components_of
from flotopt.report.tables.table import Column, Table, Value, optional, table
from flotopt_client.v1.design_pb2 import ClassReport, Design
from flotopt_client.v1.problem_pb2 import Problem

MOST_ELEMENTS = 3


def class_tables(design: Design, problem: Problem) -> list[Table]:
    """The losses come first: they are what a metallurgist reads first."""
    elements = [part.name for part in components_of(design, problem)][:MOST_ELEMENTS]
    return [
        _losses_table(design, elements),
        _recovery_table("Recovery by mineral", design.by_mineral, design, ()),
        _recovery_table("Recovery by size", design.by_size, design, elements),
    ]


def _losses_table(design: Design, elements: Sequence[str]) -> Table:
    classes = design.by_mineral_and_size or design.by_mineral or design.by_size
    lost = [one for one in classes if any(one.losses.get(element) for element in elements)]
    lost.sort(key=lambda one: [-one.losses.get(element, 0.0) for element in elements])
    columns = [Column("Mineral"), Column("Size", units.SIZE), Column("In tailings", units.FLOW)]
    columns += [Column(f"{element} lost", units.PERCENT) for element in elements]
    rows = [(*_named(one), one.tailings_tph, *map(one.losses.get, elements)) for one in lost]
    if rows:
        totals = (sum(one.losses.get(element, 0.0) for one in lost) for element in elements)
        names = ("Total", None) if lost[0].mineral else (None, "Total")
        rows.append((*names, sum(one.tailings_tph for one in lost), *totals))
    note = "Each loss is a share of all of that element that the plant is fed."
    return table("Losses in the tailings", columns, rows, note, totals=[len(rows) - 1])


def _recovery_table(
    title: str, classes: Sequence[ClassReport], design: Design, elements: Sequence[str]
) -> Table:
    outlets = [outlet.destination for outlet in design.outlets]
    columns = [Column("Mineral"), Column("Size", units.SIZE), Column("Fed", units.FLOW)]
    columns += [Column(f"To {outlet}", units.PERCENT) for outlet in outlets]
    columns += [Column(f"{element} recovery", units.PERCENT) for element in elements]
    rows = [
        (
            *_named(one),
            one.feed_tph,
            *map(one.recoveries.get, outlets),
            *map(one.element_recoveries.get, elements),
        )
        for one in classes
    ]
    note = "Mills move solids between classes: shares are of what leaves the plant in each."
    return table(title, columns, rows, note if design.mills else "")


def _named(one: ClassReport) -> tuple[Value, Value]:
    size = optional(one, "size_um")
    return one.mineral, size if size or one.mineral else "not stated"

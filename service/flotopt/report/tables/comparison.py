"""Designs set against each other."""

import math
from collections.abc import Iterator, Mapping, Sequence

from flotopt.report import units
from flotopt.report.components import components_of
from flotopt.report.differences import differences_in_brief, milled_routes, stream_name
from flotopt.report.objective import objective_of
from flotopt.report.tables.equipment import bank_size
from flotopt.report.tables.table import Column, Table, Value, optional, table
from flotopt.report.units import Unit
from flotopt_client.v1.design_pb2 import Design, StageReport
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result

TAILINGS = "tailings"
ABSENT = "–"
MOST_COMPONENTS = 3
SAME_VOLUME_WITHIN = 0.05

Row = tuple[Value, ...]
ComparedRow = tuple[Row, list[bool]]  # with whether each design differs from the first


def secondary_table(result: Result) -> Table:
    objective = objective_of(result.problem)
    columns = [
        Column("Design", units.COUNT),
        Column(objective.name, objective.unit),
        Column("Gives up", objective.unit.difference),
        Column("Differs from the best in"),
    ]
    rows = [
        (rank, d.objective, d.gives_up, differences_in_brief(d.circuit, result.designs[0].circuit))
        for rank, d in enumerate(result.designs[1:], start=2)
    ]
    return table("Secondary designs", columns, rows)


def changes_table(design: Design) -> Table:
    rows = [(f"{number}.", change) for number, change in enumerate(design.changes, start=1)]
    return table("Changes to the plant", [Column(""), Column("")], rows)


def performance_table(title: str, designs: Mapping[str, Design], problem: Problem) -> Table:
    rows = _performance_rows(list(designs.values()), problem)
    return table(title, [Column(""), *map(Column, designs)], rows)


def side_by_side_table(title: str, designs: Mapping[str, Design], problem: Problem) -> Table:
    """A column for each design, with routing and cells marked where they differ from the first."""
    listed = list(designs.values())
    figures = list(_performance_rows(listed, problem))
    choices = [*_routing_rows(listed), *_share_rows(listed), *_size_rows(listed)]
    marked = [
        (index, column)
        for index, (_, differs) in enumerate(choices, start=len(figures))
        for column, is_different in enumerate(differs, start=1)
        if is_different
    ]
    rows = [*figures, *(row for row, _ in choices)]
    note = (
        f"Marks show what differs from “{next(iter(designs))}”. "
        f"Volumes within {100 * SAME_VOLUME_WITHIN:g} % count as the same."
    )
    return table(title, [Column(""), *map(Column, designs)], rows, note, marked, totals=[0])


def _performance_rows(designs: Sequence[Design], problem: Problem) -> Iterator[Row]:
    objective = objective_of(problem)
    yield _row(objective.name, objective.unit, [d.objective for d in designs])
    if any(design.gives_up for design in designs):
        yield _row("Gives up", objective.unit.difference, [d.gives_up for d in designs])
    for name, unit in (("Revenue", units.YEARLY_MONEY), ("Capital", units.MONEY)):
        amounts = [optional(design.economics, name.lower()) for design in designs]
        if name != objective.name and any(amounts):
            yield _row(name, unit, amounts)
    yield from _product_rows(designs, problem)
    yield _row("Circulating load", units.SHARE, [d.circulating_load for d in designs])
    if not all(design.feasible for design in designs):
        yield ("Meets every limit", *("yes" if d.feasible else "NO" for d in designs))


def _product_rows(designs: Sequence[Design], problem: Problem) -> Iterator[Row]:
    for outlets in zip(*(design.outlets for design in designs), strict=True):
        product = outlets[0].destination
        if product == TAILINGS:
            continue
        yield _row(f"Solids to {product}", units.FLOW, [outlet.solids_tph for outlet in outlets])
        for part in components_of(designs[0], problem)[:MOST_COMPONENTS]:
            grades, recoveries = [*map(part.grade, outlets)], [*map(part.recovery, outlets)]
            yield _row(f"{part.name} grade of {product}", part.unit, grades)
            yield _row(f"{part.name} recovery to {product}", units.PERCENT, recoveries)


def _row(name: str, unit: Unit, values: Sequence[float | None]) -> Row:
    label = f"{name}, {unit.symbol}" if unit.symbol else name
    return (label, *(None if value is None else unit.figure(value) for value in values))


def _routing_rows(designs: Sequence[Design]) -> Iterator[ComparedRow]:
    """Only the streams on which the designs disagree."""
    routes = [milled_routes(design.circuit) for design in designs]
    for key in dict.fromkeys(key for route in routes for key in route):
        destinations = [route.get(key, ABSENT) for route in routes]
        if len(set(destinations)) > 1:
            differs = [destination != destinations[0] for destination in destinations]
            yield (f"{stream_name(key)} to", *destinations), differs


def _share_rows(designs: Sequence[Design]) -> Iterator[ComparedRow]:
    shares = [
        {s.name: units.SHARE.text(s.share) for s in design.circuit.splitters if s.HasField("share")}
        for design in designs
    ]
    for name in dict.fromkeys(name for used in shares for name in used):
        said = [used.get(name, ABSENT) for used in shares]
        if len(set(said)) > 1:
            yield (f"{name} share", *said), [share != said[0] for share in said]


def _size_rows(designs: Sequence[Design]) -> Iterator[ComparedRow]:
    stages = [{stage.name: stage for stage in design.stages} for design in designs]
    for name in dict.fromkeys(name for used in stages for name in used):
        banks = [used.get(name) for used in stages]
        sizes = [bank_size(bank) if bank else ABSENT for bank in banks]
        if len(set(sizes)) > 1:
            yield (f"{name} cells", *sizes), [not _is_like(bank, banks[0]) for bank in banks]


def _is_like(bank: StageReport | None, other: StageReport | None) -> bool:
    """Any change of routing shifts every volume a little, which is not worth a mark."""
    if bank is None or other is None:
        return bank is other
    close = math.isclose(bank.cell_volume_m3, other.cell_volume_m3, rel_tol=SAME_VOLUME_WITHIN)
    return close and (bank.cells, bank.rows) == (other.cells, other.rows)


def convergence_table(result: Result) -> Table:
    objective = objective_of(result.problem)
    columns = [
        Column("Time", Unit("s", 3)),
        Column("Iteration", units.COUNT),
        Column("Best design", objective.unit),
        Column(objective.bound_name, objective.unit),
    ]
    rows = [
        (
            point.seconds,
            point.iteration,
            optional(point, "best_objective"),
            optional(point, "bound"),
        )
        for point in result.convergence
    ]
    return table("Trace", columns, rows)

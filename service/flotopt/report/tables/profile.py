"""Each stage, cell by cell."""

from collections.abc import Iterator, Sequence

from flotopt.report import units
from flotopt.report.components import Component, components_of
from flotopt.report.tables.table import Column, Table, Value, table
from flotopt_client.v1.design_pb2 import Design, ElementProfile, StageReport
from flotopt_client.v1.problem_pb2 import Problem


def profile_table(design: Design, problem: Problem, most_elements: int | None) -> Table:
    parts = components_of(design, problem)[:most_elements]
    columns = [
        Column("Stage"),
        Column("Cell", units.COUNT),
        Column("Concentrate", units.FLOW),
        Column("Carry rate", units.CARRY_RATE),
        Column("Lip load", units.LIP_LOAD),
    ]
    for part in parts:
        columns += [
            Column(f"{part.name} grade", part.unit),
            Column(f"Cumulative {part.name} grade", part.unit, stays_with_previous=True),
            Column(f"Cumulative {part.name} recovery", units.PERCENT, stays_with_previous=True),
        ]
    rows = [row for stage in design.stages for row in _cell_rows(stage, parts)]
    return table("Cell by cell", columns, rows, "Recovery is of the stage's own feed.")


def _cell_rows(stage: StageReport, parts: Sequence[Component]) -> Iterator[list[Value]]:
    profile = stage.profile
    series: list[Sequence[float]] = [profile.carry_rate_tph_per_m2, profile.lip_load_tph_per_m]
    for part in parts:
        one = next((one for one in profile.elements if one.element == part.name), ElementProfile())
        series += [one.grades, one.cumulative_grades, one.cumulative_recoveries]
    for cell, tph in enumerate(profile.concentrate_tph):
        yield [stage.name, cell + 1, tph, *(values[cell] if values else None for values in series)]

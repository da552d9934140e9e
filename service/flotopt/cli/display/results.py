"""Results as a metallurgist reads them on a terminal. The answer comes last, where the eye is."""

from collections.abc import Iterator

from flotopt.cli.display.terminal import console, print_table
from flotopt.report import summary
from flotopt.report.tables import (
    calibration,
    classes,
    comparison,
    equipment,
    frontier,
    gains,
    limits,
    streams,
    uncertainty,
)
from flotopt.report.tables.money import economics_table
from flotopt.report.tables.table import Table
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result

MOST_SCENARIOS = 20


def print_result(result: Result) -> None:
    out = console()
    out.print(summary.title(result), style="bold")
    for table in (*_tables(result), summary.headline_table(result)):
        print_table(out, table)
    out.print()
    good_news = summary.is_good_news(result)
    out.print(summary.verdict(result), style="bold green" if good_news else "bold red")
    if effort := summary.effort(result):
        out.print(effort)
    for note in summary.notes(result):
        out.print(f"Note: {note}")


def print_design(design: Design, problem: Problem) -> None:
    print_result(Result(designs=[design], problem=problem))


def _tables(result: Result) -> Iterator[Table]:
    kind, problem = summary.task_kind(result), result.problem
    if result.HasField("calibration"):
        yield from calibration.comparison_tables(result.calibration, problem)
        yield calibration.minerals_table(result.calibration)
        yield calibration.stages_table(result.calibration)
    if problem.uncertainty.HasField("draws") and result.robust.HasField("gain"):
        yield from gains.tables(result)  # the designs at the best fit would only distract
        return
    if result.designs and kind in ("design", "evaluate", "robust"):
        yield from _design_tables(result.designs[0], problem)
    if result.designs and kind == "foresight":
        yield equipment.routing_table(result.designs[0], "Routing of the design for all")
        yield equipment.splitters_table(result.designs[0])
    if result.designs and result.HasField("as_built"):
        both = {"As built": result.as_built, "Proposed": result.designs[0]}
        yield comparison.performance_table("Before and after", both, problem)
    if kind == "design":
        yield comparison.secondary_table(result)
    yield from _study_tables(result)
    if result.unmet and not result.designs:
        nearest = result.unmet[0].nearest
        yield equipment.routing_table(nearest, "Routing of the nearest design")
        yield equipment.splitters_table(nearest)
        yield equipment.cells_table(nearest)
        yield streams.products_table(nearest, problem)
    yield limits.unmet_table(result)


def _design_tables(design: Design, problem: Problem) -> Iterator[Table]:
    yield from equipment.equipment_tables(design)
    yield streams.streams_table(design, problem, stage_feeds=False)
    yield streams.products_table(design, problem)
    yield from classes.class_tables(design, problem)
    yield economics_table(design)
    yield limits.key_limits_table(design, problem)
    yield comparison.changes_table(design)


def _study_tables(result: Result) -> Iterator[Table]:
    if structures := frontier.structures(result):
        yield equipment.routing_table(structures["A"], "Structure A")
        yield equipment.splitters_table(structures["A"])
        yield frontier.frontier_structures_table(result)
    yield frontier.frontier_table(result)
    designs = {name: score.design for name, score in uncertainty.scores(result.robust).items()}
    if len(designs) > 1:
        yield comparison.side_by_side_table("At the nominal feed", designs, result.problem)
    yield uncertainty.robust_table(result)
    yield from gains.tables(result)
    if result.HasField("foresight"):
        yield uncertainty.scenarios_table(result, MOST_SCENARIOS)
        yield uncertainty.wins_table(result)
        yield uncertainty.foresight_table(result)
    yield uncertainty.sensitivity_table(result)

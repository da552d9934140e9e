"""Flags that replace the settings of a problem's `uncertainty`."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from flotopt.cli.flags.faults import faults_by_flag
from flotopt.cli.flags.search import INPUT_FILE, Flag, with_all
from flotopt.files.loading import load_problem, load_scenarios
from flotopt.messages.problem.uncertainty import forget_variation
from flotopt_client.v1 import problem_pb2 as pb

MEASURES = {
    "expected": pb.RISK_MEASURE_EXPECTED_VALUE,
    "worst": pb.RISK_MEASURE_WORST_CASE,
    "cvar": pb.RISK_MEASURE_CONDITIONAL_VALUE_AT_RISK,
}
FLAGS = (
    Flag("--tail-share", "tail_share", "FRACTION", "The worst share for cvar. Default 0.1."),
    Flag(
        "--compliance",
        "compliance",
        "FRACTION",
        "Share that must meet the limits. Default 1, or 0.9 with draws.",
    ),
    Flag("--samples", "samples", "N", "Scenarios drawn to design on. Default 256."),
    Flag("--fresh-samples", "fresh_samples", "N", "Scenarios drawn to score on. Default 2,048."),
)
OPTIONS = (
    click.argument("problem_file", metavar="PROBLEM", type=INPUT_FILE),
    click.option(
        "--scenarios",
        type=INPUT_FILE,
        metavar="TABLE",
        envvar="FLOTOPT_SCENARIOS",
        help="Scenarios in CSV or xlsx, in place of the problem's scenarios or distributions.",
    ),
    click.option(
        "--maximise",
        type=click.Choice(list(MEASURES), case_sensitive=False),
        envvar="FLOTOPT_MAXIMISE",
        help="The mean (default), the worst case, or the mean of the worst share.",
    ),
    *(flag.option() for flag in FLAGS),
)


def uncertain_problem(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds PROBLEM and the flags to a command, which gets the outcome as `problem`."""

    @functools.wraps(command)
    def with_problem(
        problem_file: Path, scenarios: Path | None, maximise: str | None, **arguments: Any
    ) -> Any:
        problem = load_problem(problem_file)
        if scenarios:
            forget_variation(problem.uncertainty)
            problem.uncertainty.scenarios.extend(load_scenarios(scenarios, problem))
        if maximise:
            problem.uncertainty.maximise = MEASURES[maximise]
        given = _rows_by_path(problem, scenarios) if scenarios else {}
        for flag in FLAGS:
            if (value := arguments.pop(flag.argument)) is not None:
                setattr(problem.uncertainty, flag.path, value)
                given[f"uncertainty.{flag.path}"] = flag.name
        with faults_by_flag(given):
            return command(problem=problem, **arguments)

    return with_all(OPTIONS, with_problem)


def _rows_by_path(problem: pb.Problem, table: Path) -> dict[str, str]:
    path, rows = "uncertainty.scenarios", enumerate(problem.uncertainty.scenarios)
    names = {f"{path}[{index}]": f"{table}, scenario '{row.name}'," for index, row in rows}
    return {**names, path: str(table)}

"""flotopt check"""

import json
from pathlib import Path

import click

from flotopt.cli.display.terminal import console
from flotopt.cli.failures import BAD_INPUT
from flotopt.files.loading import read_problem
from flotopt.files.text import read_bytes
from flotopt.messages.faults import InvalidInput
from flotopt.messages.problem.likely_slips import head_grade, oddities
from flotopt.messages.problem.unused_inputs import unused_inputs
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.problem import Problem
from flotopt.model.superstructure import count_circuits
from flotopt.report.text import counted
from flotopt.tasks import solving
from flotopt_client.v1 import problem_pb2, task_pb2


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
def command(problem_file: Path, as_json: bool) -> None:
    """Validate PROBLEM, count the circuits that it allows, and say what looks odd."""
    notes: list[str] = []
    try:
        message = read_problem(read_bytes(problem_file), str(problem_file), notes)
        solving.check(message, _widest_task(message))
    except InvalidInput as error:
        if not as_json:
            raise
        _print_json(valid=False, faults=[fault._asdict() for fault in error.faults])
        raise click.exceptions.Exit(BAD_INPUT) from None
    problem = problem_from_message(message)
    circuits, is_exact = count_circuits(problem)
    warnings = notes + oddities(problem) + unused_inputs(message)
    if as_json:
        _print_json(valid=True, circuits=circuits, exact=is_exact, faults=[], warnings=warnings)
        return
    out = console()
    out.print(f"{problem_file} is valid.", style="bold green", soft_wrap=True)
    out.print(_contents(problem), _feed(problem), _circuits(circuits, is_exact), sep="\n")
    for warning in warnings:
        out.print(f"Warning: {warning}", style="yellow")


def _widest_task(message: problem_pb2.Problem) -> task_pb2.Task:
    """Only a robust task reads `uncertainty`."""
    return task_pb2.Task(robust=task_pb2.RobustTask() if message.HasField("uncertainty") else None)


def _print_json(**findings: object) -> None:
    click.echo(json.dumps(findings, indent=2))


def _contents(problem: Problem) -> str:
    optional = sum(stage.optional for stage in problem.stages)
    cyclones = sum(splitter.cut is not None for splitter in problem.splitters)
    others = {"splitter": len(problem.splitters) - cyclones, "cyclone": cyclones}
    others |= {"mill": len(problem.mills), "extra feed": len(problem.extra_feeds)}
    parts = [
        f"{len(problem.species)} species",
        counted(len(problem.stages), "stage") + (f" ({optional} optional)" if optional else ""),
        counted(len(problem.products), "product"),
        *(counted(count, noun) for noun, count in others.items() if count),
    ]
    return (
        f"It has {', '.join(parts)}; the objective is {problem.objective.value.replace('_', ' ')}."
    )


def _feed(problem: Problem) -> str:
    heads = {element: head_grade(problem, element) for element in problem.elements}
    grades = [
        f"{1e6 * head:.4g} g/t {element}" if 0 < head < 1e-4 else f"{100 * head:.4g} % {element}"
        for element, head in heads.items()
    ]
    total = sum(problem.fed_tph)
    return f"The feed is {total:,.6g} t/h" + (f" at {', '.join(grades)}." if grades else ".")


def _circuits(count: int, is_exact: bool) -> str:
    if is_exact:
        return f"It allows {counted(count, 'circuit')}, before cells and sizes are chosen."
    if not count:
        return "Its circuits are too many to list, and too few of them are valid to estimate."
    return f"It allows roughly {count:.1e} circuits, before cells and sizes are chosen."

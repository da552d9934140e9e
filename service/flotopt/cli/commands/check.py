"""flotopt check"""

import json
from pathlib import Path

import click

from flotopt.cli.display.terminal import console
from flotopt.cli.failures import BAD_INPUT
from flotopt.files.loading import read_problem
from flotopt.files.text import read_bytes
from flotopt.messages.faults import InvalidInput
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.superstructure import count_circuits
from flotopt.report.outline import outline, warnings_about
from flotopt.tasks import solving


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
def command(problem_file: Path, as_json: bool) -> None:
    """Validate PROBLEM, count the circuits that it allows, and say what looks odd."""
    notes: list[str] = []
    try:
        message = read_problem(read_bytes(problem_file), str(problem_file), notes)
        solving.check_alone(message)
    except InvalidInput as error:
        if not as_json:
            raise
        _print_json(valid=False, faults=[fault._asdict() for fault in error.faults])
        raise click.exceptions.Exit(BAD_INPUT) from None
    problem = problem_from_message(message)
    circuits, is_exact = count_circuits(problem)
    warnings = notes + warnings_about(message, problem)
    if as_json:
        _print_json(valid=True, circuits=circuits, exact=is_exact, faults=[], warnings=warnings)
        return
    out = console()
    out.print(f"{problem_file} is valid.", style="bold green", soft_wrap=True)
    out.print(*outline(problem, circuits, is_exact), sep="\n")
    for warning in warnings:
        out.print(f"Warning: {warning}", style="yellow")


def _print_json(**findings: object) -> None:
    click.echo(json.dumps(findings, indent=2))

"""flotopt frontier"""

import re
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import click

from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.search import INPUT_FILE, search_flags
from flotopt.cli.output import Output, output_options
from flotopt.cli.running import solve
from flotopt.files.loading import load_problem
from flotopt_client.v1 import task_pb2 as pb

MOST_IN_A_RANGE = 200


def parse_targets(text: str) -> list[float]:
    """Numbers and FROM:TO:STEP ranges, separated by commas. Raises ValueError."""
    if re.search(r"\d,0\d", text) or re.fullmatch(r"\d{1,3}(,\d{3})+", text.strip()):
        raise ValueError("commas separate the values: write 5e6 or 5000000, not 5,000,000")
    return [float(number) for item in text.split(",") for number in _expand(item)]


def _expand(item: str) -> list[Decimal]:
    """In decimal, so that a range ends on its last value and not a rounding error short of it."""
    try:
        numbers = [Decimal(part) for part in item.split(":")]
    except InvalidOperation:
        numbers = []
    if len(numbers) not in (1, 3) or not all(
        n.is_finite() and abs(n.adjusted()) < 99 for n in numbers
    ):
        raise ValueError(f"{item!r} is neither a number nor FROM:TO:STEP")
    if len(numbers) == 1:
        return numbers
    first, last, step = numbers
    if step <= 0 or last < first:
        raise ValueError(f"{item!r} must rise, by a step above zero")
    if (last - first) / step >= MOST_IN_A_RANGE:
        raise ValueError(f"{item!r} has more than {MOST_IN_A_RANGE} values")
    return [first + step * index for index in range(int((last - first) / step) + 1)]


def _targets(_: click.Context, __: Any, text: str | None) -> list[float]:
    try:
        return [] if text is None else parse_targets(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.command()
@click.argument("problem_file", metavar="PROBLEM", type=INPUT_FILE)
@click.option(
    "--grades",
    metavar="LIST",
    callback=_targets,
    help="Minimum grades as fractions: 0.25,0.26 or FROM:TO:STEP, as in 0.2:0.3:0.01.",
)
@click.option("--budgets", metavar="LIST", callback=_targets, help="Capital budgets, likewise.")
@click.option("--product", default="", help="The product whose grade varies, among several.")
@click.option("--element", default="", help="The element whose grade varies, among several.")
@output_options
@search_flags
@connection_options
def command(
    problem_file: Path,
    grades: list[float],
    budgets: list[float],
    product: str,
    element: str,
    output: Output,
    options: pb.SearchOptions,
    connection: Connection,
) -> None:
    """Find the best circuit for PROBLEM at each grade, or at each capital budget.

    Marks where the best structure changes, and which targets cannot be reached.
    """
    if bool(grades) == bool(budgets):
        raise click.UsageError("Give either --grades or --budgets.")
    study = pb.FrontierTask(
        grades=grades, capital_budgets=budgets, product=product, element=element
    )
    task = pb.Task(options=options, frontier=study)
    output.deliver(solve(load_problem(problem_file), task, connection))

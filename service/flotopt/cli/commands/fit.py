"""flotopt fit"""

from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import click

from flotopt.cli.display.fits import print_fits, print_reading
from flotopt.cli.display.progress import live_progress
from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.faults import faults_by_flag
from flotopt.cli.flags.fitted_plant import flag_names, plant_basis, plant_options
from flotopt.cli.flags.roles import lab_file, reading_flags, reading_options
from flotopt.cli.new_file import NEW_FILE, check_writable, force_option
from flotopt.files.loading import to_json
from flotopt.files.saving import kind_of, save_problem
from flotopt.messages.faults import Fault, InvalidInput
from flotopt_client.v1 import fit_pb2 as pb
from flotopt_client.v1.reading_pb2 import CellFault
from flotopt_client.v1.result_pb2 import Progress

MANY_TESTS = 5  # fewer are over before their progress could be read
MODELS = click.Choice(["first_order", "rectangular", "kelsall"], case_sensitive=False)


@click.command()
@click.argument("test", type=click.Path(path_type=Path))
@click.option("--model", type=MODELS, help="Fit this model only. Default: all three, ranked.")
@reading_options
@click.option("--explain", is_flag=True, help="Show how each test is read, and fit nothing.")
@click.option("--plot", type=NEW_FILE, help="Draw the fits in this .png or .svg file.")
@click.option("--json", "as_json", is_flag=True, help="Print the response as JSON.")
@click.option(
    "--problem", type=NEW_FILE, help="Write a problem to this .yaml, .json or .xlsx file."
)
@plant_options
@force_option
@connection_options
def command(
    test: Path,
    model: str | None,
    sheet: str | None,
    tests: tuple[str, ...],
    roles: tuple[str, ...],
    times: str | None,
    explain: bool,
    plot: Path | None,
    as_json: bool,
    problem: Path | None,
    force: bool,
    connection: Connection,
    **plant: Any,
) -> None:
    """Fit flotation kinetics to TEST, a CSV file or a workbook with one test or many.

    TEST is a batch test, with a row for each timed concentrate and one for the tail, or a table of
    cumulative recoveries:

    \b
      Product,Time (min),Mass (g),Cu (%)     Time (min),Cu recovery (%)
      Con 1,0.5,43.75,15.98                  0.5,38.8
      ...                                    ...
      Tail,,1745,0.097

    It shows the role that each row and column was given, and --role overrules any of them.
    With --problem, --mineral, --throughput and --scale-up it also writes a problem to design.
    """
    _check_outputs(plot, problem, force)
    file, flags = lab_file(test, sheet, tests, roles, times), reading_flags(roles, tests)
    if explain:
        with faults_by_flag(flags):
            _explain(file, as_json, connection)
        return
    request = pb.FitKineticsRequest(
        file=file, model=model or "", plant=plant_basis(problem, **plant)
    )
    with faults_by_flag(flags | flag_names(request.plant)):
        response = _fit(request, connection)
    if as_json:
        click.echo(to_json(response))
    else:
        print_fits(response)
    if plot:
        _draw(response, plot)
    if problem:
        scale_up = request.plant.scale_up
        what = f"The rates of {stage}" if (stage := request.plant.stage) else "Species and kinetics"
        origin = f"{what} are fitted to {test.name}, at a scale-up of {scale_up:g}."
        save_problem(response.problem, problem, [origin, *response.warnings])
        click.echo(f"Wrote {problem}.", err=True)


def _check_outputs(plot: Path | None, problem: Path | None, force: bool) -> None:
    if plot:
        check_writable(plot, force=True)
        if plot.suffix.lower() not in (".png", ".svg"):
            raise click.BadParameter("must end in .png or .svg", param_hint="--plot")
    if problem:
        kind_of(problem)
        check_writable(problem, force)


def _fit(request: pb.FitKineticsRequest, connection: Connection) -> pb.FitKineticsResponse:
    if connection.server:
        with connection.open() as client:
            return client.fit(request)
    from flotopt.tasks.fit import fit_kinetics  # scipy is slow to import

    with ExitStack() as stack:
        shown = cache(lambda: stack.enter_context(live_progress()))

        def show(progress: Progress) -> None:
            if progress.steps >= MANY_TESTS:
                shown()(progress)

        return fit_kinetics(request, show)


def _explain(file: pb.TestFile, as_json: bool, connection: Connection) -> None:
    if connection.server:
        with connection.open() as client:
            understood = client.read_tests(pb.FitKineticsRequest(file=file))
    else:
        from flotopt.tasks.read_tests import read_tests

        understood = read_tests(pb.ReadTestsRequest(file=file)).understood
    if as_json:
        click.echo(to_json(understood))
    else:
        print_reading(understood)
    if understood.faults:
        raise InvalidInput(map(_in_words, understood.faults))


def _in_words(fault: CellFault) -> Fault:
    place = (("sheet", fault.sheet), ("row", fault.row), ("column", fault.column))
    return Fault(", ".join(f"{kind} {at}" for kind, at in place if at), fault.message)


def _draw(response: pb.FitKineticsResponse, path: Path) -> None:
    from flotopt.report.fit_plot import fit_plot  # as is matplotlib

    path.write_bytes(fit_plot(response).image("png" if path.suffix.lower() == ".png" else "svg"))
    click.echo(f"Wrote {path}.", err=True)

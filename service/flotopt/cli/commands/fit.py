"""flotopt fit"""

from pathlib import Path
from typing import Any

import click

from flotopt.cli.display.fits import print_fits
from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.faults import faults_by_flag
from flotopt.cli.flags.fitted_plant import flag_names, plant_basis, plant_options
from flotopt.cli.new_file import NEW_FILE, check_writable, force_option
from flotopt.files.loading import to_json
from flotopt.files.saving import kind_of, save_problem
from flotopt.files.text import read_bytes
from flotopt_client.v1 import fit_pb2 as pb

MODELS = click.Choice(["first_order", "rectangular", "kelsall"], case_sensitive=False)


@click.command()
@click.argument("test", type=click.Path(path_type=Path))
@click.option("--model", type=MODELS, help="Fit this model only. Default: all three, ranked.")
@click.option("--sheet", help="The sheet to read, where a workbook holds several tests.")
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
    plot: Path | None,
    as_json: bool,
    problem: Path | None,
    force: bool,
    connection: Connection,
    **plant: Any,
) -> None:
    """Fit flotation kinetics to TEST, a CSV file or an xlsx workbook.

    TEST is a batch test, with a row for each timed concentrate and one for the tail, or a table of
    cumulative recoveries:

    \b
      Product,Time (min),Mass (g),Cu (%)     Time (min),Cu recovery (%)
      Con 1,0.5,43.75,15.98                  0.5,38.8
      ...                                    ...
      Tail,,1745,0.097

    With --problem, --mineral, --throughput and --scale-up it also writes a problem to design.
    """
    _check_outputs(plot, problem, force)
    file = pb.TestFile(content=read_bytes(test), name=test.name, sheet=sheet or "")
    request = pb.FitKineticsRequest(
        file=file, model=model or "", plant=plant_basis(problem, **plant)
    )
    with faults_by_flag(flag_names(request.plant)):
        response = _fit(request, connection)
    if as_json:
        click.echo(to_json(response))
    else:
        print_fits(response)
    if plot:
        _draw(response, plot)
    if problem:
        scale_up = request.plant.scale_up
        origin = f"Species and kinetics are fitted to {test.name}, at a scale-up of {scale_up:g}."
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

    return fit_kinetics(request)


def _draw(response: pb.FitKineticsResponse, path: Path) -> None:
    from flotopt.report.fit_plot import fit_plot  # as is matplotlib

    path.write_bytes(fit_plot(response).image("png" if path.suffix.lower() == ".png" else "svg"))
    click.echo(f"Wrote {path}.", err=True)

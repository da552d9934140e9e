"""flotopt balance"""

from pathlib import Path

import click

from flotopt.cli.flags import survey as flags
from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.faults import faults_by_flag
from flotopt.cli.output import check_destinations, deliver_testwork
from flotopt_client.v1 import survey_pb2 as pb


@click.command()
@click.argument("survey", type=flags.INPUT_FILE)
@flags.base_option
@flags.sheet_option
@click.option(
    "--drop",
    multiple=True,
    metavar="STREAM:QUANTITY",
    help="Leave out a measurement, such as 'rougher con:S'. May be repeated.",
)
@click.option(
    "--mill",
    "mills",
    multiple=True,
    metavar="PLACE",
    help="A place that breaks particles, so that sizes do not balance there. May be repeated.",
)
@flags.json_option
@flags.report_option
@connection_options
def command(
    survey: Path,
    base: Path | None,
    sheet: str | None,
    drop: tuple[str, ...],
    mills: tuple[str, ...],
    as_json: bool,
    reports: tuple[Path, ...],
    connection: Connection,
) -> None:
    """Reconcile SURVEY, a CSV file or a workbook with a row for each stream.

    \b
      Stream,From,To,Solids (t/h),Cu (%),Cu RSD (%)
      Feed,,rougher,1000,0.85,3
      Rougher con,rougher,concentrate,,21.3,3
      Rougher tail,rougher,tailings,,0.11,3

    An empty From is a fresh feed, and an empty cell is not measured.
    `flotopt init survey.xlsx --base PLANT` writes a sheet to fill in.
    """
    check_destinations(reports)
    request = pb.BalanceSurveyRequest(
        file=flags.as_file(survey, sheet),
        base_file=flags.as_file(base),
        drop=map(flags.measurement_name, drop),
        mills=mills,
    )
    with faults_by_flag({"drop": "--drop", "mills": "--mill"}):
        balance = _balance(request, connection)
    left_out = ("Recovery to each stream", "Measured against reconciled")
    deliver_testwork(balance, as_json, reports, left_out)


def _balance(request: pb.BalanceSurveyRequest, connection: Connection) -> pb.SurveyBalance:
    if connection.server:
        with connection.open() as client:
            return client.balance(request)
    from flotopt.tasks.survey import balance_survey  # scipy is slow to import

    return balance_survey(request)

"""flotopt cycles"""

from pathlib import Path

import click

from flotopt.cli.flags import survey as flags
from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.faults import faults_by_flag
from flotopt.cli.output import check_destinations, deliver_testwork
from flotopt_client.v1 import cycles_pb2 as pb


@click.command()
@click.argument("test", type=flags.INPUT_FILE)
@click.option(
    "--last",
    type=click.IntRange(2, 1000),
    metavar="N",
    help="Average the last N cycles. Default: 3 of six or more, and else 2.",
)
@flags.base_option
@flags.sheet_option
@flags.json_option
@flags.report_option
@connection_options
def command(
    test: Path,
    last: int | None,
    base: Path | None,
    sheet: str | None,
    as_json: bool,
    reports: tuple[Path, ...],
    connection: Connection,
) -> None:
    """Say whether the locked-cycle TEST had settled, and project its last cycles.

    TEST has a row for each product of each cycle, and for each middling of the last:

    \b
      Cycle,Stream,Mass (g),Cu (%)
      1,Cleaner con,41.2,27.9
      1,Scavenger tail,1790,0.047
      ...
      6,Cleaner tail,95.3,6.1
    """
    check_destinations(reports)
    request = pb.ProjectCyclesRequest(
        file=flags.as_file(test, sheet), base_file=flags.as_file(base), last_cycles=last or 0
    )
    with faults_by_flag({"last_cycles": "--last"}):
        projection = _project(request, connection)
    deliver_testwork(projection, as_json, reports)


def _project(request: pb.ProjectCyclesRequest, connection: Connection) -> pb.CycleProjection:
    if connection.server:
        with connection.open() as client:
            return client.cycles(request)
    from flotopt.tasks.cycles import project_cycles

    return project_cycles(request)

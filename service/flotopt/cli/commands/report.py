"""flotopt report"""

from collections.abc import Sequence
from pathlib import Path

import click

from flotopt.cli.display.progress import live_progress
from flotopt.cli.failures import BAD_INPUT, NO_FEASIBLE_DESIGN, Failure
from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.cli.flags.search import INPUT_FILE, search_flags
from flotopt.cli.output import OUTPUT_FILE, check_destinations, write_reports
from flotopt.cli.running import evaluation, solve
from flotopt.files.documents.parsing import parse_document
from flotopt.files.loading import MAX_RESULT_BYTES, load_circuit, load_problem, load_result
from flotopt.files.text import decode, read_bytes
from flotopt.report.text import counted
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.task_pb2 import DesignTask, SearchOptions, Task

ZIP = b"PK"


@click.command()
@click.argument("source", type=INPUT_FILE, required=False)
@click.option(
    "-o",
    "--output",
    "reports",
    type=OUTPUT_FILE,
    multiple=True,
    metavar="FILE",
    help="A .html, .xlsx, .svg or .png file; may be repeated. Default: SOURCE's name as .html.",
)
@click.option("--job", metavar="ID", help="Report a job on the server, in place of SOURCE.")
@click.option("--circuit", type=INPUT_FILE, help="With a problem: report this circuit.")
@click.option(
    "--design",
    "rank",
    type=click.IntRange(1),
    default=1,
    metavar="N",
    help="Which of the result's designs to draw. Default 1.",
)
@search_flags
@connection_options
def command(
    source: Path | None,
    reports: Sequence[Path],
    job: str | None,
    circuit: Path | None,
    rank: int,
    options: SearchOptions,
    connection: Connection,
) -> None:
    """Write a page, a workbook or a flowsheet.

    SOURCE is a result saved with --save or --json, or a problem, which is designed first.
    """
    if bool(source) == bool(job):
        raise click.UsageError("Give either SOURCE or --job.")
    reports = reports or [Path(f"{source.stem if source else 'report'}.html")]
    check_destinations(reports)
    if source and _is_problem(source):
        result = _result_for(source, circuit, options, connection)
    elif circuit:
        raise click.UsageError("--circuit needs a problem as SOURCE.")
    else:
        result = load_result(source) if source else _result_of_job(str(job), connection)
    if rank > max(len(result.designs), 1):
        raise Failure(
            f"--design: the result has {counted(len(result.designs), 'design')}", BAD_INPUT
        )
    write_reports(result, reports, rank - 1)
    if not result.designs:
        raise Failure("the result has no feasible design", NO_FEASIBLE_DESIGN)


def _is_problem(path: Path) -> bool:
    content = read_bytes(path, MAX_RESULT_BYTES)
    if content.startswith(ZIP):
        return True
    fields = parse_document(decode(content, str(path)), str(path))
    if isinstance(fields, dict) and "circuit" in fields:
        advice = "is a design without its problem; give the problem, and this file as --circuit"
        raise Failure(f"{path}: {advice}", BAD_INPUT)
    return not (isinstance(fields, dict) and "outcome" in fields)


def _result_for(
    problem: Path, circuit: Path | None, options: SearchOptions, connection: Connection
) -> Result:
    if circuit:
        return evaluation(load_problem(problem), load_circuit(circuit), connection)
    return solve(load_problem(problem), Task(options=options, design=DesignTask()), connection)


def _result_of_job(job_id: str, connection: Connection) -> Result:
    """Waits for a job that has not finished."""
    with connection.open() as client:
        job = client.get_job(job_id)
        if job.HasField("result"):
            return job.result
        with live_progress() as show:
            return client.wait(job_id, on_progress=show)

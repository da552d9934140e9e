"""`flotopt jobs`: the caller's jobs on a server."""

import itertools
from collections.abc import Sequence
from datetime import UTC

import click

from flotopt.cli.display import live_progress, print_result
from flotopt.cli.failures import NO_FEASIBLE_DESIGN
from flotopt.cli.flags.connection import Connection, connection_options
from flotopt.files.documents.writing import to_json
from flotopt.messages.faults import printable
from flotopt_client.v1.result_pb2 import Outcome
from flotopt_client.v1.service_pb2 import Job, JobState, ListJobsResponse

STATES = ("queued", "running", "succeeded", "failed", "cancelled")

job_argument = click.argument("job_id", metavar="JOB")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead.")


@click.group()
def command() -> None:
    """List, get, watch, cancel or delete a server's jobs. The default server is localhost:50051."""


@command.command("list")
@click.option("--state", "states", multiple=True, type=click.Choice(STATES), help="Repeatable.")
@click.option("--label", "labels", multiple=True, metavar="KEY=VALUE", help="Repeatable.")
@click.option("--kind", default="", help="Such as design or frontier.")
@click.option("--limit", type=click.IntRange(1), help="Only so many, the newest.")
@json_option
@connection_options
def list_jobs(
    connection: Connection,
    states: Sequence[str],
    labels: Sequence[str],
    kind: str,
    limit: int | None,
    as_json: bool,
) -> None:
    """List jobs, newest first."""
    if not all("=" in label for label in labels):
        raise click.BadParameter("must be KEY=VALUE", param_hint="--label")
    wanted = dict(label.split("=", 1) for label in labels)
    with connection.open() as client:
        found = client.list_jobs(states=states, labels=wanted, kind=kind, page_size=500)
        jobs = list(itertools.islice(found, limit))
    if as_json:
        click.echo(to_json(ListJobsResponse(jobs=jobs)))
    elif jobs:
        _print_jobs(jobs)
    else:
        click.echo("No jobs.")


@command.command()
@job_argument
@json_option
@connection_options
def get(connection: Connection, job_id: str, as_json: bool) -> None:
    """Show a job, with its result if it has finished."""
    with connection.open() as client:
        _print_job(client.get_job(job_id), as_json)


@command.command()
@job_argument
@json_option
@connection_options
def watch(connection: Connection, job_id: str, as_json: bool) -> None:
    """Follow a job to its end, and print its result. Ctrl-C leaves the job running."""
    with connection.open() as client, live_progress() as on_progress:
        result = client.wait(job_id, on_progress=on_progress)
    if as_json:
        click.echo(to_json(result))
    else:
        print_result(result)
    if not result.designs:
        raise click.exceptions.Exit(NO_FEASIBLE_DESIGN)


@command.command()
@job_argument
@json_option
@connection_options
def cancel(connection: Connection, job_id: str, as_json: bool) -> None:
    """End a job. It keeps its best design so far."""
    with connection.open() as client:
        job = client.cancel_job(job_id)
    if as_json:
        click.echo(to_json(job))
    else:
        _print_jobs([job])


@command.command()
@job_argument
@connection_options
def delete(connection: Connection, job_id: str) -> None:
    """Remove a finished job."""
    with connection.open() as client:
        client.delete_job(job_id)
    click.echo(f"Deleted job {job_id}.")


def _print_job(job: Job, as_json: bool) -> None:
    if as_json:
        click.echo(to_json(job))
        return
    _print_jobs([job])
    if job.reason:
        click.echo(f"Reason: {printable(job.reason)}")
    if job.HasField("result"):
        click.echo()
        print_result(job.result)


def _print_jobs(jobs: Sequence[Job]) -> None:
    """One line a job, never wrapped, so that ids can be copied and lines filtered."""
    rows = [("Job", "State", "Kind", "Created", "Outcome", "Best objective", "Problem")]
    rows += map(_row, jobs)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _row(job: Job) -> tuple[str, str, str, str, str, str, str]:
    outcome = Outcome.Name(job.outcome).removeprefix("OUTCOME_") if job.outcome else "-"
    objective = job.best.objective
    figure = f"{objective:,.0f}" if abs(objective) >= 1000 else f"{objective:.6g}"
    return (
        printable(job.id),
        JobState.Name(job.state).removeprefix("JOB_STATE_").lower(),
        printable(job.kind),
        f"{job.create_time.ToDatetime(UTC).astimezone():%Y-%m-%d %H:%M:%S}",
        outcome.lower().replace("_", " "),
        figure if job.HasField("best") else "-",
        printable(job.name),
    )

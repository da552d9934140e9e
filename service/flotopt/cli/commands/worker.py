"""`flotopt worker`: one more worker for a service."""

import asyncio
from contextlib import ExitStack
from pathlib import Path

import click

from flotopt.cli.flags import service as shared
from flotopt.cli.flags.groups import gathered
from flotopt.jobs.logs import configure_logging, log
from flotopt.jobs.postgres.folders import Folders
from flotopt.jobs.settings import JobSettings


@click.command()
@shared.database_url
@shared.data_dir
@shared.setting(
    "--concurrency",
    type=click.IntRange(1, 128),
    default=1,
    help="Jobs to run at once, each in its own process. They share connections to the database.",
)
@shared.host
@shared.metrics_port
@gathered("settings", JobSettings, *shared.WORK)
@shared.log_level
def command(
    database_url: str | None,
    data_dir: Path,
    concurrency: int,
    host: str,
    metrics_port: int | None,
    settings: JobSettings,
    log_level: str,
) -> None:
    """Add a worker to a service.

    Every option can also be set by a variable: --database-url by FLOTOPT_DATABASE_URL.
    """
    configure_logging(log_level)
    url = database_url or Folders(data_dir).running_url()
    asyncio.run(_work(url, settings, concurrency, host, metrics_port))


async def _work(
    url: str, settings: JobSettings, workers: int, host: str, metrics_port: int | None
) -> None:
    from flotopt.jobs.backend import open_backend, stop_signal
    from flotopt.jobs.probes import serve_probes
    from flotopt.tasks.solving import VERSION

    stop = stop_signal()
    with ExitStack() as probes:
        async with open_backend(url, settings, workers, is_api=False) as backend:
            if metrics_port is not None:
                server = serve_probes(host, metrics_port, backend.hindrance)
                metrics_port = probes.enter_context(server)
            log.info("working", metrics_port=metrics_port, version=VERSION)
            await backend.run_until(stop.wait())
    log.info("stopped")

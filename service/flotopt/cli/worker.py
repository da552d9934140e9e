"""`flotopt worker`: one more worker for a service."""

import asyncio
from contextlib import ExitStack
from pathlib import Path

import click

from flotopt.cli import service_options as shared
from flotopt.cli.option_groups import gathered
from flotopt.jobs.embedded.folders import Folders
from flotopt.jobs.logs import configure_logging, log
from flotopt.jobs.settings import JobSettings


@click.command()
@shared.database_url
@shared.data_dir
@shared.host
@shared.metrics_port
@gathered("settings", JobSettings, *shared.WORK)
@shared.log_level
def command(
    database_url: str | None,
    data_dir: Path,
    host: str,
    metrics_port: int | None,
    settings: JobSettings,
    log_level: str,
) -> None:
    """Add a worker to a service. It runs one job at a time.

    Every option can also be set by a variable: --database-url by FLOTOPT_DATABASE_URL.
    """
    configure_logging(log_level)
    url = database_url or Folders(data_dir).running_url()
    asyncio.run(_work(url, settings, host, metrics_port))


async def _work(url: str, settings: JobSettings, host: str, metrics_port: int | None) -> None:
    from flotopt.jobs.backend import open_backend, stop_signal
    from flotopt.jobs.probes import serve_probes

    stop = stop_signal()
    with ExitStack() as probes:
        async with open_backend(url, settings, workers=1, is_api=False) as backend:
            if metrics_port is not None:
                server = serve_probes(host, metrics_port, backend.hindrance)
                metrics_port = probes.enter_context(server)
            log.info("working", metrics_port=metrics_port)
            await backend.run_until(stop.wait())
    log.info("stopped")

"""The options that `serve`, `worker` and `migrate` share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from platformdirs import user_data_path

from flotopt.cli.flags.groups import Command
from flotopt.jobs.settings import JobSettings

PORT = click.IntRange(0, 65_535)


class Amount(click.FloatRange):
    def __init__(self, least: float, most: float = 1e9) -> None:
        super().__init__(least, most)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail("must be a number", param, ctx)
        return number


def setting(flag: str, **options: Any) -> Callable[[Command], Command]:
    """An option that FLOTOPT_<FLAG> also sets."""
    variable = "FLOTOPT_" + flag.removeprefix("--").replace("-", "_").upper()
    return click.option(flag, envvar=variable, show_default=True, **options)


database_url = setting(
    "--database-url",
    metavar="URL",
    help="postgresql://USER:PASSWORD@HOST/NAME. Default: the embedded database in --data-dir.",
)
data_dir = setting(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default=user_data_path("flotopt"),
    help="The folder of the embedded database.",
)
PROGRAMS = click.Path(exists=True, file_okay=False, path_type=Path)
postgres_bin = setting(
    "--postgres-bin",
    type=PROGRAMS,
    help="The folder of PostgreSQL's programs, for the embedded database. Default: the first that"
    " fits the data, of the PATH's, Debian's and the one that pip installed.",
)
host = setting("--host", default="127.0.0.1", help="The address to listen on.")
metrics_port = setting(
    "--metrics-port", type=PORT, help="Serve /metrics, /livez and /readyz over HTTP on this port."
)
log_level = setting(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    default="info",
    help="At debug every call is logged.",
)
WORK = (
    setting(
        "--stall-seconds",
        type=Amount(0.5, 3600),
        default=JobSettings.stall_seconds,
        help="A worker that is silent for so long loses its job to another.",
    ),
    setting(
        "--drain-seconds",
        type=Amount(0, 86_400),
        default=JobSettings.drain_seconds,
        help="On SIGTERM a job gets so long to finish, and is then handed back.",
    ),
    setting(
        "--max-crashes",
        type=click.IntRange(1, 1000),
        default=JobSettings.max_crashes,
        help="A job fails when it has lost so many workers or solvers.",
    ),
    setting(
        "--max-solver-mib",
        type=click.IntRange(min=1),
        help="End a solver whose memory passes this, before its container is ended for it.",
    ),
    setting(
        "--report-seconds",
        type=Amount(0.1, 3600),
        default=JobSettings.report_seconds,
        help="The least time between a job's reports. Raise it to spare the database.",
    ),
)

"""The `flotopt` command: finds a subcommand, runs it, and turns its failure into an exit status."""

import atexit
import gc
import importlib
import io
import os
import sys
import warnings
from typing import Any

import click

from flotopt.cli.failures import as_click_error

# The summaries stand here so that `flotopt --help` imports no subcommand.
SECTIONS = {
    "Describe a problem": {
        "init": "Write a starter problem, or a plant's sampling sheet.",
        "fit": "Fit flotation kinetics to a laboratory batch test.",
        "check": "Validate a problem, and say what looks odd.",
        "convert": "Convert a problem between YAML, JSON and xlsx.",
    },
    "Learn from a plant": {
        "balance": "Reconcile a plant survey, and name its suspect measurements.",
        "cycles": "Say whether a locked-cycle test had settled, and project it.",
        "calibrate": "Fit a plant's kinetics to its surveys and tests.",
    },
    "Design a circuit": {
        "design": "Find the best circuit for a problem.",
        "evaluate": "Balance, size and cost a given circuit.",
        "report": "Write a result as HTML, xlsx, SVG or PNG.",
    },
    "Study the trade-offs": {
        "frontier": "Find the best circuit at each grade or capital budget.",
        "robust": "Find one circuit for an uncertain ore, or a retrofit's gain.",
        "foresight": "Solve each scenario alone, and value perfect foresight.",
        "sensitivity": "Rank the inputs by their effect on a circuit.",
    },
    "Run the service": {
        "serve": "Start the gRPC service, with its database and workers.",
        "worker": "Add a worker to a service.",
        "jobs": "List, get, watch, cancel or delete a server's jobs.",
        "migrate": "Bring a service's database up to date.",
    },
}

OBJECTS_BETWEEN_COLLECTIONS, USUAL_THRESHOLDS = 200_000, gc.get_threshold()
THREAD_POOLS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class LazyGroup(click.Group):
    """Imports `flotopt.cli.commands.<name>.command` when that command is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in SECTIONS.values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"flotopt.cli.commands.{cmd_name}").command
        command.name = cmd_name
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for title, summaries in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), text) for name, text in summaries.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if ctx.params["debug"]:
                raise
            raise as_click_error(error) from error


@click.group(
    cls=LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 on success, 2 for bad input, 3 with no feasible design, 1 otherwise.",
)
@click.version_option(package_name="flotopt", message="flotopt %(version)s")
@click.option("--debug", is_flag=True, envvar="FLOTOPT_DEBUG", help="Show tracebacks.")
def flotopt(debug: bool) -> None:
    """Design mineral flotation circuits."""
    if click.get_current_context().invoked_subcommand in ("serve", "worker"):
        gc.set_threshold(*USUAL_THRESHOLDS)


def main() -> None:
    # The linear systems are tiny, and the pools ignore CPU quotas. They read this as they load.
    for variable in THREAD_POOLS:
        os.environ.setdefault(variable, "1")
    # Imports make objects that all live on, so looking for garbage among them is much of a short
    # command's time, both as they load and at the exit.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    flotopt(prog_name="flotopt")

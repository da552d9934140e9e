"""A flag and a FLOTOPT_* variable for every field of SearchOptions and TabuOptions."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from flotopt_client.v1.task_pb2 import SearchOptions

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

WHOLE = click.IntRange(0, 2**32 - 1)
INPUT_FILE = click.Path(dir_okay=False, path_type=Path)


@dataclass(frozen=True)
class Flag:
    """An option that sets the field at `path`. Without a metavar it is a switch."""

    name: str
    path: str
    metavar: str
    help: str

    @property
    def argument(self) -> str:
        return self.name.removeprefix("--").replace("-", "_")

    def option(self) -> Decorator:
        settings: dict[str, Any] = {"is_flag": True}
        if self.metavar:
            kind = {"N": _Count(), "FILE": INPUT_FILE}.get(self.metavar, float)
            settings = {"type": kind, "metavar": self.metavar}
        variable = f"FLOTOPT_{self.argument.upper()}"
        return click.option(self.name, envvar=variable, help=self.help, **settings)


class _Count(click.types.IntParamType):
    """What a message's unsigned field holds. The task's own checks narrow it further."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return WHOLE.convert(super().convert(value, param, ctx), param, ctx)


FLAGS = (
    Flag("--seed", "seed", "N", "The same seed gives the same result. Default 0."),
    Flag("--time-limit", "time_limit_seconds", "SECONDS", "Default 60, and 3,600 for a study."),
    Flag("--no-proof", "no_proof", "", "Skip the proof."),
    Flag("--gap", "gap", "FRACTION", "The gap at which a design is optimal. Default 1e-6."),
    Flag("--iterations", "max_iterations", "N", "Stop the search after N iterations."),
    Flag("--patience", "patience", "N", "Stop it after N iterations with no new best."),
    Flag("--target", "target", "OBJECTIVE", "Stop when a design reaches this objective."),
    Flag("--designs", "designs", "N", "How many structures to report. Default 5."),
    Flag("--threads", "threads", "N", "Threads to search and enumerate on. Default 1."),
    Flag("--start", "start", "FILE", "A circuit or a saved result to start from."),
    Flag("--neighbours", "tabu.neighbours", "N", "Tabu search: neighbours in an iteration."),
    Flag("--tabu-rows", "tabu.tabu_rows", "N", "Tabu search: rows of the tabu list."),
    Flag("--diversify-after", "tabu.diversify_after", "N", "Tabu search: jump after N stalls."),
    Flag("--intensify-every", "tabu.intensify_every", "N", "Tabu search: return this often."),
    Flag("--penalty", "tabu.penalty", "AMOUNT", "Tabu search: a fixed penalty, not adaptive."),
    Flag("--plain", "tabu.plain", "", "Tabu search: draw sizes at random, as the paper does."),
)


def with_all(options: Sequence[Decorator], command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with these options, in this order in its help."""
    for option in reversed(options):
        command = option(command)
    return command


def search_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the flags to a command, which gets them as one argument, `options`."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> Any:
        options = SearchOptions()
        for flag in FLAGS:
            value = arguments.pop(flag.argument)
            if value is not None and value is not False:
                _set(options, flag.path, value)
        return command(options=options, **arguments)

    return with_all([flag.option() for flag in FLAGS], with_options)


def _set(options: SearchOptions, path: str, value: Any) -> None:
    if path == "start":
        from flotopt.files.loading import load_circuit

        options.start.CopyFrom(load_circuit(value))
    else:
        owner = options.tabu if path.startswith("tabu.") else options
        setattr(owner, path.removeprefix("tabu."), value)

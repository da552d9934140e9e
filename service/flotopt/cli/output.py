"""Where a command's answer goes: standard output, a saved result, and reports."""

import functools
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
from google.protobuf.message import Message

from flotopt.cli.failures import BAD_INPUT, NO_FEASIBLE_DESIGN, Failure
from flotopt.cli.flags.search import with_all
from flotopt.files.documents.writing import to_json
from flotopt.report.render import Testwork, kind_of, render
from flotopt.report.text import printable
from flotopt_client.v1.result_pb2 import Result

OUTPUT_FILE = click.Path(dir_okay=False, readable=False, writable=True, path_type=Path)
OUTPUTS = ("save", "reports")

OPTIONS = (
    click.option(
        "--json",
        "as_json",
        is_flag=True,
        envvar="FLOTOPT_JSON",
        help="Print the answer as JSON, and nothing else, on standard output.",
    ),
    click.option(
        "--save",
        type=OUTPUT_FILE,
        metavar="FILE",
        help="Save the result as JSON, for `flotopt report` or --start.",
    ),
    click.option(
        "--report",
        "reports",
        type=OUTPUT_FILE,
        multiple=True,
        metavar="FILE",
        help="Write a report (.html, .xlsx) or the flowsheet (.svg, .png). May be repeated.",
    ),
)


@dataclass(frozen=True)
class Output:
    as_json: bool
    save: Path | None
    reports: Sequence[Path]

    def deliver(self, result: Result, answer: Message | None = None) -> None:
        """`answer` is what --json prints, if not the result. Exits with 3 if there is no design."""
        if self.save:
            self.save.write_text(to_json(result) + "\n", encoding="utf-8")
        try:
            if self.as_json:
                click.echo(to_json(result if answer is None else answer))
            else:
                from flotopt.cli.display.results import print_result

                print_result(result)
        finally:  # a reader that stops early, such as `head`, must not cost the reports
            write_reports(result, self.reports)
        if not result.designs:
            raise click.exceptions.Exit(NO_FEASIBLE_DESIGN)


def deliver_testwork(
    found: Testwork, as_json: bool, reports: Sequence[Path], left_out: Sequence[str] = ()
) -> None:
    """`left_out` are the titles of tables that the terminal is spared."""
    try:
        if as_json:
            click.echo(to_json(found))
        else:
            from flotopt.cli.display.documents import print_document
            from flotopt.report.survey.documents import survey_document

            print_document(survey_document(found, has_pictures=False), left_out)
    finally:
        for path in reports:
            _write(path, render(found, kind_of(path)))


def output_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the options to a command, which gets them as one argument, `output`."""

    @functools.wraps(command)
    def with_output(as_json: bool, save: Path | None, reports: Sequence[Path], **rest: Any) -> Any:
        check_destinations(reports, save)
        return command(output=Output(as_json, save, reports), **rest)

    return with_all(OPTIONS, with_output)


def check_destinations(reports: Sequence[Path], save: Path | None = None) -> None:
    """Refuse now what could not be written after a long search, or would destroy an input."""
    for path in reports:
        kind_of(path)
    arguments = click.get_current_context().params
    inputs = {
        name: value
        for name, value in arguments.items()
        if isinstance(value, Path) and value.exists() and name not in OUTPUTS
    }
    for path in (*reports, *([save] if save else [])):
        if not path.parent.is_dir():
            raise Failure(f"{path}: the folder {path.parent} does not exist", BAD_INPUT)
        if not path.exists() and not os.access(path.parent, os.W_OK):
            raise Failure(f"{path}: the folder cannot be written to", BAD_INPUT)
        # Saving over the start is how a result is improved run after run.
        sources = [source for name, source in inputs.items() if (name, path) != ("start", save)]
        if path.exists() and any(path.samefile(source) for source in sources):
            raise Failure(f"{path}: is also an input, and would be overwritten", BAD_INPUT)


def write_reports(result: Result, paths: Iterable[Path], design_index: int = 0) -> None:
    has_flowsheet = result.designs or any(unmet.nearest.streams for unmet in result.unmet)
    for path in paths:
        if kind_of(path) in ("svg", "png") and not has_flowsheet:
            click.echo(printable(f"{path} was not written: there is no design to draw."), err=True)
            continue
        _write(path, render(result, kind_of(path), design_index))


def _write(path: Path, content: bytes) -> None:
    path.write_bytes(content)
    click.echo(printable(f"Wrote {path}"), err=True)

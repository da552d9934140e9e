"""flotopt init"""

from importlib.resources import files
from pathlib import Path

import click

from flotopt.cli.flags.faults import faults_by_flag
from flotopt.cli.flags.survey import INPUT_FILE, as_file
from flotopt.cli.new_file import NEW_FILE, check_writable, force_option
from flotopt.files import json_schema
from flotopt.files.loading import read_problem
from flotopt.files.saving import kind_of, problem_bytes
from flotopt_client.v1.survey_pb2 import WriteSamplingSheetRequest

MADE_UP = "The numbers are made up; replace them with your own."


@click.command()
@click.argument("file", type=NEW_FILE, default="problem.yaml")
@click.option(
    "--schema",
    is_flag=True,
    help=f"Also write {json_schema.FILE_NAME} beside it, so that editors complete and check it.",
)
@click.option(
    "--base", type=INPUT_FILE, metavar="PLANT", help="Write this plant's sampling sheet instead."
)
@click.option(
    "--assay",
    "assays",
    multiple=True,
    metavar="ELEMENT",
    help="What the sheet has a column for, such as Cu or 'Au (g/t)'. Default: the base's elements.",
)
@force_option
def command(
    file: Path, schema: bool, base: Path | None, assays: tuple[str, ...], force: bool
) -> None:
    """Write a commented starter problem to FILE (.yaml, .json or .xlsx; default problem.yaml).

    With --base, FILE (.xlsx or .csv) is a survey to fill in, with a row for each stream.
    """
    if base:
        return _write_sampling_sheet(file, base, assays, force)
    if assays:
        raise click.UsageError("--assay needs --base")
    kind = kind_of(file)
    check_writable(file, force)
    content = files("flotopt.files").joinpath("starter.yaml").read_bytes()
    if kind != "yaml":
        content = problem_bytes(read_problem(content, "starter.yaml"), kind, [MADE_UP])
    if schema:
        file.with_name(json_schema.FILE_NAME).write_text(json_schema.schema_text(), "utf-8")
        content = _pointing_at_schema(content, kind)
    file.write_bytes(content)
    click.echo(f"Wrote {file}. Edit it, then run `flotopt check` and `flotopt design` on it.")
    return None


def _write_sampling_sheet(file: Path, base: Path, assays: tuple[str, ...], force: bool) -> None:
    from flotopt.tasks.survey import write_sampling_sheet

    if (suffix := file.suffix.lower()) not in (".xlsx", ".csv"):
        raise click.UsageError("name the sampling sheet, ending in .xlsx or .csv")
    if file.exists() and base.exists() and file.samefile(base):
        raise click.UsageError("the sampling sheet would overwrite the base")
    check_writable(file, force)
    request = WriteSamplingSheetRequest(
        base_file=as_file(base), elements=assays, csv=suffix == ".csv"
    )
    with faults_by_flag({"elements": "--assay"}):
        file.write_bytes(write_sampling_sheet(request))
    click.echo(f"Wrote {file}. Fill it in, then run `flotopt balance` on it.")


def _pointing_at_schema(content: bytes, kind: str) -> bytes:
    if kind == "yaml":
        return f"# yaml-language-server: $schema={json_schema.FILE_NAME}\n".encode() + content
    if kind == "json":
        return content.replace(b"{", f'{{\n  "$schema": "{json_schema.FILE_NAME}",'.encode(), 1)
    return content

"""flotopt init"""

from importlib.resources import files
from pathlib import Path

import click

from flotopt.cli.new_file import NEW_FILE, check_writable, force_option
from flotopt.files import json_schema
from flotopt.files.loading import read_problem
from flotopt.files.saving import kind_of, problem_bytes

MADE_UP = "The numbers are made up; replace them with your own."


@click.command()
@click.argument("file", type=NEW_FILE, default="problem.yaml")
@click.option(
    "--schema",
    is_flag=True,
    help=f"Also write {json_schema.FILE_NAME} beside it, so that editors complete and check it.",
)
@force_option
def command(file: Path, schema: bool, force: bool) -> None:
    """Write a commented starter problem to FILE (.yaml, .json or .xlsx; default problem.yaml)."""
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


def _pointing_at_schema(content: bytes, kind: str) -> bytes:
    if kind == "yaml":
        return f"# yaml-language-server: $schema={json_schema.FILE_NAME}\n".encode() + content
    if kind == "json":
        return content.replace(b"{", f'{{\n  "$schema": "{json_schema.FILE_NAME}",'.encode(), 1)
    return content

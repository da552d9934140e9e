"""A command never replaces a problem file unasked: it may hold hours of typing."""

from pathlib import Path

import click

from flotopt.cli.failures import BAD_INPUT, Failure

NEW_FILE = click.Path(dir_okay=False, path_type=Path)
force_option = click.option("--force", is_flag=True, help="Replace the file if it exists.")


def check_writable(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise Failure(f"{path} exists; add --force to replace it", BAD_INPUT)
    if not path.parent.is_dir():
        raise Failure(f"the folder {path.parent} does not exist", BAD_INPUT)

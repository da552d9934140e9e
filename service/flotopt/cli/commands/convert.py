"""flotopt convert"""

from pathlib import Path

import click

from flotopt.cli.new_file import NEW_FILE, check_writable, force_option
from flotopt.files.loading import load_problem
from flotopt.files.saving import save_problem


@click.command()
@click.argument("source", type=click.Path(path_type=Path))
@click.argument("target", type=NEW_FILE)
@force_option
def command(source: Path, target: Path, force: bool) -> None:
    """Convert the problem in SOURCE to TARGET, which ends in .yaml, .json or .xlsx.

    Every field is kept to the last digit. Comments and a workbook's notes are not carried over.
    """
    check_writable(target, force)
    save_problem(load_problem(source), target)
    click.echo(f"Wrote {target}.")

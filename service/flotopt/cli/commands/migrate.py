"""`flotopt migrate`: brings a database up to this release's schema."""

import asyncio
from pathlib import Path

import click

from flotopt.cli.flags import service as shared
from flotopt.jobs.postgres.folders import Folders


@click.command()
@shared.database_url
@shared.data_dir
@click.option(
    "--move-to",
    type=shared.PROGRAMS,
    help="Instead, move the embedded database to the PostgreSQL whose programs are in this folder."
    " Stop `serve` first.",
)
def command(database_url: str | None, data_dir: Path, move_to: Path | None) -> None:
    """Bring a service's database up to date.

    Safe while the previous release is running, and when two start at once.
    """
    if move_to and database_url:
        raise click.UsageError("--move-to is for the embedded database, not for a --database-url")
    if move_to:
        _move(data_dir, move_to)
        return
    before, after = asyncio.run(_migrate(database_url or Folders(data_dir).running_url()))
    if after > before:
        click.echo(f"Migrated the database from schema {before} to {after}.")
    else:
        click.echo(f"The database has schema {after}; there is nothing to do.")


def _move(data_dir: Path, programs: Path) -> None:
    from flotopt.jobs.postgres.moving import move

    if kept := asyncio.run(move(data_dir, programs)):
        click.echo(f"Moved the database. Once `serve` works on it, remove the old one: {kept}")
    else:
        click.echo("The database has that major version; there is nothing to do.")


async def _migrate(url: str) -> tuple[int, int]:
    from flotopt.jobs.store.database import first_connection
    from flotopt.jobs.store.migrations import migrate

    async with await first_connection(url) as connection:
        return await migrate(connection)

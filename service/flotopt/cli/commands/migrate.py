"""`flotopt migrate`: brings a database up to this release's schema."""

import asyncio
from pathlib import Path

import click

from flotopt.cli.flags import service as shared
from flotopt.jobs.postgres.folders import Folders


@click.command()
@shared.database_url
@shared.data_dir
def command(database_url: str | None, data_dir: Path) -> None:
    """Bring a service's database up to date.

    Safe while the previous release is running, and when two start at once.
    """
    before, after = asyncio.run(_migrate(database_url or Folders(data_dir).running_url()))
    if after > before:
        click.echo(f"Migrated the database from schema {before} to {after}.")
    else:
        click.echo(f"The database has schema {after}; there is nothing to do.")


async def _migrate(url: str) -> tuple[int, int]:
    from flotopt.jobs.store.database import first_connection
    from flotopt.jobs.store.migrations import migrate

    async with await first_connection(url) as connection:
        return await migrate(connection)

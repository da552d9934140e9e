"""The versions of the database's schema.

Migration N is the file `000N_*.sql`. It must leave programs written for schema N - 1 working: add
now, and remove in a later release. A program accepts its own schema and the next one.

The first also holds Procrastinate's schema. A release that moves to a Procrastinate with another
schema must keep the present one here, and add Procrastinate's own migrations as the next.
"""

from collections.abc import Sequence
from importlib import resources

import psycopg
from procrastinate.schema import SchemaManager

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import one_line
from flotopt.jobs.store.database import Connection, one

LOCK = 0x666C6F74_00000001

HISTORY = """
CREATE TABLE IF NOT EXISTS flotopt_migrations (
    version integer PRIMARY KEY,
    applied_at timestamptz NOT NULL DEFAULT now()
)
"""


def _scripts() -> tuple[str, ...]:
    files = sorted(resources.files(__name__).iterdir(), key=lambda file: file.name)
    first, *rest = (file.read_text("utf-8") for file in files if file.name.endswith(".sql"))
    return (SchemaManager.get_schema() + first, *rest)


SCRIPTS = _scripts()
SCHEMA_VERSION = len(SCRIPTS)


async def stored_version(connection: Connection) -> int:
    """0 for a database that flotopt has never used."""
    if (await one(connection, "SELECT to_regclass('flotopt_migrations') AS name")).name is None:
        return 0
    latest = await one(connection, "SELECT max(version) AS version FROM flotopt_migrations")
    return int(latest.version or 0)


async def migrate(connection: Connection, scripts: Sequence[str] = SCRIPTS) -> tuple[int, int]:
    """Applies what is missing, all or nothing. Returns the versions before and after."""
    try:
        return await _apply(connection, scripts)
    except psycopg.Error as error:
        reason = error.diag.message_primary or one_line(error)
        raise CannotStart(f"cannot migrate the database: {reason}") from None


async def _apply(connection: Connection, scripts: Sequence[str]) -> tuple[int, int]:
    async with connection.transaction():
        await connection.execute("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        await connection.execute("SELECT pg_advisory_xact_lock(%s)", [LOCK])
        # While it waited for a table, as behind a backup, the whole service would wait behind it.
        await connection.execute("SET LOCAL lock_timeout = '2s'")
        await connection.execute(HISTORY)
        before = await stored_version(connection)
        _refuse_too_new(before, len(scripts))
        for version, script in enumerate(scripts[before:], before + 1):
            await connection.execute(script)
            await connection.execute("INSERT INTO flotopt_migrations VALUES (%s)", [version])
    return before, max(before, len(scripts))


async def check_schema(connection: Connection, known: int = SCHEMA_VERSION) -> None:
    stored = await stored_version(connection)
    _refuse_too_new(stored, known)
    if stored < known:
        raise CannotStart(
            f"the database has schema {stored}, and this release needs {known};"
            " run `flotopt migrate`"
        )


def _refuse_too_new(stored: int, known: int) -> None:
    if stored > known + 1:
        raise CannotStart(
            f"the database has schema {stored}, and this release works with {known} or"
            f" {known + 1}; upgrade flotopt"
        )

"""Connections to PostgreSQL."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeVar

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.rows import namedtuple_row
from psycopg_pool import AsyncConnectionPool

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import one_line
from flotopt.jobs.queue.routing import QUEUES
from flotopt.jobs.store import troubles

T = TypeVar("T")
Connection = psycopg.AsyncConnection[Any]
Pool = AsyncConnectionPool[Connection]
Row = Any

# What may pass, and is worth another try. `troubles` tells these apart.
OUTAGE = (
    psycopg.OperationalError,
    psycopg.InterfaceError,
    psycopg.errors.IdleInTransactionSessionTimeout,
    psycopg.errors.ReadOnlySqlTransaction,  # a standby, in the middle of a failover
)
RETRY_SECONDS = 0.25
START_SECONDS = 5.0

# The URL may override these.
DEFAULTS = {
    "application_name": "flotopt",
    "target_session_attrs": "read-write",  # of several hosts the primary, and never a standby
    # These give up on a server that vanished without closing its sockets, in about 6 s.
    "connect_timeout": "3",
    "keepalives_idle": "2",
    "keepalives_interval": "1",
    "keepalives_count": "4",
    "tcp_user_timeout": "6000",
}


def with_defaults(url: str) -> str:
    try:
        given: dict[str, Any] = conninfo_to_dict(url)
    except psycopg.Error:
        given = {"host": "@"}
    # libpq's own messages would quote the URL, or the part of a password that it took for a host.
    host, port = str(given.get("host", "")), str(given.get("port", ""))
    if ("@" in host and not host.startswith("/")) or port.strip("0123456789,"):
        raise CannotStart(
            "the database URL is not of the form postgresql://USER:PASSWORD@HOST:PORT/NAME,"
            " with any @, / or % in the password percent-encoded"
        )
    return make_conninfo(**{**DEFAULTS, **given})


async def connect(url: str) -> Connection:
    return await psycopg.AsyncConnection.connect(
        with_defaults(url), autocommit=True, row_factory=namedtuple_row
    )


async def first_connection(url: str) -> Connection:
    """Gives a database that is just starting a few seconds."""
    deadline = time.monotonic() + START_SECONDS
    while True:
        try:
            return await connect(url)
        except psycopg.OperationalError as error:
            if time.monotonic() > deadline:
                raise CannotStart(f"cannot reach the database: {one_line(error)}") from None
        await asyncio.sleep(RETRY_SECONDS)


def new_pool(url: str, size: int) -> Pool:
    return AsyncConnectionPool(
        with_defaults(url),
        kwargs={"autocommit": True, "row_factory": namedtuple_row},
        configure=_configure,
        min_size=1,
        max_size=size,
        max_idle=60,
        timeout=5,
        reconnect_timeout=1,  # the pool's own back-off would grow to minutes in a long outage
        reconnect_failed=_try_again,
        open=False,
    )


async def _try_again(pool: Any) -> None:
    """Or those who wait would sit out their time-out, and a heartbeat would come too late."""
    if pool.get_stats()["requests_waiting"]:
        await pool.check()


async def _configure(connection: Connection) -> None:
    # A frozen process must not keep a job's row locked.
    await connection.execute("SET idle_in_transaction_session_timeout = '4s'")
    await connection.execute("SET default_transaction_isolation = 'read committed'")
    await connection.execute("SELECT set_config('flotopt.queues', %s, false)", [",".join(QUEUES)])


@asynccontextmanager
async def transaction(pool: Pool) -> AsyncIterator[Connection]:
    async with pool.connection() as connection, connection.transaction():
        yield connection


async def one(connection: Connection, query: str, *values: object) -> Row:
    """The first row, or None."""
    return await (await connection.execute(query, values)).fetchone()


async def every(connection: Connection, query: str, *values: object) -> list[Row]:
    return await (await connection.execute(query, values)).fetchall()


async def persistently(action: Callable[[], Awaitable[T]]) -> T:
    """Repeats an action until the database is back. The action must be safe to repeat."""
    while True:
        try:
            return await action()
        except OUTAGE as error:
            troubles.note(error)
            await asyncio.sleep(RETRY_SECONDS)

"""One listening connection for a whole process."""

import asyncio
import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from psycopg import sql
from psycopg.errors import ReadOnlySqlTransaction

from flotopt.jobs.store import database, troubles
from flotopt.jobs.store.database import OUTAGE, Connection, Pool, one

EVENTS = "flotopt_events"  # a job has new events; the payload is its id
STOP = "flotopt_stop"  # the workers on a job should look at it again
CHECK_SECONDS = 3


async def notify(connection: Connection, channel: str, job_id: object) -> None:
    await connection.execute("SELECT pg_notify(%s, %s)", [channel, str(job_id)])


class Notifications:
    """Wakes subscribers. A wake-up is only a hint to read the database again."""

    def __init__(self, url: str, pools: Collection[Pool], channels: Sequence[str]) -> None:
        self._url, self._pools, self._channels = url, pools, channels
        self._bells: defaultdict[tuple[str, str | None], set[asyncio.Event]] = defaultdict(set)

    @contextmanager
    def subscribe(
        self, channel: str, payload: object = None, bell: asyncio.Event | None = None
    ) -> Iterator[asyncio.Event]:
        """An event that is set by each notification with this payload, or with any if None."""
        key = (channel, None if payload is None else str(payload))
        bell = bell or asyncio.Event()
        self._bells[key].add(bell)
        try:
            yield bell
        finally:
            self._bells[key].discard(bell)
            if not self._bells[key]:
                del self._bells[key]

    def wake_all(self) -> None:
        for bells in self._bells.values():
            for bell in bells:
                bell.set()

    async def run(self) -> None:
        for tries in itertools.count():
            try:
                await self._listen(is_again=tries > 0)
            except OUTAGE as error:
                troubles.note(error)  # a pool says only that it has no connection, and this why
                await asyncio.sleep(database.RETRY_SECONDS)

    async def _listen(self, is_again: bool) -> None:
        async with await database.connect(self._url) as connection:
            for channel in self._channels:
                await connection.execute(sql.SQL("LISTEN {}").format(sql.Identifier(channel)))
            # Whatever broke the last connection broke the pools' too, and lost notifications.
            for pool in self._pools if is_again else ():
                await pool.drain()
            self.wake_all()
            while True:
                async for notice in connection.notifies(timeout=CHECK_SECONDS):
                    self._ring(notice.channel, notice.payload)
                # A former primary may stay up and keep its sessions.
                if (await one(connection, "SHOW transaction_read_only"))[0] == "on":
                    raise ReadOnlySqlTransaction("the server has become read-only")

    def _ring(self, channel: str, payload: str) -> None:
        for key in ((channel, payload), (channel, None)):
            for bell in self._bells.get(key, ()):
                bell.set()


async def rung(bell: asyncio.Event, seconds: float) -> bool:
    """Waits until the event is set, or for so long. Returns whether it is set."""
    try:
        async with asyncio.timeout(seconds):
            return await bell.wait()
    except TimeoutError:
        return False

"""What an api and a worker process have in common: the database, its upkeep, and any workers."""

import asyncio
import signal
from collections.abc import AsyncIterator, Awaitable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

import psycopg

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import log, one_line
from flotopt.jobs.queue import tickets
from flotopt.jobs.settings import JobSettings
from flotopt.jobs.store import database, migrations
from flotopt.jobs.store.notifications import EVENTS, STOP, Notifications
from flotopt.jobs.upkeep import Upkeep
from flotopt.jobs.worker.loop import Worker

API_CONNECTIONS = 8
CONNECTIONS_PER_WORKER, MOST_WORKER_CONNECTIONS = 2, 8
CANCEL_AGAIN_SECONDS = 1.0


class Backend:
    def __init__(self, url: str, settings: JobSettings, workers: int, is_api: bool) -> None:
        self.settings = settings
        for_workers = min(CONNECTIONS_PER_WORKER * workers, MOST_WORKER_CONNECTIONS)
        self.pool = database.new_pool(url, 1 + for_workers)
        # Apart, so that a rush of calls delays no heartbeat, and is not taken for an outage.
        self.api_pool = database.new_pool(url, API_CONNECTIONS) if is_api else self.pool
        self.pools = {self.pool, self.api_pool}
        channels = [EVENTS] * is_api + [STOP, tickets.CHANNEL] * (workers > 0)
        self.notifications = Notifications(url, self.pools, channels)
        self._upkeep = Upkeep(self.pool, settings, is_api)
        self._workers = [Worker(self.pool, self.notifications, settings) for _ in range(workers)]
        self._tasks: list[asyncio.Task[object]] = []
        self._is_warm = False
        self._is_stopping = False

    def hindrance(self) -> str | None:
        """Why the process is not ready, if it is not."""
        # A solver that dies later is replaced, and must not take an api out of service meanwhile.
        self._is_warm = self._is_warm or all(w.solver.is_ready.is_set() for w in self._workers)
        if self._is_stopping:
            return "stopping"
        if not self._upkeep.is_database_up:
            return "the database is unreachable"
        return None if self._is_warm else "warming up"

    def start(self) -> None:
        self.keep(self.notifications.run())
        self.keep(self._upkeep.run())
        for worker in self._workers:
            self.keep(worker.solver.run())
            self.keep(worker.run())

    def keep(self, work: Coroutine[Any, Any, object]) -> None:
        """Runs work that should last as long as the process."""
        self._tasks.append(asyncio.create_task(work))

    async def run_until(self, stop: Awaitable[object]) -> None:
        """Returns at the stop. Raises the error of any lasting work that fails before it."""
        self._tasks.append(asyncio.ensure_future(stop))
        done, _ = await asyncio.wait(self._tasks, return_when=asyncio.FIRST_COMPLETED)
        self._is_stopping = True
        log.info("stopping")
        for error in filter(None, (task.exception() for task in done)):
            raise error.exceptions[0] if isinstance(error, ExceptionGroup) else error

    async def close(self) -> None:
        await asyncio.gather(*(worker.drain() for worker in self._workers))
        # A library's wait may swallow a cancel that comes just as it ends.
        while running := [task for task in self._tasks if task.cancel()]:
            await asyncio.wait(running, timeout=CANCEL_AGAIN_SECONDS)
        await asyncio.gather(*self._tasks, return_exceptions=True)


@asynccontextmanager
async def open_backend(
    url: str, settings: JobSettings, workers: int, is_api: bool, upgrades: bool = False
) -> AsyncIterator[Backend]:
    """An empty database is always set up; one with an older schema only if `upgrades`."""
    async with await database.first_connection(url) as connection:
        try:
            if upgrades or await migrations.stored_version(connection) == 0:
                await migrations.migrate(connection)
            await migrations.check_schema(connection)
        except psycopg.Error as error:
            raise CannotStart(f"cannot use the database: {one_line(error)}") from None
    backend = Backend(url, settings, workers, is_api)
    async with AsyncExitStack() as pools:
        for pool in backend.pools:
            await pools.enter_async_context(pool)
        try:
            backend.start()
            yield backend
        finally:
            await backend.close()


def stop_signal() -> asyncio.Event:
    """An event that SIGTERM, Ctrl-C and a closed terminal set."""
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop

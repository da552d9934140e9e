"""Procrastinate's side of a worker, made to outlast a restart of the database."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from typing import Any
from uuid import UUID

from procrastinate import App, JobContext, PsycopgConnector
from procrastinate.exceptions import ConnectorException
from procrastinate.jobs import Job as Ticket
from procrastinate.jobs import Status
from procrastinate.manager import JobManager

from flotopt.jobs.queue import tickets
from flotopt.jobs.queue.routing import QUEUES
from flotopt.jobs.settings import JobSettings
from flotopt.jobs.store.database import RETRY_SECONDS, Pool, persistently
from flotopt.jobs.store.notifications import Notifications

POLL_SECONDS = 0.5
FORGET_WORKERS_AFTER_SECONDS = 86_400


class _SteadyQueue(JobManager):
    def __init__(self, connector: PsycopgConnector, consumer: "Consumer") -> None:
        super().__init__(connector)
        self._consumer = consumer
        self._has_news = False

    async def fetch_job(self, queues: Iterable[str] | None, worker_id: int) -> Ticket | None:
        # Procrastinate forgets a notification that comes during a fetch, so look again.
        while self._consumer.can_work():
            self._has_news = False
            if (ticket := await super().fetch_job(queues, worker_id)) or not self._has_news:
                return ticket
        return None

    async def finish_job(self, job: Ticket, status: Status, delete_job: bool) -> None:
        # A ticket normally goes in the transaction that settles its part.
        if status != Status.SUCCEEDED:
            await persistently(lambda: self._discard(job))

    async def _discard(self, ticket: Ticket) -> None:
        async with self._consumer.pool.connection() as connection:
            await tickets.discard(connection, ticket.id)

    async def update_heartbeat(self, worker_id: int) -> None:
        # After one failure Procrastinate would never beat again.
        with suppress(ConnectorException):
            await super().update_heartbeat(worker_id)

    async def list_jobs_to_abort_async(self, queue: str | None = None) -> Iterable[int]:
        return ()  # a cancel is written on the job, not on its tickets

    async def listen_for_jobs(self, *, on_notification: Any, queues: Any = None) -> None:
        with self._consumer.notifications.subscribe(tickets.CHANNEL) as bell:
            while await bell.wait():
                bell.clear()
                self._has_news = True
                await on_notification(
                    channel=tickets.CHANNEL, notification={"type": "job_inserted"}
                )


class Consumer:
    """Fetches tickets one at a time, whenever `can_work()`, and gives them to `handle`."""

    def __init__(
        self,
        pool: Pool,
        notifications: Notifications,
        can_work: Callable[[], bool],
        handle: Callable[[UUID, int], Awaitable[None]],
    ) -> None:
        self.pool, self.notifications, self.can_work = pool, notifications, can_work
        connector = PsycopgConnector()
        self._app = App(connector=connector)
        self._app.job_manager = _SteadyQueue(connector, self)

        @self._app.task(name=tickets.TASK, pass_context=True)
        async def solve(context: JobContext, job_id: str) -> None:
            assert context.job.id is not None
            await handle(UUID(job_id), context.job.id)

    async def run(self, settings: JobSettings) -> None:
        """Runs until cancelled, which must wait until no ticket is being handled."""
        await self._app.connector.open_async(self.pool)
        task = asyncio.current_task()
        while task and not task.cancelling():
            try:
                await self._consume(settings)
            except ConnectorException:
                # Under a new identity, so that a ticket from a lost fetch is seen as abandoned.
                await asyncio.sleep(RETRY_SECONDS)

    async def _consume(self, settings: JobSettings) -> None:
        await self._app.run_worker_async(
            queues=list(QUEUES),
            concurrency=1,
            install_signal_handlers=False,
            fetch_job_polling_interval=POLL_SECONDS,
            update_heartbeat_interval=settings.heartbeat_seconds,
            stalled_worker_timeout=FORGET_WORKERS_AFTER_SECONDS,
        )

"""A worker: takes one part at a time from the queue, and runs it on its solver."""

import asyncio
from functools import partial
from uuid import UUID

from structlog.contextvars import bound_contextvars

from flotopt.jobs import metrics
from flotopt.jobs.queue.consumer import Consumer
from flotopt.jobs.settings import JobSettings
from flotopt.jobs.store.database import Pool, persistently
from flotopt.jobs.store.endings import conclude
from flotopt.jobs.store.notifications import STOP, Notifications, rung
from flotopt.jobs.store.part_steps import HANDED_BACK
from flotopt.jobs.store.worker_writes import Assignment, Attempt
from flotopt.jobs.worker.attempt import STOP_SECONDS, Execution
from flotopt.jobs.worker.solver.child import Solver


class Worker:
    def __init__(self, pool: Pool, notifications: Notifications, settings: JobSettings) -> None:
        self.solver = Solver()
        self._pool, self._notifications, self._settings = pool, notifications, settings
        self._consumer = Consumer(pool, notifications, self._can_work, self._handle)
        self._execution: Execution | None = None
        self._handler: asyncio.Task[object] | None = None
        self._is_draining = False
        self._is_idle = asyncio.Event()
        self._is_idle.set()

    async def run(self) -> None:
        """Runs beside `solver.run` until cancelled; `drain` first."""
        with metrics.WORKERS.track_inprogress():
            await self.solver.is_ready.wait()
            await self._consumer.run(self._settings)

    async def drain(self) -> None:
        """Takes no more work, and finishes or hands back what it has. Heartbeats go on."""
        self._is_draining = True
        if await rung(self._is_idle, self._settings.drain_seconds):
            return
        if self._execution:
            self._execution.hand_back()
        if not await rung(self._is_idle, STOP_SECONDS + 2) and self._handler:
            self._handler.cancel()  # the database is away; the job will be taken over

    def _can_work(self) -> bool:
        return self.solver.is_ready.is_set() and not self._is_draining

    async def _handle(self, job_id: UUID, ticket: int) -> None:
        self._is_idle.clear()
        self._handler = asyncio.current_task()
        try:
            with metrics.BUSY_WORKERS.track_inprogress(), bound_contextvars(job_id=str(job_id)):
                if await self._attempt(Attempt(self._pool, self._settings, job_id, ticket)):
                    await persistently(partial(conclude, self._pool, job_id))
        finally:
            self._execution = self._handler = None
            self._is_idle.set()

    async def _attempt(self, attempt: Attempt) -> bool:
        with self._notifications.subscribe(STOP, attempt.job_id) as stop_bell:
            work = await persistently(attempt.assignment)
            if work is None:
                return False
            if not self._can_work():
                return await persistently(partial(attempt.set_back, HANDED_BACK))
            return await self._execute(attempt, work, stop_bell)

    async def _execute(self, attempt: Attempt, work: Assignment, stop_bell: asyncio.Event) -> bool:
        with bound_contextvars(request_id=work.request_id, tenant=work.tenant):
            self._execution = Execution(attempt, work, self.solver)
            return await self._execution.run(stop_bell)

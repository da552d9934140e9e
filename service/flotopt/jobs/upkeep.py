"""What every api and worker does between requests: takeovers, overdue endings and expiry."""

import asyncio
import math
import random
import time

from flotopt.jobs import metrics
from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import log, one_line
from flotopt.jobs.settings import JobSettings
from flotopt.jobs.store import part_steps, troubles
from flotopt.jobs.store.database import OUTAGE, Connection, Pool, Row, every, one
from flotopt.jobs.store.endings import conclude
from flotopt.jobs.store.locked_job import open_job
from flotopt.jobs.store.migrations import check_schema

EXPIRY_BATCH = 200
# Every api sweeps in each round, and about so many of the workers, however many there are.
SWEEPING_WORKERS = 4

# Work whose worker is silent. Silence counts from the service's oldest session at the earliest, so
# workers get time to come back after a restart, a crash or a promotion of the database.
STALLED = """
SELECT part.job_id, part.ticket
FROM procrastinate_jobs ticket
JOIN flotopt_parts part ON part.ticket = ticket.id
LEFT JOIN procrastinate_workers worker ON worker.id = ticket.worker_id
WHERE ticket.status = 'doing' AND (
    worker.id IS NULL OR greatest(worker.last_heartbeat, (
        SELECT min(backend_start) FROM pg_stat_activity
        WHERE datname = current_database() AND usename = session_user
            AND application_name = current_setting('application_name')
    )) < now() - make_interval(secs => coalesce(part.stall_seconds, %s))
)
"""
# Work whose worker gave up its ticket without a word, as after an error in the worker itself.
DROPPED = """
SELECT job_id, ticket FROM flotopt_parts
WHERE ticket IS NOT NULL AND NOT EXISTS (SELECT FROM procrastinate_jobs WHERE id = ticket)
"""
LIVE_WORKERS = """
SELECT count(*) AS workers FROM procrastinate_workers
WHERE last_heartbeat > now() - make_interval(secs => %s)
"""
OVERDUE = "SELECT id FROM flotopt_jobs WHERE conclude_at < now() LIMIT 20"
EXPIRE = f"""
DELETE FROM flotopt_jobs WHERE id IN (
    SELECT id FROM flotopt_jobs WHERE ended_at < now() - make_interval(secs => %s)
    LIMIT {EXPIRY_BATCH} FOR UPDATE SKIP LOCKED
)
"""


class Upkeep:
    """Also knows whether the database is usable, since it is always asking."""

    def __init__(self, pool: Pool, settings: JobSettings, is_api: bool) -> None:
        self._pool, self._settings, self._is_api = pool, settings, is_api
        self._workers = 0
        self._takeovers_from = 0.0
        self._next_thorough = 0.0
        self.is_database_up = True

    async def run(self) -> None:
        """Raises CannotStart if the schema moves on beyond this release."""
        while True:
            try:
                await self._sweep()
                self._note(None)
            except OUTAGE as error:
                # Whatever it was, it may have kept the workers' heartbeats out too.
                self._takeovers_from = math.inf
                self._note(error if troubles.note(error) is troubles.UNREACHABLE else None)
            except CannotStart:
                raise
            except Exception:
                log.exception("upkeep failed")
            await asyncio.sleep(min(self._settings.heartbeat_seconds, 2))

    def _note(self, outage: Exception | None) -> None:
        if outage and self.is_database_up:
            log.error("database lost", reason=one_line(outage))
        if not outage and not self.is_database_up:
            log.info("database back")
        self.is_database_up = outage is None
        metrics.DATABASE_UP.set(self.is_database_up)

    async def _sweep(self) -> None:
        """What follows the survey is fenced, so two processes may safely find the same."""
        async with self._pool.connection() as connection:
            abandoned, overdue = await self._survey(connection)
        now = time.monotonic()
        self._takeovers_from = min(self._takeovers_from, now + self._settings.stall_seconds)
        if now > self._takeovers_from:
            for part in abandoned:
                await self._take_over(part)
        for job in overdue:
            await conclude(self._pool, job.id)

    async def _survey(self, connection: Connection) -> tuple[list[Row], list[Row]]:
        stall_seconds = self._settings.stall_seconds
        if is_thorough := time.monotonic() > self._next_thorough:
            await check_schema(connection)
            self._workers = (await one(connection, LIVE_WORKERS, stall_seconds)).workers
            self._next_thorough = time.monotonic() + stall_seconds
        if self._is_api:
            await connection.execute(EXPIRE, [self._settings.retention_seconds])
        elif random.random() * self._workers > SWEEPING_WORKERS:
            await connection.execute("SELECT")  # to find an outage
            return [], []
        abandoned = await every(connection, STALLED, stall_seconds)
        if is_thorough:
            abandoned += await every(connection, DROPPED)
        return abandoned, await every(connection, OVERDUE)

    async def _take_over(self, abandoned: Row) -> None:
        is_due, cap = False, self._settings.max_crashes
        async with open_job(self._pool, abandoned.job_id) as job:
            if job and (part := await part_steps.holder(job, abandoned.ticket)):
                is_due = await part_steps.set_back(job, part, part_steps.WORKER_LOST, cap)
        if is_due:
            await conclude(self._pool, abandoned.job_id)

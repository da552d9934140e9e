"""A locked job, and the events that record each change to it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field, fields
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from flotopt.jobs import metrics
from flotopt.jobs.logs import log
from flotopt.jobs.store.database import Connection, Pool, Row, one, transaction
from flotopt.jobs.store.notifications import EVENTS, STOP, notify
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.result_pb2 import Outcome, Progress, Result
from flotopt_client.v1.service_pb2 import JobEvent, JobState, StateChange


def state_number(state: str) -> "JobState.ValueType":
    return JobState.Value(f"JOB_STATE_{state.upper()}")


@dataclass
class Standing:
    """The columns of a job that change."""

    state: str
    reason: str
    attempts: int
    verdict: str | None
    conclude_at: datetime | None
    last_sequence: int
    progress_sequence: int | None
    best_sequence: int | None
    summary: bytes | None
    outcome: int
    started_at: datetime | None
    reported_at: datetime | None
    ended_at: datetime | None


COLUMNS = [column.name for column in fields(Standing)]
FACTS = ("id", "tenant", "request_id", "part_count", "now")
LEDGER_ROW = f"{', '.join(COLUMNS)}, id, tenant, request_id, part_count, clock_timestamp() AS now"
LOCK = f"SELECT {LEDGER_ROW} FROM flotopt_jobs WHERE id = %s FOR NO KEY UPDATE"
SAVE = f"""
WITH saved AS (
    UPDATE flotopt_jobs SET {", ".join(f"{name} = %s" for name in COLUMNS)}
    WHERE id = %s RETURNING id
), added AS (
    INSERT INTO flotopt_events (job_id, sequence, event)
    SELECT * FROM saved, unnest(%s::bigint[], %b::bytea[]) RETURNING job_id
)
SELECT pg_notify('{EVENTS}', job_id::text) FROM added LIMIT 1
"""
DELETE_PARTS = """
WITH part AS (DELETE FROM flotopt_parts WHERE job_id = %s RETURNING ticket)
DELETE FROM procrastinate_jobs WHERE id = ANY(ARRAY(SELECT ticket FROM part))
"""


@dataclass
class Ledger(Standing):
    id: UUID
    tenant: str
    request_id: str | None
    part_count: int
    now: datetime
    connection: Connection
    events: list[JobEvent] = field(default_factory=list)

    @property
    def identity(self) -> dict[str, str]:
        """For the log."""
        return {"job_id": str(self.id), "request_id": self.request_id or "", "tenant": self.tenant}

    @property
    def age_seconds(self) -> float:
        return (self.now - (self.started_at or self.now)).total_seconds()

    def enter(self, state: str, reason: str = "") -> None:
        self.state, self.reason = state, reason
        self._append(state_change=StateChange(attempts=self.attempts))

    def add_progress(self, progress: Progress) -> None:
        self.progress_sequence, self.reported_at = self._append(progress=progress), self.now

    def add_best(self, design: Design) -> None:
        self.best_sequence, self.summary = self._append(best=design), _summary(design)

    async def decide(self, verdict: str, within_seconds: float, reason: str = "") -> None:
        """Binds the job for a final state, and tells its workers to stop."""
        self.verdict, self.reason = verdict, reason
        self.conclude_at = self.now + timedelta(seconds=within_seconds)
        await notify(self.connection, STOP, self.id)

    async def end(self, state: str, result: Result, reason: str = "") -> None:
        """Writes the one result. With the parts gone, no worker can write to the job again."""
        self.state, self.reason, self.outcome = state, reason, result.outcome
        self.ended_at, self.conclude_at = self.now, None
        if result.designs:
            self.summary = _summary(result.designs[0])
        self._append(result=result)
        await self.connection.execute(DELETE_PARTS, [self.id])

    def _append(self, **body: Any) -> int:
        self.last_sequence += 1
        event = JobEvent(sequence=self.last_sequence, state=state_number(self.state), **body)
        event.time.FromDatetime(self.now)
        event.reason = self.reason
        self.events.append(event)
        return self.last_sequence


@asynccontextmanager
async def open_job(pool: Pool, job_id: UUID) -> AsyncIterator[Ledger | None]:
    """The job, locked for one transaction, or None if it has finished or is gone."""
    async with transaction(pool) as connection:
        row = await one(connection, LOCK, job_id)
        if row is None or row.ended_at:
            yield None
            return
        async with ledger_of(connection, row) as job:
            yield job
    if job.ended_at:
        _count_end(job)


@asynccontextmanager
async def ledger_of(connection: Connection, row: Row) -> AsyncIterator[Ledger]:
    """Takes a LEDGER_ROW that this transaction has locked or inserted, and saves its changes."""
    job = Ledger(**{name: getattr(row, name) for name in (*COLUMNS, *FACTS)}, connection=connection)
    yield job
    values = tuple(getattr(job, name) for name in COLUMNS)
    if values != row[: len(COLUMNS)]:
        sequences = [event.sequence for event in job.events]
        bodies = [event.SerializeToString() for event in job.events]
        await connection.execute(SAVE, [*values, job.id, sequences, bodies])


def _summary(design: Design) -> bytes:
    brief = Design(objective=design.objective, circuit=design.circuit, feasible=design.feasible)
    return brief.SerializeToString()


def _count_end(job: Ledger) -> None:
    outcome = Outcome.Name(Outcome.ValueType(job.outcome)).removeprefix("OUTCOME_").lower()
    metrics.JOBS_ENDED.labels(job.state).inc()
    metrics.JOB_DURATION.labels(job.state, outcome).observe(job.age_seconds)
    say = log.error if job.state == "failed" else log.info
    facts = {"state": job.state, "outcome": outcome, "seconds": round(job.age_seconds, 3)}
    say("job ended", **job.identity, reason=job.reason, **facts)

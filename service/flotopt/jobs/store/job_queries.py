"""Reads a tenant's jobs and events, and deletes finished ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from psycopg.types.json import Jsonb

from flotopt.jobs.errors import NoSuchEvent, NoSuchJob, NotFinished
from flotopt.jobs.store.database import Pool, Row, every, one
from flotopt.jobs.store.locked_job import state_number
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.service_pb2 import Job, JobEvent

EVENTS_PER_READ = 32


def _event(sequence: str) -> str:
    return f"(SELECT event FROM flotopt_events WHERE job_id = id AND sequence = {sequence})"


LISTED = f"""
id, state, reason, kind, name, request_id, labels, created_at, started_at, ended_at, attempts,
last_sequence, outcome, summary, {_event("progress_sequence")} AS progress
"""
GET = f"""
SELECT {LISTED}, {_event("best_sequence")} AS best,
    CASE WHEN ended_at IS NOT NULL THEN {_event("last_sequence")} END AS result
FROM flotopt_jobs WHERE id = %s AND tenant = %s
"""
LIST = f"""
SELECT {LISTED} FROM flotopt_jobs
WHERE tenant = %s AND (created_at, id) < (%s, %s) AND labels @> %s
    AND (cardinality(%s::text[]) = 0 OR state = ANY(%s)) AND %s IN ('', kind)
    AND strpos(lower(name), lower(%s)) > 0
ORDER BY created_at DESC, id DESC LIMIT %s
"""
READ_EVENTS = f"""
SELECT last_sequence, ended_at IS NOT NULL AS is_finished, ARRAY(
    SELECT event FROM flotopt_events WHERE job_id = id AND sequence > %s
    ORDER BY sequence LIMIT {EVENTS_PER_READ}
) AS events
FROM flotopt_jobs WHERE id = %s AND tenant = %s
"""
BACKLOG = """
SELECT count(*) FILTER (WHERE state = 'queued') AS queued,
    count(*) FILTER (WHERE state = 'running') AS running,
    coalesce(extract(epoch FROM now() - min(queued_at) FILTER (WHERE state = 'queued')), 0) AS wait
FROM flotopt_parts
"""


@dataclass(frozen=True)
class Filter:
    states: Sequence[str]
    labels: dict[str, str]
    kind: str
    name_contains: str
    before: tuple[datetime, UUID]


async def get_job(pool: Pool, tenant: str, job_id: UUID) -> Job:
    row = await _own_row(pool, GET, job_id, tenant)
    job = _job(row)
    if row.best:
        job.best.CopyFrom(JobEvent.FromString(row.best).best)
    if row.result:
        job.result.CopyFrom(JobEvent.FromString(row.result).result)
    if job.result.designs:
        job.best.CopyFrom(job.result.designs[0])
    return job


async def get_problem(pool: Pool, tenant: str, job_id: UUID) -> Problem:
    query = "SELECT problem FROM flotopt_jobs WHERE id = %s AND tenant = %s"
    return Problem.FromString((await _own_row(pool, query, job_id, tenant)).problem)


async def list_jobs(pool: Pool, tenant: str, wanted: Filter, limit: int) -> list[Job]:
    states = list(wanted.states)
    values = (*wanted.before, Jsonb(wanted.labels), states, states, wanted.kind)
    async with pool.connection() as connection:
        rows = await every(connection, LIST, tenant, *values, wanted.name_contains, limit)
    return [_job(row) for row in rows]


@dataclass(frozen=True)
class Batch:
    events: list[JobEvent]
    has_more: bool
    is_last: bool


async def read_events(pool: Pool, tenant: str, job_id: UUID, after: int) -> Batch:
    row = await _own_row(pool, READ_EVENTS, min(after, 2**62), job_id, tenant)
    if after > row.last_sequence:
        raise NoSuchEvent(f"after_sequence is {after}, but the last event is {row.last_sequence}")
    has_more = after + len(row.events) < row.last_sequence
    events = [JobEvent.FromString(event) for event in row.events]
    return Batch(events, has_more, is_last=row.is_finished and not has_more)


async def is_finished(pool: Pool, tenant: str, job_id: UUID) -> bool:
    query = "SELECT ended_at FROM flotopt_jobs WHERE id = %s AND tenant = %s"
    return (await _own_row(pool, query, job_id, tenant)).ended_at is not None


async def delete_job(pool: Pool, tenant: str, job_id: UUID) -> None:
    if not await is_finished(pool, tenant, job_id):
        raise NotFinished
    async with pool.connection() as connection:
        await connection.execute("DELETE FROM flotopt_jobs WHERE id = %s", [job_id])


async def backlog(pool: Pool) -> Row:
    """The parts of all tenants that are `queued` and `running`, and the longest `wait`."""
    async with pool.connection() as connection:
        return await one(connection, BACKLOG)


async def _own_row(pool: Pool, query: str, *values: object) -> Row:
    async with pool.connection() as connection:
        row = await (await connection.execute(query, values, binary=True)).fetchone()
    if row is None:
        raise NoSuchJob
    return row


def _job(row: Row) -> Job:
    job = Job(
        id=str(row.id),
        state=state_number(row.state),
        reason=row.reason,
        kind=row.kind,
        name=row.name,
        request_id=row.request_id,
        labels=row.labels,
        create_time=row.created_at,
        start_time=row.started_at,
        end_time=row.ended_at,
        attempts=row.attempts,
        last_sequence=row.last_sequence,
        outcome=row.outcome,
    )
    if row.progress:
        job.progress.CopyFrom(JobEvent.FromString(row.progress).progress)
    if row.summary:
        job.best.ParseFromString(row.summary)
    return job

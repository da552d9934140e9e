"""Accepts a job: its row, its first event and its tickets, in one transaction."""

from dataclasses import dataclass
from uuid import UUID

from psycopg.types.json import Jsonb

from flotopt.jobs.errors import QueueFull, RequestIdTaken
from flotopt.jobs.queue import tickets
from flotopt.jobs.store import job_queries
from flotopt.jobs.store.database import Connection, Pool, Row, one, transaction
from flotopt.jobs.store.locked_job import LEDGER_ROW, Ledger, ledger_of
from flotopt.messages.faults import printable
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.service_pb2 import JOB_STATE_QUEUED, Job
from flotopt_client.v1.task_pb2 import Task

TENANT_LOCKS = 0x666C6F74

# The first try may have been cut off while its commit waited for a synchronous standby. The lock is
# a write, so this commit waits for the standby too, and no job is confirmed that it does not hold.
EARLIER = """
SELECT id, problem, task, labels FROM flotopt_jobs WHERE tenant = %s AND request_id = %s
FOR KEY SHARE
"""
# Inserts nothing where the request id is taken, or the tenant's queue is full.
INSERT_JOB = f"""
INSERT INTO flotopt_jobs (tenant, request_id, kind, name, labels, problem, task, part_count, queue)
SELECT %s, %s, %s, %s, %s, %s, %s, %s, %s
WHERE (SELECT count(*) FROM flotopt_jobs WHERE tenant = %s AND state = 'queued') < %s
ON CONFLICT (tenant, request_id) DO NOTHING
RETURNING {LEDGER_ROW}, kind, name, created_at, ({tickets.NEXT_TURN}) AS turn
"""
INSERT_PARTS = """
INSERT INTO flotopt_parts (job_id, tenant, index, ticket, turn)
SELECT %s, %s, position - 1, ticket, turn
FROM unnest(%s::bigint[], %s::integer[]) WITH ORDINALITY AS part (ticket, turn, position)
"""


@dataclass(frozen=True)
class Submission:
    tenant: str
    request_id: str
    problem: Problem
    task: Task
    labels: dict[str, str]
    part_count: int
    queue: str


async def accept(pool: Pool, job: Submission, max_queued: int) -> tuple[Job, bool]:
    """The job as it stands, and whether it is new."""
    async with transaction(pool) as connection:
        # One at a time for each tenant, so that its count and its turns are exact.
        lock = "SELECT pg_advisory_xact_lock(%s, hashtext(%s))"
        await connection.execute(lock, [TENANT_LOCKS, job.tenant])
        if row := await _insert(connection, job, max_queued):
            await _queue_parts(connection, row.id, job, row.turn)
            async with ledger_of(connection, row) as ledger:
                ledger.enter("queued")
            return _new_job(job, row, ledger), True
        earlier = await one(connection, EARLIER, job.tenant, job.request_id)
    if earlier is None:
        raise QueueFull(f"the limit of {max_queued:,} queued jobs is reached")
    if not _is_repeat(job, earlier):
        raise RequestIdTaken
    return await job_queries.get_job(pool, job.tenant, earlier.id), False


def _new_job(job: Submission, row: Row, ledger: Ledger) -> Job:
    return Job(
        id=str(row.id),
        state=JOB_STATE_QUEUED,
        kind=row.kind,
        name=row.name,
        request_id=job.request_id,
        labels=job.labels,
        create_time=row.created_at,
        last_sequence=ledger.last_sequence,
    )


def _is_repeat(job: Submission, row: Row) -> bool:
    # Equal messages may have unequal bytes.
    earlier = (Problem.FromString(row.problem), Task.FromString(row.task), row.labels)
    return earlier == (job.problem, job.task, job.labels)


async def _insert(connection: Connection, job: Submission, max_queued: int) -> Row:
    return await one(
        connection,
        INSERT_JOB,
        job.tenant,
        job.request_id or None,
        job.task.WhichOneof("kind") or "design",
        printable(job.problem.name)[:200],
        Jsonb(job.labels),
        job.problem.SerializeToString(),
        job.task.SerializeToString(),
        job.part_count,
        job.queue,
        job.tenant,
        max_queued,
        job.tenant,
    )


async def _queue_parts(connection: Connection, job_id: UUID, job: Submission, first: int) -> None:
    turns = list(range(first, first + max(job.part_count, 1)))
    issued = await tickets.issue(connection, job_id, turns)
    await connection.execute(INSERT_PARTS, [job_id, job.tenant, issued, turns])

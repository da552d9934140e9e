"""The steps in the life of a part. Each is taken under the lock of its job."""

from dataclasses import dataclass
from uuid import UUID

from flotopt.jobs import metrics
from flotopt.jobs.logs import log
from flotopt.jobs.queue import tickets
from flotopt.jobs.store.database import Connection, Row, one
from flotopt.jobs.store.locked_job import Ledger
from flotopt_client.v1.result_pb2 import Phase, Progress, Result

# The time that the worker of the last part has to combine them all, before any process may.
COMBINE_SECONDS = 5.0
# Of the time limit of a job in parts. The first part serves all scenarios, the others a few each.
FIRST_PART_SHARE = 0.3

HOLDER = "SELECT index, state, ticket, crashes FROM flotopt_parts WHERE ticket = %s"
TALLY = """
SELECT count(*) FILTER (WHERE state = 'running') AS running,
    count(*) FILTER (WHERE state <> 'closed') AS open, count(result) AS done,
    sum(iterations)::bigint AS iterations, sum(evaluations)::bigint AS evaluations
FROM flotopt_parts WHERE job_id = %s
"""
CLOSE = """
UPDATE flotopt_parts SET state = 'closed', ticket = NULL, result = %s, spent_seconds = %s,
    iterations = greatest(iterations, %s), evaluations = greatest(evaluations, %s),
    checkpoint = NULL
WHERE ticket = %s
"""
TIME_LEFT = """
SELECT coalesce(sum(spent_seconds) FILTER (WHERE state = 'closed'), 0) AS spent, count(*) AS parts,
    count(*) FILTER (WHERE state <> 'closed' AND index = 0) AS first,
    count(*) FILTER (WHERE state <> 'closed' AND index > 0) AS others
FROM flotopt_parts WHERE job_id = %s
"""
CLOSE_QUEUED = """
WITH queued AS (SELECT ticket FROM flotopt_parts WHERE job_id = %s AND state = 'queued'),
discarded AS (DELETE FROM procrastinate_jobs WHERE id = ANY(ARRAY(TABLE queued)))
UPDATE flotopt_parts SET state = 'closed', ticket = NULL WHERE ticket = ANY(ARRAY(TABLE queued))
"""
REQUEUE = """
UPDATE flotopt_parts
SET state = 'queued', ticket = %s, turn = %s, crashes = %s, queued_at = now(), stall_seconds = NULL
WHERE ticket = %s
"""


@dataclass(frozen=True)
class Setback:
    """Why an attempt ended without a result."""

    cause: str
    reason: str
    is_crash: bool = True
    hint: str = ""  # given once it has failed the job


# On cgroup v2 a solver that runs out of memory takes its worker with it.
WORKER_LOST = Setback("worker_lost", "its worker was lost", hint=", perhaps for lack of memory")
HANDED_BACK = Setback("handed_back", "its worker was shut down", is_crash=False)


async def holder(job: Ledger, ticket: int) -> Row:
    """The part that holds this ticket, or None if the attempt has been fenced off."""
    return await one(job.connection, HOLDER, ticket)


async def tally(job: Ledger) -> Row:
    return await one(job.connection, TALLY, job.id)


async def time_allowed(connection: Connection, job_id: UUID, index: int, limit: float) -> float:
    """A part's share of the time that the closed parts left. Together they keep to the limit."""
    left = await one(connection, TIME_LEFT, job_id)
    first, other = FIRST_PART_SHARE, (1 - FIRST_PART_SHARE) / (left.parts - 1)
    own = other if index else first
    share = own / max(left.first * first + left.others * other, own)  # a cancel may have closed all
    return float(share * (limit - left.spent))


async def add_joint_progress(job: Ledger, phase: "Phase.ValueType") -> None:
    """The progress of a job in parts. No one part's objective is the job's."""
    parts = await tally(job)
    progress = Progress(phase=phase, seconds=job.age_seconds, steps=job.part_count)
    progress.iteration, progress.evaluations = parts.iterations, parts.evaluations
    progress.steps_done, progress.fraction_done = parts.done, parts.done / job.part_count
    job.add_progress(progress)


async def close(job: Ledger, ticket: int, result: Result | None) -> None:
    effort = (result or Result()).effort
    stored = result.SerializeToString() if result else None
    counts = [effort.seconds, effort.iterations, effort.evaluations]
    await job.connection.execute(CLOSE, [stored, *counts, ticket])
    await tickets.discard(job.connection, ticket)


async def close_queued(job: Ledger) -> None:
    await job.connection.execute(CLOSE_QUEUED, [job.id])


async def is_due(job: Ledger) -> bool:
    """Whether the caller should now conclude the job, because no part is left open."""
    if (await tally(job)).open:
        return False
    if job.verdict is None:
        await job.decide("succeeded", COMBINE_SECONDS)
    return True


async def set_back(job: Ledger, part: Row, setback: Setback, max_crashes: int) -> bool:
    """Queues the part for another attempt, or gives it up. Returns whether the job is due."""
    crashes = part.crashes + (setback.is_crash and part.state == "running")
    if job.verdict is None and crashes >= max_crashes:
        last = setback.reason + setback.hint
        await job.decide("failed", 0, f"it crashed {crashes} times; the last time, {last}")
    if job.verdict is not None:
        await close(job, part.ticket, None)
        return job.verdict == "failed" or await is_due(job)
    turn = await tickets.front_turn(job.connection)
    (ticket,) = await tickets.issue(job.connection, job.id, [turn])
    await job.connection.execute(REQUEUE, [ticket, turn, crashes, part.ticket])
    await tickets.discard(job.connection, part.ticket)
    if job.state == "running" and not (await tally(job)).running:
        job.enter("queued", setback.reason)
    metrics.TAKEOVERS.labels(setback.cause).inc()
    index = part.index if job.part_count else None
    log.warning("job queued again", **job.identity, part=index, reason=setback.reason)
    return False

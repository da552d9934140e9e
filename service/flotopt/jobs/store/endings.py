"""Ends a job that no single solver ends: one in parts, one that failed, one cancelled unheard."""

import asyncio
import time
from uuid import UUID

from flotopt.jobs.logs import log, one_line
from flotopt.jobs.store import job_queries, part_steps
from flotopt.jobs.store.database import Pool, Row, every, one
from flotopt.jobs.store.locked_job import open_job
from flotopt.jobs.store.notifications import EVENTS, Notifications, rung
from flotopt.tasks import solving
from flotopt_client.v1 import result_pb2 as pb
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.service_pb2 import JobEvent
from flotopt_client.v1.task_pb2 import Task

# The time that workers have to hand in their results after a cancel.
CANCEL_SECONDS = 1.5

REMAINS = """
SELECT problem, task, part_count, verdict, reason,
    (SELECT event FROM flotopt_events WHERE job_id = id AND sequence = best_sequence) AS best
FROM flotopt_jobs WHERE id = %s AND verdict IS NOT NULL AND ended_at IS NULL
"""
RESULTS = "SELECT result FROM flotopt_parts WHERE job_id = %s ORDER BY index"


async def cancel(pool: Pool, notifications: Notifications, tenant: str, job_id: UUID) -> None:
    """Returns when the job has finished, whether or not its workers are alive."""
    deadline = time.monotonic() + CANCEL_SECONDS
    with notifications.subscribe(EVENTS, job_id) as bell:
        if await job_queries.is_finished(pool, tenant, job_id):
            return
        is_due = await _call_off(pool, job_id)
        while not is_due and await rung(bell, deadline - time.monotonic()):
            bell.clear()
            if await job_queries.is_finished(pool, tenant, job_id):
                return
    await conclude(pool, job_id)


async def _call_off(pool: Pool, job_id: UUID) -> bool:
    async with open_job(pool, job_id) as job:
        if job is None:
            return True
        if job.verdict is None:
            await job.decide("cancelled", CANCEL_SECONDS)
            await part_steps.close_queued(job)
        return await part_steps.is_due(job)


async def conclude(pool: Pool, job_id: UUID) -> None:
    """Takes a job to its verdict. Any number of processes may try; the first one's result holds."""
    async with pool.connection() as connection:
        remains = await one(connection, REMAINS, job_id)
        results = [part.result for part in await every(connection, RESULTS, job_id)]
    if remains is None:
        return
    state, reason = remains.verdict, remains.reason
    try:
        result = await asyncio.to_thread(_result, remains, results)
    except Exception as error:
        log.exception("cannot assemble the result", job_id=str(job_id))
        state, reason = "failed", f"its result could not be assembled: {one_line(error)}"
        result = pb.Result(outcome=pb.OUTCOME_NO_SOLUTION_FOUND)
    if state == "failed":
        result.notes.append(f"The job failed: {reason}.")
    async with open_job(pool, job_id) as job:
        if job:
            await job.end(state, result, reason)


def _result(remains: Row, results: list[bytes | None]) -> pb.Result:
    problem, task = Problem.FromString(remains.problem), Task.FromString(remains.task)
    has_failed = remains.verdict == "failed"
    if remains.part_count and any(results) and not has_failed:
        found = [None if result is None else pb.Result.FromString(result) for result in results]
        return solving.combine(problem, task, found)
    best = JobEvent.FromString(remains.best).best if remains.best else None
    stopped_by = pb.STOP_REASON_UNSPECIFIED if has_failed else pb.STOP_REASON_CANCELLED
    return solving.salvage(problem, task, best, stopped_by=stopped_by)

"""A worker's writes. Each is fenced by its ticket, and safe to repeat after a lost commit."""

from dataclasses import dataclass
from uuid import UUID

from flotopt.jobs.settings import JobSettings
from flotopt.jobs.store import part_steps
from flotopt.jobs.store.database import Connection, Pool, Row, one
from flotopt.jobs.store.locked_job import Ledger, open_job
from flotopt.messages.task_request import time_limit
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.result_pb2 import PHASE_SEARCH, Progress, Result
from flotopt_client.v1.service_pb2 import JobEvent
from flotopt_client.v1.task_pb2 import Task

# The least time that an attempt gets, however much of the limit has gone.
LEAST_RESUMED_SECONDS, LEAST_PART_SECONDS = 1.0, 0.01

START = """
UPDATE flotopt_parts SET state = 'running', attempts = attempts + 1, reports = 0, stall_seconds = %s
WHERE ticket = %s AND state = 'queued' RETURNING index
"""
INPUTS = """
SELECT id, part.tenant, request_id, problem, task, kind, part_count, index, part.attempts,
    checkpoint, evaluations, spent_seconds,
    coalesce(extract(epoch FROM now() - started_at), 0)::float AS age_seconds,
    (SELECT event FROM flotopt_events WHERE job_id = id AND sequence = best_sequence) AS best
FROM flotopt_jobs JOIN flotopt_parts part ON job_id = id WHERE ticket = %s
"""
REPORT = """
UPDATE flotopt_parts SET reports = %s, spent_seconds = %s, checkpoint = coalesce(%b, checkpoint),
    iterations = greatest(iterations, %s), evaluations = greatest(evaluations, %s)
WHERE ticket = %s AND reports < %s RETURNING index
"""
VERDICT = "SELECT verdict FROM flotopt_jobs JOIN flotopt_parts ON job_id = id WHERE ticket = %s"


@dataclass(frozen=True)
class Assignment:
    tenant: str
    request_id: str
    problem: bytes
    task: bytes
    part: int | None  # None for a job that runs whole
    attempt: int
    is_design: bool
    allowed_seconds: float  # for all its attempts together
    age_seconds: float
    # What earlier attempts have left. Only a design goes on from its best.
    checkpoint: bytes | None
    best: Design | None
    spent_seconds: float
    evaluations: int


@dataclass(frozen=True)
class Report:
    number: int
    spent_seconds: float
    progress: Progress | None
    best: Design | None
    checkpoint: bytes | None


@dataclass(frozen=True)
class Attempt:
    """Methods that end it return whether the job is now due to be concluded."""

    pool: Pool
    settings: JobSettings
    job_id: UUID
    ticket: int

    async def assignment(self) -> Assignment | None:
        """The work, or None if the ticket is no longer good."""
        async with self.pool.connection() as connection:
            row = await one(connection, INPUTS, self.ticket)
            return await _assignment(connection, row) if row else None

    async def start(self, is_first: bool) -> bool:
        """Marks the part as running. Returns whether the ticket is still good."""
        async with open_job(self.pool, self.job_id) as job:
            if job is None:
                return False
            if not await one(job.connection, START, self.settings.stall_seconds, self.ticket):
                return await part_steps.holder(job, self.ticket) is not None  # a repeat
            job.attempts = max(job.attempts, 1) if is_first else job.attempts + 1
            job.started_at = job.started_at or job.now
            if job.state == "queued":
                job.enter("running")
            return True

    async def is_wanted(self) -> bool:
        """False once the job is cancelled or failing, or the part has gone to another worker."""
        async with self.pool.connection() as connection:
            row = await one(connection, VERDICT, self.ticket)
        return row is not None and row.verdict is None

    async def report(self, report: Report) -> None:
        progress = report.progress or Progress()
        counts = (progress.iteration, progress.evaluations)
        values = (report.number, report.spent_seconds, report.checkpoint, *counts)
        async with open_job(self.pool, self.job_id) as job:
            if job and await one(job.connection, REPORT, *values, self.ticket, report.number):
                await self._add_events(job, report)

    async def _add_events(self, job: Ledger, report: Report) -> None:
        if report.best:
            job.add_best(report.best)
        if report.progress and not job.part_count:
            job.add_progress(report.progress)
        elif report.progress and self._is_time_to_report(job):
            await part_steps.add_joint_progress(job, report.progress.phase)

    def _is_time_to_report(self, job: Ledger) -> bool:
        """The workers of a job in parts share one pace."""
        if job.reported_at is None:
            return True
        quiet_seconds = (job.now - job.reported_at).total_seconds()
        return quiet_seconds >= self.settings.report_interval(job.age_seconds)

    async def finish(self, result: Result, last: Report) -> bool:
        async with open_job(self.pool, self.job_id) as job:
            if not (job and await part_steps.holder(job, self.ticket)):
                return False
            if not job.part_count:
                await self._add_events(job, last)
                await job.end(job.verdict or "succeeded", result)
                return False
            await part_steps.close(job, self.ticket, result)
            await part_steps.add_joint_progress(job, PHASE_SEARCH)
            return await part_steps.is_due(job)

    async def set_back(self, setback: part_steps.Setback) -> bool:
        async with open_job(self.pool, self.job_id) as job:
            if not (job and (part := await part_steps.holder(job, self.ticket))):
                return False
            return await part_steps.set_back(job, part, setback, self.settings.max_crashes)

    async def fail(self, reason: str) -> bool:
        """For a failure that another attempt would only repeat."""
        async with open_job(self.pool, self.job_id) as job:
            if not (job and await part_steps.holder(job, self.ticket)):
                return False
            if job.verdict is None:
                await job.decide("failed", 0, reason)
            return True


async def _assignment(connection: Connection, row: Row) -> Assignment:
    is_design = row.kind == "design"
    best = JobEvent.FromString(row.best).best if row.best and is_design else None
    seconds = time_limit(Task.FromString(row.task))
    if row.part_count:
        share = await part_steps.time_allowed(connection, row.id, row.index, seconds)
        seconds = max(share, LEAST_PART_SECONDS)
    # An attempt that has nothing to go on from starts its clock again too.
    spent = row.spent_seconds if best or row.checkpoint else 0.0
    return Assignment(
        tenant=row.tenant,
        request_id=row.request_id or "",
        problem=row.problem,
        task=row.task,
        part=row.index if row.part_count else None,
        attempt=row.attempts + 1,
        is_design=is_design,
        best=best,
        checkpoint=row.checkpoint,
        evaluations=row.evaluations,
        spent_seconds=max(min(spent, seconds - LEAST_RESUMED_SECONDS), 0.0),
        allowed_seconds=seconds,
        age_seconds=row.age_seconds,
    )

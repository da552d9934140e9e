"""Gathers what a solver says during one attempt, and paces it into reports."""

import asyncio
import math
import time

from flotopt.jobs import metrics
from flotopt.jobs.settings import JobSettings
from flotopt.jobs.store.worker_writes import Assignment, Report
from flotopt.jobs.worker.solver.frames import Kind
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.result_pb2 import Progress, Result

FIRST_REPORT_SECONDS = 0.1  # a job that is over by then writes its report with its result
CHECKPOINT_WAIT_SECONDS = 5.0  # for a report to go with; then it goes alone


class Relay:
    """Holds only the latest of each kind of news, however long the database is away."""

    def __init__(self, work: Assignment, settings: JobSettings, bell: asyncio.Event) -> None:
        self.result: Result | None = None
        self.failure: tuple[Kind, str] | None = None
        self._work, self._settings, self._bell = work, settings, bell
        self._began = time.monotonic()
        self._progress: Progress | None = None
        self._best: Design | None = None
        self._checkpoint: bytes | None = None
        self._checkpoint_due = math.inf
        self._best_objective = work.best.objective if work.best else -math.inf
        # A resumed solver counts on from the evaluations of earlier attempts.
        self._evaluations = work.evaluations if work.checkpoint else 0
        self._reports = 0
        self._next_report = FIRST_REPORT_SECONDS

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def is_over(self) -> bool:
        return self.result is not None or self.failure is not None

    def hear(self, kind: Kind, body: bytes) -> None:
        if kind == Kind.PROGRESS:
            self._progress = Progress.FromString(body)
            self._count(self._progress.evaluations)
        elif kind == Kind.BEST:
            self.offer(Design.FromString(body))
        elif kind == Kind.CHECKPOINT:
            self._checkpoint = body
            self._checkpoint_due = min(self._checkpoint_due, self.seconds + CHECKPOINT_WAIT_SECONDS)
        elif kind == Kind.RESULT:
            self.result = Result.FromString(body)
            self._count(self.result.effort.evaluations)
        else:
            self.failure = (kind, body.decode())
        self._bell.set()

    def offer(self, design: Design) -> None:
        """A part's best is not the job's, and a resumed search finds its old best again."""
        is_new = not self._work.is_design or design.objective > self._best_objective
        if self._work.part is None and is_new:
            self._best, self._best_objective = design, design.objective

    def seconds_to_report(self) -> float:
        """Infinite while there is nothing to tell."""
        has_news = self._progress or self._best
        return min(self._next_report if has_news else math.inf, self._checkpoint_due) - self.seconds

    def take_due(self) -> Report:
        """A checkpoint alone adds no event, so a long job's events stay few."""
        return self.take_report() if self.seconds >= self._next_report else self._take(None, None)

    def take_report(self) -> Report:
        interval = self._settings.report_interval(self._work.age_seconds + self.seconds)
        self._next_report = self.seconds + interval
        report = self._take(self._progress, self._best)
        self._progress = self._best = None
        return report

    def _take(self, progress: Progress | None, best: Design | None) -> Report:
        self._reports += 1
        checkpoint, self._checkpoint, self._checkpoint_due = self._checkpoint, None, math.inf
        spent = self._work.spent_seconds + self.seconds
        return Report(self._reports, spent, progress, best, checkpoint)

    def _count(self, evaluations: int) -> None:
        metrics.EVALUATIONS.inc(max(evaluations - self._evaluations, 0))
        self._evaluations = max(evaluations, self._evaluations)

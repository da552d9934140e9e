"""One task's clock, counters and stop flag.

The work runs in a thread of its own, mostly outside the GIL. The calling thread stays free to
report progress and to notice a cancel or the time limit, however long a kernel takes.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import TypeVar

import numpy as np

from flotopt.model.design import Design
from flotopt.solver.journal import Journal
from flotopt.solver.observer import Observer
from flotopt.solver.result import Effort, Phase, Progress, StopReason

Answer = TypeVar("Answer")

POLL_SECONDS, REPORT_SECONDS = 0.01, 0.1
# Between checkpoints: a tenth of the task's age, within these bounds.
CHECKPOINT_SHARE_OF_AGE, LEAST_CHECKPOINT_SECONDS, MOST_CHECKPOINT_SECONDS = 0.1, 1.0, 15.0


class Run:
    def __init__(
        self,
        time_limit_seconds: float,
        observer: Observer | None = None,
        journal: Journal | None = None,
        spent_seconds: float = 0.0,
    ) -> None:
        """A task that is taken over goes on with the last attempt's journal and clock."""
        self.journal = journal or Journal()
        self.time_limit_seconds = time_limit_seconds
        self.deadline = time_limit_seconds  # of the step in hand
        self.halt = np.zeros(1, dtype=np.int64)  # kernels read this
        self.halted_by: StopReason | None = None
        self.effort = Effort()  # of the searches that are finished
        self.steps_done = self.steps = 0
        # The work replaces these; the calling thread calls them when a report is due.
        # Nothing is reported before the first: a takeover's counts are short until it catches up.
        self.describe: Callable[[], Progress] | None = None
        self.new_best: Callable[[], Design | None] | None = None
        self._observer = observer or Observer()
        self._announced: object = None
        self._started = time.monotonic() - spent_seconds
        self._checkpoint_due = spent_seconds + LEAST_CHECKPOINT_SECONDS

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def begin_step(self, done: int, steps: int, share: float) -> None:
        """Start a step of a study, which may take this share of the time that is left."""
        self.steps_done, self.steps = done, steps
        self.deadline = self.seconds + share * (self.time_limit_seconds - self.seconds)

    def once(self, name: str, work: Callable[[], Answer]) -> Answer:
        """A step that no later attempt repeats. Its answer is records, numbers and arrays."""
        before = self.effort
        answer, effort = self.journal.once(name, lambda: (work(), self.effort_since(before)))
        self.effort = replace(before + effort, seconds=self.seconds)
        return answer

    def add_effort(self, more: Effort) -> None:
        self.effort = replace(self.effort + more, seconds=self.seconds)

    def effort_since(self, before: Effort) -> Effort:
        return replace(self.effort, seconds=self.seconds) - before

    def show(self, phase: Phase) -> None:
        """Report a phase that has no figures of its own."""
        self.describe = lambda: Progress.of(phase, self.effort)

    def perform(self, work: Callable[[], Answer]) -> Answer:
        self._check()
        with ThreadPoolExecutor(1, "flotopt-search") as pool:
            future, due = pool.submit(work), 0.0
            try:
                while not wait([future], POLL_SECONDS).done:
                    self._check()
                    if self.describe and self.seconds >= due and self.halted_by is None:
                        self._report()
                        due = self.seconds + REPORT_SECONDS
                    if self.seconds >= self._checkpoint_due:
                        self._save()
            except BaseException:
                self._stop(StopReason.CANCELLED)
                raise
        answer = future.result()
        self.steps_done = self.steps if self.halted_by is None else self.steps_done
        self._report()
        if self.halted_by is StopReason.CANCELLED:  # as when its worker hands it back
            self._save()
        return answer

    def _check(self) -> None:
        if self._observer.cancelled():
            self._stop(StopReason.CANCELLED)
        elif self.seconds >= self.time_limit_seconds:
            self._stop(StopReason.TIME_LIMIT)

    def _stop(self, reason: StopReason) -> None:
        self.journal.is_closed = True
        self.halted_by = self.halted_by or reason
        self.halt[0] = 1

    def _save(self) -> None:
        pause = max(CHECKPOINT_SHARE_OF_AGE * self.seconds, LEAST_CHECKPOINT_SECONDS)
        self._checkpoint_due = self.seconds + min(pause, MOST_CHECKPOINT_SECONDS)
        if self._observer.on_checkpoint and (checkpoint := self.journal.checkpoint()):
            self._observer.on_checkpoint(checkpoint)

    def _report(self) -> None:
        observer, best = self._observer, self.new_best
        if observer.on_best and best is not None and best is not self._announced:
            self._announced = best
            if (design := best()) is not None:
                observer.on_best(design)
        if observer.on_progress and self.describe:
            progress = replace(self.describe(), steps_done=self.steps_done, steps=self.steps)
            observer.on_progress(replace(progress, seconds=self.seconds))

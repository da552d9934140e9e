"""How a study spends its time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from flotopt.solver.clock import Run

Answer = TypeVar("Answer")

OVERTIME_SECONDS = 0.4


@contextmanager
def time_share(run: Run, share: float) -> Iterator[None]:
    """Work that may take this share of what is left of the step's time."""
    deadline = run.deadline
    run.deadline = run.seconds + share * (deadline - run.seconds)
    yield
    run.deadline = deadline


def with_overtime(run: Run, work: Callable[[Run], Answer]) -> Answer:
    """Brief work that a halted run still gets a moment for, since its findings are lost without."""
    if run.halted_by is None:
        answer = work(run)
        if run.halted_by is None:
            return answer
    overtime = Run(OVERTIME_SECONDS)
    return overtime.perform(lambda: work(overtime))

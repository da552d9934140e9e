"""How a caller follows a search, and stops it."""

from collections.abc import Callable
from dataclasses import dataclass

from flotopt.model.design import Design
from flotopt.solver.result import Progress


@dataclass(frozen=True)
class Observer:
    """Callbacks, all made from the calling thread.

    Progress and new bests come at most ten times a second; `cancelled` is asked far more often.
    """

    on_progress: Callable[[Progress], None] | None = None
    on_best: Callable[[Design], None] | None = None
    cancelled: Callable[[], bool] = lambda: False
    on_checkpoint: Callable[[bytes], None] | None = None

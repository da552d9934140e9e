"""A candidate that the kernels have scored."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from flotopt.kernels.records import Record
from flotopt.model.arrays import Floats


@dataclass(frozen=True, slots=True)
class Solution:
    """A scored candidate, with the multipliers of its limits."""

    record: Record
    key: int
    objective: float
    violation: float
    multipliers: Floats

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def valid(self) -> bool:
        return self.violation < math.inf

    @property
    def rank(self) -> tuple[float, float]:
        """Higher is better: feasible designs by objective, ahead of the rest by violation."""
        return -self.violation, self.objective


def best_of_each_structure(solutions: Iterable[Solution]) -> list[Solution]:
    best: dict[int, Solution] = {}
    for solution in sorted(solutions, key=lambda s: s.rank, reverse=True):
        best.setdefault(solution.key, solution)
    return list(best.values())

"""How a search stands: its best designs, when it last improved, and what a broken limit costs."""

import math

from flotopt.kernels.solution import Solution
from flotopt.search import tuning
from flotopt.search.memory import Archive
from flotopt.search.neighbourhood import Neighbourhood


class Standing:
    def __init__(self, space: Neighbourhood, fixed_penalty: float | None, designs: int) -> None:
        self.space, self.fixed_penalty = space, fixed_penalty
        self.archive = Archive(max(designs, tuning.ELITE))
        self.iteration = self.last_improvement = 0
        self.penalty = 1.0  # as a share of a typical objective

    @property
    def best(self) -> Solution | None:
        return self.archive.elite[0] if self.archive.elite else None

    def remember(self, solution: Solution) -> Solution:
        """Returns the best that is known of the solution's structure."""
        if not solution.valid:
            return solution
        best, known = self.best, self.archive.add(solution)
        if best is None or solution.rank > best.rank:
            if best is None or self._is_progress(solution, best):
                self.last_improvement = self.iteration
            if solution.feasible and not 0.5 < abs(solution.objective) / self.space.scale < 2:
                self.set_scale(solution.objective)
        return known

    def worth(self, solution: Solution) -> float:
        return solution.objective / self.space.scale - self.penalty * solution.violation

    def adapt_penalty(self, visited: Solution) -> None:
        if self.fixed_penalty is None:
            self.penalty *= tuning.PENALTY_FALL if visited.feasible else tuning.PENALTY_RISE
            self.penalty = min(max(self.penalty, tuning.LEAST_PENALTY), tuning.GREATEST_PENALTY)

    def set_scale(self, objective: float) -> None:
        if 1e-12 < abs(objective) < math.inf:
            self.space.scale = abs(objective)
        if self.fixed_penalty is not None:
            self.penalty = self.fixed_penalty / self.space.scale

    def _is_progress(self, new: Solution, old: Solution) -> bool:
        gain = (new.objective - old.objective) / self.space.scale
        return gain > tuning.LEAST_GAIN or new.violation < tuning.LEAST_MENDING * old.violation

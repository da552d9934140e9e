"""Two ways to give a neighbour its cells and residence times: the paper's, and ours."""

import math
import random
from itertools import islice

from flotopt.kernels.records import Record
from flotopt.kernels.solution import Solution
from flotopt.search import tuning
from flotopt.search.memory import TabuList
from flotopt.search.neighbourhood import Batch
from flotopt.search.polish import rescued
from flotopt.search.standing import Standing


class RandomSizes:
    """The paper's way: sizes are drawn at random around the present ones, and taken as they are."""

    def __init__(self, standing: Standing, rng: random.Random) -> None:
        self.standing, self.space, self.rng = standing, standing.space, rng

    def best_neighbour(self, here: Solution, count: int, tabu: TabuList) -> Solution | None:
        penalty = self.standing.penalty
        batch = self.space.around(here, count, spread=tuning.PLAIN_SPREAD, penalty=penalty)
        return self._first_admissible(batch, tabu, margin=0.0)

    def sized(self, record: Record, near: Solution) -> Solution:
        return self._scored(record)

    def revisited(self, solution: Solution) -> Solution:
        return solution

    def _scored(self, record: Record) -> Solution:
        self.standing.remember(solution := self.space.scored(record))
        return solution

    def _first_admissible(self, batch: Batch, tabu: TabuList, margin: float) -> Solution | None:
        """A new best is never tabu."""
        for n in batch.order:
            record, best = batch.records[n], self.standing.best
            rank = -record["violation"], record["objective"] - margin
            is_admissible = best is None or rank > best.rank or batch.keys[n] not in tabu
            if is_admissible and (neighbour := self._scored(record)).valid:
                return neighbour
        return None


class FittedSizes(RandomSizes):
    """Ours: a routing is only fairly judged with sizes fitted to it, so each has its best known."""

    def best_neighbour(self, here: Solution, count: int, tabu: TabuList) -> Solution | None:
        standing, known = self.standing, self.standing.archive.solutions
        batch = self._neighbours(here, count)
        if not self.space.has_sizes:
            return self._first_admissible(batch, tabu, tuning.ROUGH_MARGIN * self.space.scale)
        admissible = [n for n in batch.order if batch.keys[n] not in tabu]
        archived = [known[batch.keys[n]] for n in admissible if batch.keys[n] in known]
        best = max(archived, key=standing.worth, default=None)
        for n in islice((n for n in admissible if self._needs_fit(batch, n)), tuning.FITS):
            fitted = self.sized(batch.records[n], here, standing.worth(best) if best else -math.inf)
            if fitted.valid and (best is None or standing.worth(fitted) > standing.worth(best)):
                best = fitted
        if best is None or not archived:
            return best
        # An archived fit may have been cut short, or caught in a local optimum.
        if self.rng.random() < tuning.REFITS_IN_PLACE:
            return self.sized(best.record, best)
        return self.revisited(best)

    def sized(self, record: Record, near: Solution, rival: float = -math.inf) -> Solution:
        """The fit starts from the multipliers of a design that is `near`."""
        penalty = 10 ** self.rng.uniform(*tuning.FIT_PENALTY_POWERS)
        rival -= tuning.RIVAL_MARGIN
        fitted = self.space.fitted(record, near.multipliers, rival=rival, penalty=penalty)
        return self.standing.remember(rescued(self.space, fitted, self.standing.best))

    def revisited(self, solution: Solution) -> Solution:
        """The structure fitted again from other sizes, since cells have local optima too."""
        if not self.space.has_sizes:
            return solution
        spread = self.rng.uniform(*tuning.RESIZE_SPREADS)
        self.sized(self.space.around(solution, 1, steps=0, spread=spread).records[0], solution)
        return self.standing.archive.solutions.get(solution.key, solution)

    def _scored(self, record: Record) -> Solution:
        return self.standing.remember(self.space.scored(record))

    def _neighbours(self, here: Solution, count: int) -> Batch:
        if self.space.has_free_times and self.standing.fixed_penalty is None:
            firmness = 10 ** self.rng.uniform(*tuning.FIRMNESS_POWERS)
            return self.space.around(here, count, firmness=firmness)
        return self.space.around(here, count, penalty=self.standing.penalty)

    def _needs_fit(self, batch: Batch, n: int) -> bool:
        """A new structure, or one whose archived sizes break its limits more than these do."""
        known = self.standing.archive.solutions.get(batch.keys[n])
        if known is None or known.feasible:
            return known is None
        return bool(batch.records[n]["violation"] < tuning.REFIT_MENDING * known.violation)

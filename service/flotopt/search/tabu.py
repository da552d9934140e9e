"""Tabu search over circuits, after Lucay, Gálvez and Cisternas (2019), section 2.3."""

import math
import random
from itertools import islice

from flotopt.kernels.records import Record
from flotopt.kernels.solution import Solution
from flotopt.model.arrays import Floats
from flotopt.model.circuit import Circuit
from flotopt.search.memory import Archive, FrequencyMatrix, TabuList
from flotopt.search.neighbourhood import Batch, Neighbourhood
from flotopt.search.polish import rescued
from flotopt.search.settings import TabuSettings

FITS = 4  # new structures fitted in each iteration
RIVAL_MARGIN = 1e-3  # a fit goes on while it can hope to come this near the best neighbour
PLAIN_SPREAD = 0.15
JUMPS = 16  # structures that a diversification chooses among
FAR_JUMPS = 0.3  # the share of diversifications that start afresh
ELITE = 10


class TabuSearch:
    def __init__(
        self, space: Neighbourhood, settings: TabuSettings, rng: random.Random, designs: int
    ) -> None:
        self.space, self.settings, self.rng = space, settings, rng
        self.tabu = TabuList(settings.tabu_rows)
        self.frequency = FrequencyMatrix()
        self.archive = Archive(max(designs, ELITE))
        self.phase = "search"
        self.iteration = self.last_improvement = 0
        self._stalled = 0
        self._record = -math.inf, -math.inf  # the best rank since the last jump
        self._penalty = 1.0
        self.current: Solution

    @property
    def best(self) -> Solution | None:
        return self.archive.elite[0] if self.archive.elite else None

    def start(self, valid: Circuit, given: Circuit | None) -> None:
        """Begin at the given circuit, or else at a random one."""
        origin = self.current = self.space.solution_of(given or valid)
        sample = self.space.around(origin, JUMPS, steps=self._far, spread=1.0)
        objectives = sample.records["objective"][sample.order].tolist()
        self._set_scale(max(objectives, default=origin.objective))
        self._remember(origin)
        if given is None and sample.order:
            self._visit(self._fit(sample.records[sample.order[0]]))
        else:
            self._visit(self._fit(origin.record))

    def step(self) -> None:
        """One iteration."""
        self.iteration += 1
        self.phase = "search"
        neighbour = self._best_admissible(self._neighbourhood())
        if neighbour is not None:
            self._visit(neighbour)
        if neighbour is None or self._stalled >= self.settings.diversify_after:
            self.phase = "diversification"
            self._jump(self._rarely_visited())
        elif self.iteration % self.settings.intensify_every == 0:
            self.phase = "intensification"
            self._visit(self._one_of_the_better())

    def _neighbourhood(self) -> Batch:
        count, penalty = self.settings.neighbours, self._penalty
        if self.settings.plain:
            return self.space.around(self.current, count, spread=PLAIN_SPREAD, penalty=penalty)
        if self.space.has_free_times and self.settings.penalty is None:
            # How well a fit will mend a broken limit is not known, so the guess varies.
            firmness = 10 ** self.rng.uniform(-1.5, 0.5)
            return self.space.around(self.current, count, firmness=firmness)
        return self.space.around(self.current, count, penalty=penalty)

    def _best_admissible(self, batch: Batch) -> Solution | None:
        """The best neighbour that is not tabu, even if it is worse; a new best is never tabu."""
        if self.settings.plain or not self.space.has_sizes:
            for n in batch.order:
                is_record = self._is_new_best(batch.records[n])
                if is_record or batch.keys[n] not in self.tabu:
                    neighbour = self._remember(self.space.scored(batch.records[n]))
                    if neighbour.valid:
                        return neighbour
            return None
        # A route is only fairly judged with sizes fitted to it: those of the archive, or new ones.
        known = self.archive.solutions
        admissible = [n for n in batch.order if batch.keys[n] not in self.tabu]
        options = [known[batch.keys[n]] for n in admissible if batch.keys[n] in known]
        best = max(options, key=self._worth, default=None)
        for n in islice((n for n in admissible if self._needs_fit(batch, n)), FITS):
            neighbour = self._fit(batch.records[n], self._worth(best) if best else -math.inf)
            if neighbour.valid and (best is None or self._worth(neighbour) > self._worth(best)):
                best = neighbour
        if best is None or not options:
            return best
        # An archived fit may have been cut short, or caught in a local optimum.
        if self.rng.random() < 0.5:
            return self._fit(best.record, multipliers=best.multipliers)
        return self._resized(best)

    def _needs_fit(self, batch: Batch, n: int) -> bool:
        """A new structure, or one whose archived sizes break its limits more than these do."""
        known = self.archive.solutions.get(batch.keys[n])
        if known is None or known.feasible:
            return known is None
        return bool(batch.records[n]["violation"] < 0.99 * known.violation)

    def _rarely_visited(self) -> Solution:
        """The least familiar of some structures: far off, or a few moves from a good one."""
        centre, steps = self.current, self._far
        if self.rng.random() >= FAR_JUMPS:
            steps = self.rng.randint(2, max(3, self._far // 4))
            if self.archive.elite and self.rng.random() < 0.5:
                centre = self.rng.choice(self.archive.elite)
        batch = self.space.around(centre, JUMPS, steps=steps, spread=0.3)
        if not batch.order:
            return self.current
        familiarity = self.frequency.familiarity(batch.records).tolist()
        known = self.archive.solutions
        rarest = min(batch.order, key=lambda n: (batch.keys[n] in known, familiarity[n]))
        return self._fit(batch.records[rarest])

    def _one_of_the_better(self) -> Solution:
        listed = sorted(self.tabu.solutions.values(), key=lambda s: s.rank, reverse=True)
        chosen = self.rng.choice(listed[:3] or [self.current])
        return chosen if self.settings.plain else self._resized(chosen)

    def _resized(self, solution: Solution) -> Solution:
        """The structure fitted again from other sizes, since cells have local optima too."""
        if not self.space.has_sizes:
            return solution
        batch = self.space.around(solution, 1, steps=0, spread=self.rng.uniform(0.05, 0.5))
        self._fit(batch.records[0], multipliers=solution.multipliers)
        return self.archive.solutions.get(solution.key, solution)

    def _fit(
        self, record: Record, rival: float = -math.inf, multipliers: Floats | None = None
    ) -> Solution:
        if self.settings.plain:
            return self._remember(self.space.scored(record))
        multipliers = self.current.multipliers if multipliers is None else multipliers
        penalty = 10 ** self.rng.uniform(-2.5, 2)  # each leads whole cells to other local optima
        fitted = self.space.fitted(record, multipliers, rival=rival - RIVAL_MARGIN, penalty=penalty)
        return self._remember(rescued(self.space, fitted, self.best))

    def _remember(self, solution: Solution) -> Solution:
        if not solution.valid:
            return solution
        best = self.best
        known = self.archive.add(solution)
        if best is None or solution.rank > best.rank:
            gain = (solution.objective - best.objective) / self.space.scale if best else 1.0
            if best is None or gain > 1e-7 or solution.violation < 0.999 * best.violation:
                self.last_improvement = self.iteration
            if solution.feasible and not 0.5 < abs(solution.objective) / self.space.scale < 2:
                self._set_scale(solution.objective)
        return solution if self.settings.plain else known

    def _visit(self, solution: Solution) -> None:
        if not solution.valid:
            return
        self.current = solution
        self.tabu.add(solution)
        self.frequency.count(solution)
        self._stalled = 0 if solution.rank > self._record else self._stalled + 1
        self._record = max(self._record, solution.rank)
        if self.settings.penalty is None:
            # The search crosses the edge of what is feasible, back and forth.
            self._penalty = min(max(self._penalty * (0.8 if solution.feasible else 2), 0.1), 1e5)

    def _jump(self, solution: Solution) -> None:
        self._record = -math.inf, -math.inf
        self._visit(solution)

    def _worth(self, solution: Solution) -> float:
        return solution.objective / self.space.scale - self._penalty * solution.violation

    def _is_new_best(self, record: Record) -> bool:
        best = self.best
        margin = 0 if self.settings.plain else 1e-4 * self.space.scale  # of a rough score
        return best is None or (-record["violation"], record["objective"] - margin) > best.rank

    def _set_scale(self, objective: float) -> None:
        if 1e-12 < abs(objective) < math.inf:
            self.space.scale = abs(objective)
        if self.settings.penalty is not None:
            self._penalty = self.settings.penalty / self.space.scale

    @property
    def _far(self) -> int:
        return 4 * len(self.space.problem.stages)

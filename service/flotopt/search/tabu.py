"""Tabu search over circuits, after Lucay, Gálvez and Cisternas (2019), section 2.3."""

import math
import random

from flotopt.kernels.solution import Solution
from flotopt.model.circuit import Circuit
from flotopt.search import tuning
from flotopt.search.memory import FrequencyMatrix, TabuList
from flotopt.search.neighbourhood import Neighbourhood
from flotopt.search.settings import TabuSettings
from flotopt.search.standing import Standing
from flotopt.search.strategies import FittedSizes, RandomSizes

NO_RANK = -math.inf, -math.inf


class TabuSearch:
    def __init__(
        self, space: Neighbourhood, settings: TabuSettings, rng: random.Random, designs: int
    ) -> None:
        self.space, self.settings, self.rng = space, settings, rng
        self.tabu, self.frequency = TabuList(settings.tabu_rows), FrequencyMatrix()
        self.standing = Standing(space, settings.penalty, designs)
        self.strategy = (RandomSizes if settings.plain else FittedSizes)(self.standing, rng)
        self.phase = "search"
        self.current: Solution
        self._stalled, self._record = 0, NO_RANK  # since the last jump
        self._far = tuning.FAR_MOVES_PER_UNIT * len(space.problem.units)

    def start(self, valid: Circuit, given: Circuit | None) -> None:
        """Begin at the given circuit, or else at a random one."""
        origin = self.current = self.space.solution_of(given or valid)
        sample = self.space.around(origin, tuning.JUMPS, steps=self._far, spread=1.0)
        objectives = sample.records["objective"][sample.order].tolist()
        self.standing.set_scale(max(objectives, default=origin.objective))
        self.standing.remember(origin)
        at_random = given is None and sample.order
        first = sample.records[sample.order[0]] if at_random else origin.record
        self._visit(self.strategy.sized(first, origin))

    def step(self) -> None:
        """One iteration: move to the best neighbour that is not tabu, even if it is worse."""
        self.standing.iteration += 1
        self.phase = "search"
        neighbour = self.strategy.best_neighbour(self.current, self.settings.neighbours, self.tabu)
        if neighbour is not None:
            self._visit(neighbour)
        if neighbour is None or self._stalled >= self.settings.diversify_after:
            self.phase = "diversification"
            self._record = NO_RANK
            self._visit(self._rarely_visited())
        elif self.standing.iteration % self.settings.intensify_every == 0:
            self.phase = "intensification"
            self._visit(self.strategy.revisited(self._one_of_the_better()))

    def _visit(self, solution: Solution) -> None:
        if not solution.valid:
            return
        self.current = solution
        self.tabu.add(solution)
        self.frequency.count(solution)
        self._stalled = 0 if solution.rank > self._record else self._stalled + 1
        self._record = max(self._record, solution.rank)
        self.standing.adapt_penalty(solution)

    def _rarely_visited(self) -> Solution:
        """The least familiar of some structures: far off, or a few moves from a good one."""
        centre, steps, archive = self.current, self._far, self.standing.archive
        if self.rng.random() >= tuning.FAR_JUMPS:
            steps = self.rng.randint(2, max(3, len(self.space.problem.units)))
            if archive.elite and self.rng.random() < tuning.JUMPS_FROM_ELITE:
                centre = self.rng.choice(archive.elite)
        batch = self.space.around(centre, tuning.JUMPS, steps=steps, spread=tuning.JUMP_SPREAD)
        if not batch.order:
            return self.current
        familiarity = self.frequency.familiarity(batch.records).tolist()
        known = archive.solutions
        rarest = min(batch.order, key=lambda n: (batch.keys[n] in known, familiarity[n]))
        return self.strategy.sized(batch.records[rarest], self.current)

    def _one_of_the_better(self) -> Solution:
        listed = sorted(self.tabu.solutions.values(), key=lambda s: s.rank, reverse=True)
        return self.rng.choice(listed[: tuning.BETTER_FEW] or [self.current])

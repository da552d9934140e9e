"""Several tabu searches side by side. They meet at fixed iterations, so timing changes nothing."""

import math
import random
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from flotopt.kernels.records import Array
from flotopt.kernels.solution import Solution, best_of_each_structure
from flotopt.model.conditions import Risk
from flotopt.model.problem import Problem
from flotopt.model.superstructure import Undecided, find_circuit
from flotopt.search.neighbourhood import Neighbourhood
from flotopt.search.options import SearchOptions
from flotopt.search.settings import choose_settings
from flotopt.search.tabu import TabuSearch
from flotopt.search.tuning import LEAST_GAIN

MEET_EVERY = 20


class Team:
    def __init__(
        self, problem: Problem, options: SearchOptions, halt: Array, risk: Risk | None = None
    ) -> None:
        self.settings = choose_settings(problem, options)
        seeds = random.Random(options.seed)
        self.members = [
            TabuSearch(
                Neighbourhood(problem, self.settings.neighbours, seeds.getrandbits(62), halt, risk),
                self.settings,
                random.Random(seeds.getrandbits(62)),
                options.designs,
            )
            for _ in range(options.threads)
        ]
        self.leader = self.members[0]
        self._problem, self._start, self._halt = problem, options.start, halt

    @property
    def iteration(self) -> int:
        return self.leader.standing.iteration

    @property
    def best(self) -> Solution | None:
        bests = filter(None, (member.standing.best for member in self.members))
        return max(bests, key=lambda solution: solution.rank, default=None)

    @property
    def elite(self) -> list[Solution]:
        return best_of_each_structure(s for m in self.members for s in m.standing.archive.elite)

    @property
    def stalled(self) -> int:
        """Iterations since the best of all was found."""
        best, margin = self.best, LEAST_GAIN * self.leader.space.scale
        finds = [
            one.last_improvement
            for one in (member.standing for member in self.members)
            if best and one.best and one.best.rank >= (best.rank[0], best.objective - margin)
        ]
        return self.iteration - min(finds, default=0)

    def rounds(self) -> Iterator[None]:
        """Start the searches, if any circuit is valid, and advance them while the caller asks."""
        retrofit = self._problem.retrofit
        try:
            valid = retrofit.as_built if retrofit else self._start or find_circuit(self._problem)
        except Undecided:
            valid = None
        if valid is None:
            return
        for member in self.members:
            member.start(valid, self._start)
        with ThreadPoolExecutor(max(1, len(self.members) - 1), "flotopt-search") as pool:
            while True:
                yield
                left = self.settings.max_iterations - self.iteration
                steps = math.ceil(min(MEET_EVERY if len(self.members) > 1 else 1, left))
                others = [pool.submit(self._advance, m, steps) for m in self.members[1:]]
                self._advance(self.leader, steps)
                for other in others:
                    other.result()

    def _advance(self, member: TabuSearch, steps: int) -> None:
        for _ in range(steps):
            if not self._halt[0]:
                member.step()

"""What the search remembers: the tabu list, the frequency matrix and the best of each structure."""

import heapq
from collections import OrderedDict

import numpy as np

from flotopt.kernels.records import NONE, PLACES, STREAMS, Array
from flotopt.kernels.solution import Solution

ARCHIVE_SIZE = 40_000  # about 50 MB at most
_STREAMS = np.arange(STREAMS)


class TabuList:
    """The last structures visited, which the search may not return to."""

    def __init__(self, rows: int) -> None:
        self._rows = rows
        self.solutions: OrderedDict[int, Solution] = OrderedDict()

    def __contains__(self, key: int) -> bool:
        return key in self.solutions

    def add(self, solution: Solution) -> None:
        self.solutions[solution.key] = solution
        self.solutions.move_to_end(solution.key)
        if len(self.solutions) > self._rows:
            self.solutions.popitem(last=False)


class FrequencyMatrix:
    """How often each stream has gone to each place; the last column counts streams not in use."""

    def __init__(self) -> None:
        self._counts = np.zeros((STREAMS, PLACES + 1))

    def count(self, solution: Solution) -> None:
        self._counts[_STREAMS, solution.record["route"]] += 1

    def familiarity(self, records: Array) -> Array:
        """For each circuit, the mean count of its routes."""
        routes = records["route"]
        in_use = routes != NONE
        return (self._counts[_STREAMS, routes] * in_use).sum(axis=1) / in_use.sum(axis=1)


class Archive:
    """The best design known for each structure. When it is full, the worse half is forgotten."""

    def __init__(self, elite_size: int) -> None:
        self.solutions: dict[int, Solution] = {}
        self.elite: list[Solution] = []  # the best few, best first
        self._elite_size = elite_size

    def add(self, solution: Solution) -> Solution:
        """Returns the better of the solution and what was known of its structure."""
        known = self.solutions.get(solution.key)
        if known is not None and known.rank >= solution.rank:
            return known
        if len(self.solutions) >= ARCHIVE_SIZE:
            kept = heapq.nlargest(ARCHIVE_SIZE // 2, self.solutions.values(), key=lambda s: s.rank)
            self.solutions = {s.key: s for s in kept}
        self.solutions[solution.key] = solution
        if len(self.elite) < self._elite_size or solution.rank > self.elite[-1].rank:
            others = [s for s in self.elite if s.key != solution.key]
            ranked = sorted([*others, solution], key=lambda s: s.rank, reverse=True)
            self.elite = ranked[: self._elite_size]
        return solution

"""The kernels' work for one search: making, scoring and fitting neighbours."""

import math
from dataclasses import dataclass

import numpy as np

from flotopt.kernels.candidates import EXACT_SWEEPS, EXACT_TOLERANCE, encode, new_scorer
from flotopt.kernels.merit import FIT, GREATEST_MULTIPLIER, set_merits
from flotopt.kernels.plant import scored_limits
from flotopt.kernels.records import CANDIDATE, Array, Record, new_record
from flotopt.kernels.score import score
from flotopt.kernels.solution import Solution
from flotopt.kernels.structure import WALK, identify
from flotopt.kernels.toolkit.calling import bound
from flotopt.model.arrays import Floats
from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Risk
from flotopt.model.problem import Problem
from flotopt.search.kernels.moves import neighbours
from flotopt.search.kernels.resize import PROBES, fit_sizes
from flotopt.search.kernels.tune import BEST, HERE

# Ranking neighbours needs less of the fixed point than reporting one does.
ROUGH_TOLERANCE, ROUGH_SWEEPS = 1e-5, 30


@dataclass(frozen=True, slots=True)
class Batch:
    """Scored neighbours, valid until the next batch is made."""

    records: Array
    keys: list[int]
    merits: list[float]
    order: list[int]  # of the valid ones, highest merit first


class Neighbourhood:
    def __init__(
        self, problem: Problem, size: int, seed: int, halt: Array, risk: Risk | None = None
    ) -> None:
        self.problem = problem
        self.scorer = new_scorer(problem, max(size, PROBES), risk, halt)
        self.plant, self._block = self.scorer.plant, self.scorer.block
        self._walk, self._fit = new_record(WALK), new_record(FIT)
        self._walk["random"] = seed
        self._found, self._kept = np.zeros(size + 2, CANDIDATE), np.zeros(4, CANDIDATE)
        scratch = np.zeros(PROBES, CANDIDATE), np.zeros(80, CANDIDATE)
        self.score = bound(score, self.scorer)
        self._identify = bound(identify, self.plant, self._walk)
        self._neighbours = bound(neighbours, self.plant, self._walk)
        self._set_merits = bound(set_merits, self.scorer, self._fit)
        self._fit_sizes = bound(fit_sizes, self.scorer, self._fit, self._kept, *scratch)

        stages, limits = problem.stages, scored_limits(problem)
        self.has_free_times = bool((np.diff(self.plant["minutes"]) > 0).any())
        self.has_sizes = self.has_free_times or any(
            s.cells.min < s.cells.max or s.rows.min < s.rows.max or len(s.sizes) > 1 for s in stages
        )
        self._iterates = risk is not None or any(stage.sizes for stage in stages)
        self._multipliers = self._fit["multiplier"][: len(limits)]
        self.no_multipliers = np.zeros(len(limits))
        suited = {stage.name for stage in stages if stage.sized_to_suit}
        # A stage's own residence time mends its limits cheaply; a product's take the whole circuit.
        self._fit["stiffness"][: len(limits)] = [0.02 if c.subject in suited else 2 for c in limits]
        self.scale = 1.0

    @property
    def scale(self) -> float:
        return float(self._fit["scale"])

    @scale.setter
    def scale(self, typical_objective: float) -> None:
        self._fit["scale"] = typical_objective

    @property
    def evaluations(self) -> int:
        return int(self._block["evaluations"])

    @property
    def unconverged(self) -> int:
        return int(self._block["unconverged"])

    def solution_of(self, circuit: Circuit) -> Solution:
        return self.scored(self.identified(encode(self.problem, circuit)[0]))

    def identified(self, record: Record) -> Record:
        """The record, with the key of its structure set."""
        self._identify(record)
        return record

    def scored(self, record: Record, multipliers: Floats | None = None) -> Solution:
        self._kept[HERE] = record
        self.score(self._kept, 1)
        return self._solution(
            self._kept[HERE], self.no_multipliers if multipliers is None else multipliers
        )

    def around(
        self,
        centre: Solution,
        count: int,
        *,
        steps: int = 1,
        spread: float = 0.0,
        firmness: float = 0.0,
        penalty: float = 0.0,
    ) -> Batch:
        found = self._found[: count + 2]
        count = self._neighbours(centre.record, found, steps, spread)
        if self._iterates:
            self._block["tolerance"], self._block["sweeps"] = ROUGH_TOLERANCE, ROUGH_SWEEPS
        self.score(found, count)
        if self._iterates:
            self._block["tolerance"], self._block["sweeps"] = EXACT_TOLERANCE, EXACT_SWEEPS
        self._multipliers[:] = centre.multipliers
        self._set_merits(found, count, firmness, penalty)
        found = found[:count]
        merits = found["merit"]
        order = np.argsort(-merits, kind="stable")[: np.count_nonzero(merits > -math.inf)]
        return Batch(found, found["key"].tolist(), merits.tolist(), order.tolist())

    def fitted(
        self,
        record: Record,
        multipliers: Floats,
        *,
        tolerance: float = 1e-6,
        tries: int = 0,
        rival: float = -math.inf,
        penalty: float = GREATEST_MULTIPLIER,
    ) -> Solution:
        """The record's structure, with the best sizes that a local search finds for it."""
        if not self.has_sizes:
            return self.scored(record)
        self._kept[HERE] = record
        self._multipliers[:], self._fit["penalty"] = multipliers, penalty
        self._fit_sizes(tolerance, tries, rival)
        return self._solution(self._kept[BEST], self._multipliers.copy())

    @staticmethod
    def _solution(record: Record, multipliers: Floats) -> Solution:
        key, objective, violation = record["key"], record["objective"], record["violation"]
        return Solution(record.copy(), int(key), float(objective), float(violation), multipliers)

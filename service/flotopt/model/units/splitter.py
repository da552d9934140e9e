"""A splitter, which divides all species and the water alike, and a cyclone, which does not."""

import math
from collections.abc import Sequence

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.circuit import Split
from flotopt.model.design import SplitterReport
from flotopt.model.economics import Bill
from flotopt.model.problem import Cut, Problem
from flotopt.model.retrofit import stands_already
from flotopt.model.units.unit import Load, Unit


def underflow_shares(problem: Problem, cut: Cut) -> Floats:
    """Plitt's curve, 1 − (1 − bypass)·exp(−ln 2·(d/cut size)^sharpness), for each species."""
    sizes = np.array([species.size_um for species in problem.species], dtype=float)
    classified = -np.expm1(-math.log(2) * (sizes / cut.size_um) ** cut.sharpness)
    shares: Floats = cut.bypass + (1 - cut.bypass) * classified
    return shares


class SplitterUnit(Unit):
    def __init__(self, problem: Problem, split: Split) -> None:
        self.name, self._problem = split.name, problem
        self._splitter = problem.splitter(split.name)
        if cut := self._splitter.cut:
            self._first, self._water = underflow_shares(problem, cut), cut.bypass
        else:
            self._water = split.share or 0.0
            self._first = np.full(len(problem.species), self._water)

    def shares(self, minutes: float) -> Sequence[Floats]:
        return self._first, 1 - self._first

    def water_shares(self, solids_shares: Sequence[float]) -> Sequence[float]:
        return self._water, 1 - self._water

    def assess(self, load: Load) -> tuple[SplitterReport, Bill]:
        solids, cut = load.feed.solids_tph, self._splitter.cut
        is_free = not solids or stands_already(self._problem, self.name)
        report = SplitterReport(
            self.name,
            load.feed,
            share=float(load.species_tph @ self._first) / solids if solids else None,
            cut_size_um=cut.size_um if cut else None,
            bare_cost=0.0 if is_free else self._splitter.fixed_cost,
        )
        return report, Bill(report.bare_cost)

"""A regrind mill, which turns species into others."""

from collections.abc import Sequence
from graphlib import TopologicalSorter

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.circuit import PlacedMill
from flotopt.model.design import MillReport
from flotopt.model.economics import Bill
from flotopt.model.problem import Mill, Problem
from flotopt.model.retrofit import is_built
from flotopt.model.units.unit import Load, Unit


class MillUnit(Unit):
    def __init__(self, problem: Problem, placed: PlacedMill) -> None:
        self.name, self._problem, self._placed = placed.name, problem, placed
        self._mill = problem.mill(placed.name)
        self._breakage = breakage_matrix(problem, self._mill)
        self.fragments = self._breakage - np.diag(np.diag(self._breakage))

    def shares(self, minutes: float) -> Sequence[Floats]:
        return (np.diag(self._breakage),)

    def water_shares(self, solids_shares: Sequence[float]) -> Sequence[float]:
        return (1.0,)

    def assess(self, load: Load) -> tuple[MillReport, Bill]:
        problem, discharge = self._problem, (load.species_tph @ self._breakage).tolist()
        power = self._mill.energy_kwh_per_t * load.feed.solids_tph
        report = MillReport(
            self.name,
            self._placed.stream,
            load.feed.solids_tph,
            power,
            bare_cost=0.0 if is_built(problem, self._placed) else self._mill.cost_by_kw(power),
            discharge_tph=dict(zip(load.feed.species_tph, discharge, strict=True)),
        )
        hourly = {"regrind power": problem.economics.power_cost_per_kwh * power}
        return report, Bill(report.bare_cost, hourly)


def breakage_matrix(problem: Problem, mill: Mill) -> Floats:
    """Tonnes of each species (columns) discharged per tonne of each species (rows) fed."""
    index = {species.name: k for k, species in enumerate(problem.species)}
    matrix = np.eye(len(index))
    for name, breakage in mill.breaks.items():
        matrix[index[name], index[name]] -= breakage.share
        total = sum(breakage.into.values())
        for fragment, share in breakage.into.items():
            matrix[index[name], index[fragment]] += breakage.share * share / total
    return matrix


def breakage_order(problem: Problem) -> list[int]:
    """The species, each after all that break into it."""
    index = {species.name: k for k, species in enumerate(problem.species)}
    if not problem.mills:
        return list(index.values())
    order = TopologicalSorter[int](dict.fromkeys(index.values(), ()))
    for mill in problem.mills:
        for name, breakage in sorted(mill.breaks.items()):
            for fragment in sorted(breakage.into):
                order.add(index[fragment], index[name])
    return list(order.static_order())

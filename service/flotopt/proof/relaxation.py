"""A problem as the proof sees it: rewards and limits that are linear in the flows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from flotopt.kernels import records
from flotopt.kernels.plant import places_of, scored_limits
from flotopt.kernels.records import Record
from flotopt.kernels.toolkit.lanes import LANES
from flotopt.model.arrays import Floats, assay_matrix
from flotopt.model.constraints import GREATEST_LOAD, Constraint
from flotopt.model.design import Quantity
from flotopt.model.problem import Objective, Payable, Problem, Product, RecoveryModel
from flotopt.model.units.kinetics import ways_out
from flotopt.proof.kernels.node import PROOF
from flotopt.proof.symmetry import earlier_twins


def obstacles(problem: Problem) -> tuple[str, ...]:
    """The features for which there is no valid bound."""
    features = {
        "installed cells": any(s.sizes and not s.from_catalogue for s in problem.stages),
        "a cell catalogue": any(s.from_catalogue for s in problem.stages),
        "a choice of rows": any(s.rows.min < s.rows.max for s in problem.stages),
        "regrind": bool(problem.mills),
        "columns": any(stage.model is RecoveryModel.COLUMN for stage in problem.stages),
        "splitters": any(splitter.share for splitter in problem.splitters),
        "cyclones": any(splitter.cut for splitter in problem.splitters),
        "extra feeds": bool(problem.extra_feeds),
        "a retrofit": problem.retrofit is not None,
    }
    return tuple(name for name, present in features.items() if present)


def loosened(problem: Problem) -> tuple[str, ...]:
    """The features that the bound leaves out. It stays valid, but may not close."""
    limits, terms = problem.limits, problem.economics
    pays_costs = problem.objective in (Objective.PROFIT, Objective.NET_PRESENT_WORTH)
    features = {
        "a limit on froth carry rate": (
            limits.max_carry_rate_tph_per_m2 or limits.max_cell_carry_rate_tph_per_m2
        ),
        "a limit on lip load": limits.max_lip_load_tph_per_m or limits.max_cell_lip_load_tph_per_m,
        "the cost of water": pays_costs and (terms.water_cost_per_t or terms.thickening_cost_per_t),
        "a payable whose grade may fall below its deduction": any(
            _may_pay_nothing(product, element, payable)
            for product in problem.products
            for element, payable in product.payables.items()
        ),
    }
    return tuple(name for name, present in features.items() if present)


def _may_pay_nothing(product: Product, element: str, payable: Payable) -> bool:
    least = product.min_grade.get(element, 0.0) * (1 - 1e-8)
    return payable.lesser_of and least < payable.grade_deduction


@dataclass(frozen=True)
class _Row:
    """Slack = constant + slope × a volume, load or bare cost, or + earns · a product's flows."""

    quantity: int
    subject: int = 0
    constant: float = 0.0
    slope: float = 0.0
    earns: Floats | float = 0.0
    most: float = math.inf  # of its multiplier


class Relaxation:
    """Writes the proof's record. Objectives in it are shares of `scale`."""

    def __init__(self, problem: Problem, plant: Record, scale: float) -> None:
        self.problem, self.plant = problem, plant
        self.is_ratio = problem.objective is Objective.GRADE
        self.scale = 1.0 if self.is_ratio else scale
        self.record = records.new_record(PROOF)
        self._count = len(problem.species)
        self._feed = np.array([species.feed_tph for species in problem.species], dtype=float)
        self._assays = dict(zip(problem.elements, assay_matrix(problem).T, strict=True))
        self._limits = scored_limits(problem)
        self._write_stages()
        self._write_flow_limits()

    def aim_above(self, cutoff: float | None) -> None:
        """Look for designs above an objective; or, given None, for any that is feasible."""
        record, count = self.record, self._count
        weight = 0.0 if cutoff is None else 1 / self.scale
        record["cutoff"] = record["threshold"] = -1.0 if cutoff is None else cutoff / self.scale
        kinks = self._write_money(weight)
        if (goal := self.problem.goal) and self.plant["objective"] != records.MONEY and weight:
            assays = self._assays[goal.element]
            earns = weight * assays / (assays @ self._feed)
            if self.is_ratio:
                record["richest"], record["threshold"] = assays.max(), 0.0
                record["ratio_mass"] = assays @ self._feed / assays.max()
                earns = (assays - cutoff) / record["ratio_mass"]
            record["earns"][self.plant["goal_product"], :count] = earns
        rows = [*filter(None, map(self._limit_row, self._limits)), *kinks]
        record["rows"] = len(rows)
        for j, row in enumerate(rows):
            record["row_quantity"][j], record["row_subject"][j] = row.quantity, row.subject
            record["row_constant"][j], record["row_slope"][j] = row.constant, row.slope
            record["row_earns"][j, :count], record["row_most"][j] = row.earns, row.most

    def _write_stages(self) -> None:
        record, plant, count, n = self.record, self.plant, self._count, len(self.problem.stages)
        record["minutes"][:n] = -1.0  # no table of recoveries is filled yet
        record["width"] = -(-count // LANES) * LANES
        record["feed"][:count] = self._feed
        for field in ("rate", "ceiling", "entrained", "m3_per_t"):
            record[field][:n, :count] = plant[field][:count, :n].T
        record["twin"][:n] = earlier_twins(plant, range(n))
        takes = np.array([ways_out(self.problem, stage) for stage in self.problem.stages])
        streams = np.tensordot(1 << np.arange(n), takes * (self._feed > 0), 1).T
        habits, record["habit_of"][:count] = np.unique(streams, axis=0, return_inverse=True)
        record["habits"], record["habit"][: len(habits)] = len(habits), habits

    def _write_flow_limits(self) -> None:
        record, places, load = self.record, places_of(self.problem), GREATEST_LOAD
        record["volume_range"][:, 1] = math.inf
        for limit in self._limits:
            if limit.quantity is Quantity.CELL_VOLUME:
                record["volume_range"][places[limit.subject], int(limit.is_maximum)] = _eased(limit)
            elif limit.quantity is Quantity.CIRCULATING_LOAD:
                load = min(load, _eased(limit))
        record["most_solids"] = (1 + load) * self._feed.sum() * (1 + 1e-8)
        for i in range(len(self.problem.stages)):
            most = np.where(self._feed > 0, record["most_solids"], 0.0)
            if (largest := record["volume_range"][i, 1]) < math.inf:
                pulp = 60 * largest * self.plant["rows"][i, 0] / self.plant["minutes"][i, 0]
                most = np.minimum(most, pulp * (1 + 1e-9) / record["m3_per_t"][i, : self._count])
            record["most_flow"][i, : self._count] = most

    def _write_money(self, weight: float) -> list[_Row]:
        """Returns a row for each kink: min(0, x) is at most θx for any θ from 0 to 1."""
        record, plant = self.record, self.plant
        costs, sales = weight * plant["cost_weight"], weight * plant["sales_weight"]
        # Every tonne that a stage is fed has been pumped, but for the fresh feed.
        record["pumping_weight"] = costs * plant["pumping_cost"]
        per_t = record["pumping_weight"] - costs * self.problem.economics.ore_cost_per_t
        record["constant"] = per_t * self._feed.sum()
        record["running_weight"] = costs * plant["cell_running_cost"]
        record["bare_weight"] = weight * plant["bare_weight"]
        kinks = []
        for p, product in enumerate(self.problem.products):
            earns = plant["value"][: self._count, p] - plant["charge"][p]
            for linear, kink in self._terms(product):
                earns = earns + linear
                if kink is not None:
                    kinks.append(_Row(records.GRADE, p, earns=sales * kink, most=1.0))
            record["earns"][p, : self._count] = sales * earns
        return kinks

    def _terms(self, product: Product) -> Iterator[tuple[Floats | float, Floats | None]]:
        """Each term per tonne of each species: a linear part, and the x of a further min(0, x)."""
        for element, payable in sorted(product.payables.items()):
            assays, net = self._assays[element], payable.price_per_t - payable.refining_charge_per_t
            deducted, share = assays - payable.grade_deduction, payable.paid_fraction * assays
            if not payable.lesser_of:
                yield net * payable.paid_fraction * deducted, None
            elif net > 0:
                exact = not _may_pay_nothing(product, element, payable)
                yield net * share, net * (deducted - share) if exact else None
        for element, penalty in sorted(product.penalties.items()):
            room = penalty.free_grade - self._assays[element]
            yield 0.0, penalty.charge_per_t / penalty.step * room

    def _limit_row(self, limit: Constraint) -> _Row | None:
        per_unit, level = (-1 if limit.is_maximum else 1) / limit.scale, _eased(limit)
        fresh = self._feed.sum()
        if limit.on_product:
            p, assays = self.problem.outlets.index(limit.subject), self._assays[limit.element]
            fed = float(assays @ self._feed) or 1.0
            if limit.quantity is Quantity.RECOVERY:
                return _Row(records.RECOVERY, p, -per_unit * level, earns=per_unit * assays / fed)
            typical_tph = min(fed / limit.scale, 0.1 * fresh)
            return _Row(records.GRADE, p, earns=per_unit * (assays - level) / typical_tph)
        if limit.quantity is Quantity.CAPITAL:
            return _Row(
                records.CAPITAL, 0, -per_unit * level, per_unit * self.plant["capital_factor"]
            )
        i = places_of(self.problem)[limit.subject]
        if limit.quantity is Quantity.CELL_VOLUME:
            return _Row(records.VOLUME, i, -per_unit * level, per_unit)
        if limit.quantity is Quantity.CIRCULATING_LOAD:
            return _Row(records.LOAD, i, -per_unit * (level + 1), per_unit / fresh)
        return None


def _eased(limit: Constraint) -> float:
    """The bound must cover designs that are feasible only within the tolerance."""
    return limit.limit + (1.01 if limit.is_maximum else -1.01) * limit.tolerance

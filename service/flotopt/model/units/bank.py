"""A bank of flotation cells, or of columns."""

from collections.abc import Sequence

from flotopt.model.arrays import Floats
from flotopt.model.circuit import Bank
from flotopt.model.design import StageReport
from flotopt.model.economics import Bill
from flotopt.model.problem import CellSize, Problem, RecoveryModel
from flotopt.model.retrofit import cells_to_buy
from flotopt.model.units.cells import aerated_m3_per_t, cell_of, cost_curve_of
from flotopt.model.units.kinetics import KineticSets, bank_recovery, ways_out
from flotopt.model.units.profile import profile_of
from flotopt.model.units.unit import Load, Unit


class BankUnit(Unit):
    floats = True
    m3_per_t: Floats

    def __init__(self, problem: Problem, bank: Bank, sets: KineticSets | None = None) -> None:
        """`sets`, by [..., stage, species], take the place of the problem's own kinetics."""
        self.name, self._problem, self._bank = bank.name, problem, bank
        self._stage = stage = problem.stage(bank.name)
        row = problem.stages.index(stage) if sets else 0
        self._sets = KineticSets(*(table[..., row, :] for table in sets)) if sets else None
        self.minutes = bank.residence_minutes or 0.0
        self.held_m3 = bank.rows * (bank.cell_volume_m3 or 0.0) if problem.has_volumes else 0.0
        self.m3_per_t = aerated_m3_per_t(problem, stage)
        self.solids_fraction = stage.solids_fraction

    def shares(self, minutes: float) -> Sequence[Floats]:
        recovery = bank_recovery(self._problem, self._stage, self._bank.cells, minutes, self._sets)
        return recovery, 1 - recovery

    def ways_out(self) -> Sequence[Sequence[bool]]:
        return ways_out(self._problem, self._stage)

    def water_shares(self, solids_shares: Sequence[float]) -> Sequence[float]:
        if self._stage.water_recovery_per_cell is None:
            return solids_shares
        stays = (1 - self._stage.water_recovery_per_cell) ** self._bank.cells
        return 1 - stays, stays

    def assess(self, load: Load) -> tuple[StageReport, Bill]:
        problem, bank, terms = self._problem, self._bank, self._problem.economics
        layout, volume = (bank.name, bank.cells, bank.rows), bank.cell_volume_m3
        is_column = self._stage.model is RecoveryModel.COLUMN
        if not load.feed.solids_tph:
            idle = StageReport(
                *layout, None, volume, load.feed, 0.0, idle=True, is_column=is_column
            )
            return idle, Bill()
        if volume is None and load.minutes and problem.has_volumes:
            volume = float(load.species_tph @ self.m3_per_t) * load.minutes / 60 / bank.rows
        cell = cell_of(problem, self._stage, volume) if volume else self._no_cell()
        to_buy, count = cells_to_buy(problem, bank), bank.cells * bank.rows
        profile = profile_of(problem, self._stage, bank, cell, load)
        froth_tph = sum(profile.concentrate_tph) / count
        needed, arriving = load.feed.water_tph, load.water_arriving_tph
        added = None if needed is None or arriving is None else needed - arriving
        report = StageReport(
            *layout,
            load.minutes or None,
            volume,
            load.feed,
            bare_cost=0.0 if not to_buy else None if cell.price is None else to_buy * cell.price,
            water_added_tph=added,
            carry_rate_tph_per_m2=froth_tph / cell.froth_area_m2 if cell.froth_area_m2 else None,
            lip_load_tph_per_m=froth_tph / cell.lip_length_m if cell.lip_length_m else None,
            profile=profile,
            is_column=is_column,
        )
        hourly = {
            "flotation cells": terms.cell_cost_per_m3_hour * count * (volume or 0.0),
            "water": terms.water_cost_per_t * max(added or 0.0, 0.0),
            "thickening": terms.thickening_cost_per_t * max(-(added or 0.0), 0.0),
        }
        return report, Bill(report.bare_cost, hourly)

    def _no_cell(self) -> CellSize:
        """A cell of unknown volume has a price only if all cells cost the same."""
        curve = cost_curve_of(self._problem, self._stage)
        if curve is None or any(factor and exponent for factor, exponent in curve.terms):
            return CellSize(0.0)
        return CellSize(0.0, curve(0.0))

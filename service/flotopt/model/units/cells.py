"""From flow to the size of a cell, and from its size to its froth and its price."""

import math

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.problem import CellSize, CostCurve, Problem, Stage


def water_per_solids(solids_fraction: float) -> float:
    return (1 - solids_fraction) / solids_fraction


def aerated_m3_per_t(problem: Problem, stage: Stage) -> Floats:
    """Cell volume that a tonne of each species takes up, with its water and its gas.

    With water, (1/ρ + (1 − w)/w)/(1 − hold-up). In the paper, gas_factor/solids_t_per_m3.
    Zero where the problem has no volumes.
    """
    if stage.solids_fraction is not None:
        densities: Floats = np.array(
            [species.density_t_per_m3 for species in problem.species], float
        )
        return (1 / densities + water_per_solids(stage.solids_fraction)) / (1 - stage.gas_holdup)
    sizing = problem.sizing
    per_t = sizing.gas_factor / sizing.solids_t_per_m3 if sizing.solids_t_per_m3 else 0.0
    return np.full(len(problem.species), per_t)


def cost_curve_of(problem: Problem, stage: Stage) -> CostCurve | None:
    return stage.cell_cost or problem.economics.cell_cost


def cell_of(problem: Problem, stage: Stage, volume_m3: float) -> CellSize:
    """The stage's cell of this volume, completed from the cost curve and the cylinder's shape."""
    stated = next((s for s in stage.sizes if s.volume_m3 == volume_m3), CellSize(volume_m3))
    curve, shape = cost_curve_of(problem, stage), problem.sizing.height_to_diameter
    price, area, lip = stated.price, stated.froth_area_m2, stated.lip_length_m
    if curve is not None and (price is None or stage.cell_cost):
        price = curve(volume_m3)
    if shape is not None:
        diameter = math.cbrt(4 * volume_m3 / (math.pi * shape))
        area = math.pi * diameter**2 / 4 if area is None else area
        lip = math.pi * diameter if lip is None else lip
    return CellSize(volume_m3, price, area, lip)

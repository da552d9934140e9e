"""Recovery of each species in one bank of N mixed cells with residence time τ each.

A model is a function of x = kτ and N that gives the share of the ceiling Rmax. The proof relies on
every model rising with N and with x, and being concave in x.
"""

from collections.abc import Callable

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.problem import Problem, RecoveryModel, Stage


def first_order(x: Floats, cells: int) -> Floats:
    """1 − (1 + x)^−N."""
    share: Floats = -np.expm1(-cells * np.log1p(x))
    return share


def rectangular(x: Floats, cells: int) -> Floats:
    """1 − (1 − (1 + x)^(1−N)) / ((N − 1)·x), after Yianatos and Henríquez.

    That equals the mean of the first-order recoveries of 1 to N − 1 cells, which does not cancel
    as x → 0. At N = 1 its limit is 1 − ln(1 + x)/x.
    """
    if cells > 1:
        mean: Floats = -np.expm1(-np.outer(np.log1p(x), np.arange(1, cells))).mean(axis=1)
        return mean
    small = x < 1e-3
    series = x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x / 5)))
    return np.where(small, series, 1 - np.log1p(x) / np.where(small, 1.0, x))


def fixed(x: Floats, cells: int) -> Floats:
    return np.ones_like(x)


MODELS: dict[RecoveryModel, Callable[[Floats, int], Floats]] = {
    RecoveryModel.RECTANGULAR: rectangular,
    RecoveryModel.FIRST_ORDER: first_order,
    RecoveryModel.FIXED: fixed,
}


def entrained_ratio(problem: Problem, stage: Stage) -> Floats:
    """ENT·r_w/(1 − r_w): what a cell entrains of each species, per unit that it leaves."""
    water = stage.water_recovery_per_cell or 0.0
    return np.array([species.entrainment * water / (1 - water) for species in problem.species])


def bank_recovery(problem: Problem, stage: Stage, cells: int, minutes: float) -> Floats:
    """1 − q^−N·(1 − r_true(τ/q)), with q = 1 + the entrained ratio: r_true if none is entrained."""
    ratio = entrained_ratio(problem, stage)
    x = np.array(stage.rates_per_minute) * stage.froth_recovery * minutes / (1 + ratio)
    floated: Floats = np.array(stage.max_recoveries) * MODELS[stage.model](x, cells)
    return floated + first_order(ratio, cells) * (1 - floated)


def ways_out(problem: Problem, stage: Stage) -> tuple[list[bool], list[bool]]:
    """Which species report to the concentrate at all, and which to the tail, at any size."""
    is_fixed = stage.model is RecoveryModel.FIXED
    floats = [
        (ceiling > 0 and (is_fixed or rate * stage.froth_recovery > 0))
        or bool(species.entrainment and stage.water_recovery_per_cell)
        for species, rate, ceiling in zip(
            problem.species, stage.rates_per_minute, stage.max_recoveries, strict=True
        )
    ]
    return floats, [not (is_fixed and ceiling == 1) for ceiling in stage.max_recoveries]

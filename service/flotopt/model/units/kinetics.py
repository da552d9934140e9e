"""Recovery of each species in one bank of N mixed cells with residence time τ each.

A model is a function of x = kτ and N that gives the share of the ceiling Rmax. The proof's bound
relies on it rising with N and with x, and being concave in x. A column is not, so it has no bound.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.problem import Problem, RecoveryModel, Stage

GREATEST_EXPONENT = 200.0  # beyond this a column leaves nothing that a float can hold


class KineticSets(NamedTuple):
    """The kinetics of several ores, which one balance can treat at once."""

    rates_per_minute: Floats
    max_recoveries: Floats


def first_order(x: Floats, cells: int | Floats) -> Floats:
    """1 − (1 + x)^−N."""
    share: Floats = -np.expm1(-cells * np.log1p(x))
    return share


def rectangular(x: Floats, cells: int) -> Floats:
    """1 − (1 − (1 + x)^(1−N)) / ((N − 1)·x), after Yianatos and Henríquez.

    That equals the mean of the first-order recoveries of 1 to N − 1 cells, which does not cancel
    as x → 0. At N = 1 its limit is 1 − ln(1 + x)/x.
    """
    if cells > 1:
        mean: Floats = -np.expm1(-np.log1p(x)[..., None] * np.arange(1, cells)).mean(axis=-1)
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
    RecoveryModel.COLUMN: first_order,
}


def collection_odds(x: Floats, dispersion_number: float) -> Floats:
    """R_c/(1 − R_c) in a column's collection zone, after Finch and Dobby.

    Their R_c is rearranged so that nothing cancels or overflows, from plug flow to perfect mixing.
    """
    a = np.sqrt(1 + 4 * x * dispersion_number)
    excess = 4 * x * dispersion_number / (1 + a)  # a − 1
    plug = np.expm1(np.minimum(2 * x / (1 + a), GREATEST_EXPONENT))
    back_mixed = -np.expm1(-a / max(dispersion_number, 1e-100)) * excess**2 / (4 * a)
    odds: Floats = plug + back_mixed * (1 + plug)
    return odds


def entrained_ratio(problem: Problem, stage: Stage) -> Floats:
    """ENT·r_w/(1 − r_w): what a cell entrains of each species, per unit that it leaves."""
    water = stage.water_recovery_per_cell or 0.0
    return np.array([species.entrainment * water / (1 - water) for species in problem.species])


def bank_recovery(
    problem: Problem, stage: Stage, cells: int, minutes: float, sets: KineticSets | None = None
) -> Floats:
    """1 − q^−N·(1 − r_true(τ/q)), with q = 1 + the entrained ratio: r_true if none is entrained.

    `sets`, by [..., species], take the place of the stage's own kinetics.
    """
    ratio = entrained_ratio(problem, stage)
    rates, ceilings = sets or (None, np.array(stage.max_recoveries))
    share = MODELS[stage.model](_per_cell(stage, minutes / (1 + ratio), rates), cells)
    return _with_entrainment(ceilings * share, ratio, cells)


def recoveries_down_bank(problem: Problem, stage: Stage, cells: int, minutes: float) -> Floats:
    """By [cell, species]: what has floated after each. Fixed recoveries are spread evenly."""
    counts = np.arange(1.0, cells + 1)[:, None]
    if stage.model is RecoveryModel.FIXED:
        return bank_recovery(problem, stage, cells, minutes) * (counts / cells)
    ratio = entrained_ratio(problem, stage)
    x = _per_cell(stage, minutes / (1 + ratio))
    shares = first_order(x, counts)
    if stage.model is RecoveryModel.RECTANGULAR:
        shares = np.vstack([rectangular(x, 1), (shares.cumsum(axis=0) / counts)[:-1]])
    return _with_entrainment(np.array(stage.max_recoveries) * shares, ratio, counts)


def _per_cell(stage: Stage, minutes: Floats, rates: Floats | None = None) -> Floats:
    """The x of a model. A column acts as one mixed cell with these odds of floating."""
    x: Floats = np.asarray(stage.rates_per_minute if rates is None else rates) * minutes
    if stage.model is RecoveryModel.COLUMN:
        x = collection_odds(x, stage.dispersion_number)
    return stage.froth_recovery * x


def _with_entrainment(floated: Floats, ratio: Floats, cells: int | Floats) -> Floats:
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

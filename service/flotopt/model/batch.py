"""Flotation in a laboratory cell."""

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.circuit import Circuit
from flotopt.model.problem import Problem, RecoveryModel, Stage

# A species this fast stands for what is entrained: a bank takes its ceiling, whatever the time.
INSTANT = 1e4


def model_stage(problem: Problem) -> Stage | None:
    """The first that has rates. A laboratory cell is taken to have its model and its ceilings."""
    return next((stage for stage in problem.stages if stage.model is not RecoveryModel.FIXED), None)


def batch_recovery(problem: Problem, x: Floats) -> Floats:
    """For x = kt by [..., species]."""
    share: Floats = -np.expm1(-x)
    if (stage := model_stage(problem)) is None:
        return share
    if stage.model is RecoveryModel.RECTANGULAR:
        share = np.where(x > 1e-6, 1 - share / np.maximum(x, 1e-6), x / 2)
    is_entrained = np.array(stage.rates_per_minute) >= INSTANT
    recovery: Floats = np.where(is_entrained, 1.0, stage.max_recoveries) * share
    return recovery


def batch_products(problem: Problem, charge: Floats, x: Floats) -> Floats:
    """Shares of the charge by [set, product, species]: timed concentrates, then the tail.

    x = kt is by [set, time, species].
    """
    floated = batch_recovery(problem, x)
    shares = np.maximum(np.diff(floated, axis=1, prepend=0.0, append=1.0), 0.0)
    products: Floats = shares * (charge / charge.sum(axis=1, keepdims=True))[:, None]
    return products


def cycle_streams(
    problem: Problem, circuit: Circuit, charge: Floats, rates: Floats
) -> dict[str, Floats]:
    """Shares of the charge by [set, species] in each stream of a settled locked-cycle test.

    Each bank is a batch flotation for its residence time, at rates by [set, bank, species].
    """
    names = [bank.name for bank in circuit.banks]
    minutes = np.array([[bank.residence_minutes] for bank in circuit.banks], float)
    floated = np.clip(batch_recovery(problem, rates * minutes), 1e-12, 1 - 1e-12)
    shares = {"concentrate": floated, "tail": 1 - floated}
    system = np.tile(np.eye(len(names)), (*charge.shape, 1, 1))
    for i, bank in enumerate(circuit.banks):
        for share, to in zip(shares.values(), (bank.concentrate_to, bank.tail_to), strict=True):
            if to in names:
                system[:, :, names.index(to), i] -= share[:, i]
    charge = charge / charge.sum(axis=1, keepdims=True)
    fed = np.linalg.solve(system, np.eye(len(names))[names.index(circuit.feed_to)])
    return {
        f"{name}.{outlet}": charge * fed[:, :, i] * share[:, i]
        for i, name in enumerate(names)
        for outlet, share in shares.items()
    }

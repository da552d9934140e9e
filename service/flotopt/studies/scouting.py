"""A few scenarios that stand for many, so that structures can be explored cheaply."""

from dataclasses import replace

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.conditions import Risk
from flotopt.studies.scoring import Outcomes

NEAR_LIMITS, OTHERS = 12, 20  # strata of the scenarios that threaten a limit, and of the rest
SCOUTS = NEAR_LIMITS + OTHERS

Rows = np.typing.NDArray[np.intp]


def scouts(risk: Risk, reference: Outcomes | None) -> Risk:
    """One scenario from each stratum, with the stratum's weight.

    How a reference design fares tells which scenarios decide the compliance and the worst share.
    The strata are finest there.
    """
    weights = risk.conditions.weights
    if reference is None:
        strata = _strata(np.arange(len(weights)), weights, SCOUTS, 1)
    else:
        rows = np.argsort(reference.least_slack, kind="stable")
        reach = min(3 * (1 - risk.compliance), 1.25 - risk.compliance)
        near = max(int(np.searchsorted(np.cumsum(weights[rows]), reach)), NEAR_LIMITS)
        rest = rows[near:][np.argsort(reference.objectives[rows[near:]], kind="stable")]
        strata = _strata(rows[:near], weights, NEAR_LIMITS, 1)
        strata += _strata(rest, weights, OTHERS, 1 if risk.tail_share == 1 else 2)
    chosen = risk.conditions.select([int(rows[len(rows) // 2]) for rows in strata])
    shares = np.array([weights[rows].sum() for rows in strata])
    return replace(risk, conditions=replace(chosen, weights=shares))


def _strata(rows: Rows, weights: Floats, count: int, power: int) -> list[Rows]:
    """Runs of rows of about equal weight, or at a power of 2, growing from light to heavy."""
    middles = (np.cumsum(weights[rows]) - weights[rows] / 2) / weights[rows].sum()
    labels = np.floor(count * middles ** (1 / power))
    return [rows[labels == label] for label in np.unique(labels)]

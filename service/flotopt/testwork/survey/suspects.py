"""Gross errors, by the measurement test: each adjustment against its own standard deviation.

One bad assay drags its neighbours with it. So the worst is set aside and the rest are balanced
and tested again, until they agree.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.testwork.survey.cuts import critical_z
from flotopt.testwork.survey.measurements import Measurement
from flotopt.testwork.survey.solution import Solution

_MAX_ROUNDS = 8
_EXACT = 1 - 1e-6  # the correlation of two adjustments that no test could tell apart
_NEARLY = 4.0  # a rival that leaves chi-square higher by less than this is nearly as likely
_APART = 0.5  # a discrepancy that adds less than this to a z does not explain it


@dataclass(frozen=True)
class Suspect:
    measurement: Measurement
    z: float
    or_else: Sequence[Measurement]
    discrepancy: int
    expected: float | None


def find_suspects(solution: Solution) -> tuple[list[Suspect], bool]:
    """The suspects, worst first, and whether the other measurements agree without them."""
    limit = critical_z(int(np.isfinite(solution.z).sum()))
    suspects: list[Suspect] = []
    for _ in range(_MAX_ROUNDS):
        if not (worst := _separate_worst(solution, limit)):
            return suspects, True
        rest = solution.without([solution.measurements[index] for index in worst])
        for index in worst:
            number = suspects[-1].discrepancy + 1 if suspects else 1
            suspects += _explanations(solution, rest, index, limit, number)
        solution = rest
    return suspects, not _separate_worst(solution, limit)


def _separate_worst(solution: Solution, limit: float) -> list[int]:
    """The worst, and those in other parts of the plant that owe nothing to a worse one."""
    sizes = np.abs(np.nan_to_num(solution.z))
    worst, dragged = [], np.zeros(len(sizes))
    for index in solution.worst_first:
        if sizes[index] <= limit:
            break
        if dragged[index] < _APART:
            worst.append(index)
        dragged = np.maximum(dragged, sizes[index] * np.abs(solution.correlations(index)))
    return worst


def _explanations(
    solution: Solution, rest: Solution, worst: int, limit: float, number: int
) -> list[Suspect]:
    z: Floats = np.nan_to_num(solution.z)
    likeness = solution.correlations(worst)
    is_explained = np.abs(z - likeness * z[worst]) <= limit * np.sqrt(1 - likeness**2) + 1e-3
    is_rival = (np.abs(z) > limit) & (z**2 > z[worst] ** 2 - _NEARLY) & is_explained
    is_rival |= np.abs(likeness) > _EXACT
    rivals = np.array([index for index in solution.worst_first if is_rival[index]])
    suspects = []
    for index in map(int, rivals):
        measurement = solution.measurements[index]
        twins = rivals[np.abs(solution.correlations(index)[rivals]) > _EXACT]
        or_else = [solution.measurements[twin] for twin in twins if twin != index]
        expected = rest.expected(measurement) if index == worst else None
        suspects.append(Suspect(measurement, float(z[index]), or_else, number, expected))
    return suspects

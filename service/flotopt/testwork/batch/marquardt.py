"""Levenberg and Marquardt's least squares within bounds, for a handful of parameters.

A workbook needs thousands of such fits, and scipy's general solver spends most of its time
on bookkeeping in a problem of this size.
"""

from collections.abc import Callable

import numpy as np

from flotopt.model.arrays import Floats

_MOST_STEPS = 150
_LONGEST_STEP = 1.0  # the parameters are shares and logarithms
_SETTLED = 1e-11


def minimise(
    misfit: Callable[[Floats], tuple[Floats, Floats]], start: Floats, low: Floats, high: Floats
) -> tuple[Floats, float]:
    """The point and its sum of squares. `misfit` gives the residuals and their Jacobian."""
    point, damping, unit = start, 1e-3, np.eye(len(start))
    residuals, slopes = misfit(point)
    cost = float(residuals @ residuals)
    for _ in range(_MOST_STEPS):
        gradient = residuals @ slopes
        is_free = np.where(gradient > 0, point > low, point < high)
        free = slopes * is_free
        curvature = free.T @ free
        scale = curvature.trace() + 1e-300
        step = np.linalg.solve(curvature + damping * scale * unit, -gradient * is_free)
        length = float(np.abs(step).max())
        if length < _SETTLED:
            break
        trial = np.minimum(np.maximum(point + step * min(1, _LONGEST_STEP / length), low), high)
        found = misfit(trial)
        gain = cost - float(found[0] @ found[0])
        if gain > 0:
            point, (residuals, slopes), cost = trial, found, cost - gain
        if abs(gain) <= _SETTLED * cost and damping < 1e-6:
            break
        damping = max(damping / 3, 1e-15) if gain > 0 else damping * 4
    return point, cost

"""A mineral as fast, slow and non-floating classes, each with one first-order rate.

Unlike a ceiling applied at every stage, such classes keep their floatability round a circuit:
what failed to float in the rougher does not get a fresh chance in the scavenger.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, nnls

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.curves import first_order

MAX_FLOATING_CLASSES = 3
CLOSE_ENOUGH = 0.002  # of a curve's last recovery


@dataclass(frozen=True)
class Classes:
    """Rates, of which the last is 0, and the share of each curve (a row) in each class."""

    rates_per_minute: Floats
    shares: Floats


def split_into_classes(times: Floats, curves: Floats) -> Classes:
    """The fewest classes, common to all the curves, that repeat them as well as can be done."""
    best, least_error = _fit(times, curves, 1)
    for count in range(2, min(MAX_FLOATING_CLASSES, len(times) // 2) + 1):
        if least_error > CLOSE_ENOUGH:
            finer, error = _fit(times, curves, count)
            if error < 0.7 * least_error:
                best, least_error = finer, error
    return best


def floated(times: Floats, rates: Floats) -> Floats:
    """Batch recovery by time and class."""
    return first_order(np.outer(times, rates))


def rate_bounds(times: Floats) -> tuple[float, float]:
    """Of ln k. A test says nothing of a class that barely began, or ended before it was sampled."""
    return math.log(0.25 / times[-1]), math.log(8 / times[0])


def _fit(times: Floats, curves: Floats, count: int) -> tuple[Classes, float]:
    """Only the rates are searched: for given rates the shares are a linear problem."""

    def classes_at(log_rates: Floats) -> Classes:
        rates = np.append(np.exp(np.sort(log_rates)[::-1]), 0.0)
        return Classes(rates, _shares(floated(times, rates), curves))

    def residuals(log_rates: Floats) -> Floats:
        classes = classes_at(log_rates)
        errors: Floats = classes.shares @ floated(times, classes.rates_per_minute).T - curves
        return np.ravel(errors / np.maximum(curves[:, -1:], 1e-9))

    bounds = rate_bounds(times)
    grid = itertools.combinations(np.linspace(*bounds, 10)[1:-1], count)
    start = min(map(np.array, grid), key=lambda point: float(np.sum(residuals(point) ** 2)))
    found = least_squares(residuals, start, bounds=bounds, max_nfev=60).x
    return classes_at(found), float(np.abs(residuals(found)).max())


def _shares(recoveries: Floats, curves: Floats) -> Floats:
    """Non-negative shares; a heavy last row makes them add up to 1."""
    heavy = 1e3
    system = np.vstack([recoveries, np.full(recoveries.shape[1], heavy)])
    shares = np.array([nnls(system, np.append(curve, heavy), maxiter=200)[0] for curve in curves])
    normalised: Floats = shares / shares.sum(axis=1, keepdims=True)
    return normalised

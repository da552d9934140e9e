"""A figure over many scenarios: its mean, and the interval that holds nine in ten of them."""

from dataclasses import dataclass

import numpy as np

from flotopt.model.arrays import Floats

ENDS = (0.05, 0.95)


@dataclass(frozen=True)
class Spread:
    mean: float
    low: float
    high: float


def spread_of(values: Floats, weights: Floats | None = None) -> Spread:
    """Its ends are among the values, so that a few listed scenarios give their own."""
    low, high = np.quantile(values, ENDS, weights=weights, method="inverted_cdf")
    return Spread(float(np.average(values, weights=weights)), float(low), float(high))

"""Batch recovery against time t, for a ceiling A and a rate k."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from flotopt.model.arrays import Floats


class BatchModel(Enum):
    FIRST_ORDER = "first_order"
    RECTANGULAR = "rectangular"
    KELSALL = "kelsall"

    @property
    def parameters(self) -> tuple[str, ...]:
        slow = ("slow_fraction", "slow_rate_per_minute") if self is BatchModel.KELSALL else ()
        return ("max_recovery", "rate_per_minute", *slow)


@dataclass(frozen=True)
class Curve:
    model: BatchModel
    max_recovery: float
    rate_per_minute: float
    slow_fraction: float = 0.0
    slow_rate_per_minute: float = 0.0

    def __call__(self, minutes: Floats) -> Floats:
        """A·((1 − φ)·f(kt) + φ·f(k_slow·t)); only Kelsall's model has a slow share φ."""
        shape = rectangular if self.model is BatchModel.RECTANGULAR else first_order
        fast = (1 - self.slow_fraction) * shape(self.rate_per_minute * minutes)
        slow = self.slow_fraction * first_order(self.slow_rate_per_minute * minutes)
        return self.max_recovery * (fast + slow)


def first_order(x: Floats) -> Floats:
    """1 − e^(−x): every particle has the same rate."""
    return -np.expm1(-x)


def rectangular(x: Floats) -> Floats:
    """1 − (1 − e^(−x))/x, after Klimpel: rates are spread evenly from 0 to k."""
    return np.where(x > 1e-5, 1 + np.expm1(-x) / np.maximum(x, 1e-5), x / 2 - x * x / 6)

"""Reasons not to take a fit at face value, one sentence each."""

from collections.abc import Iterator

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.regression import Fit

_AT_BOUND = 1e-6
_IN_WORDS = {
    "max_recovery": "the ceiling",
    "rate_per_minute": "the rate",
    "slow_fraction": "the slow share",
    "slow_rate_per_minute": "the slow rate",
}


def doubts_about(fit: Fit, times: Floats, recoveries: Floats) -> list[str]:
    return [*_on_ceiling(fit, times, recoveries), *_on_support(fit, recoveries)]


def _on_ceiling(fit: Fit, times: Floats, recoveries: Floats) -> Iterator[str]:
    ceiling = fit.curve.max_recovery
    if ceiling >= 1 - _AT_BOUND:
        yield "The ceiling is held at its bound of 100 %; least squares alone would put it higher."
    elif ceiling <= recoveries[-1] * (1 + _AT_BOUND):
        yield (
            f"The ceiling is held at its bound, the last measured recovery of "
            f"{100 * recoveries[-1]:.4g} %; least squares alone would put it lower."
        )
    reached = fit.curve(times) / ceiling
    if reached[-1] < 0.85:
        yield (
            f"The test ended at {100 * reached[-1]:.0f} % of the ceiling, which is therefore an "
            "extrapolation; float for longer."
        )
    if reached[0] > 0.9:
        yield "Flotation was nearly over by the first concentrate; take one sooner to fix the rate."


def _on_support(fit: Fit, recoveries: Floats) -> Iterator[str]:
    points, parameters = len(recoveries), len(fit.curve.model.parameters)
    if points <= parameters + 1:
        yield f"{points} points are too few to test a model of {parameters} parameters."
    if points > parameters and not fit.intervals:
        yield "The data do not determine all the parameters, so there are no intervals."
    loose = [
        _IN_WORDS[name]
        for name, (low, high) in fit.intervals.items()
        if high > 3 * low or (name == "max_recovery" and high - low > 0.25 * high)
    ]
    if loose:
        yield f"The data hardly determine {' and '.join(loose)}: see the intervals."
    if fit.rms_error > 0.03 * np.max(recoveries):
        yield f"The model misses the data by {100 * fit.rms_error:.2g} points of recovery (rms)."

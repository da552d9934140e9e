"""All the minerals' classes adjusted together, to repeat what the laboratory measured.

Mineral masses are differences of assays, and need not follow first-order kinetics: gangue often
lags. Fitted one by one, their errors would all land on the grade of the first concentrate.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.floatability import Classes, floated, rate_bounds
from flotopt.testwork.batch.minerals import Constituent
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest

# One point of recovery weighs as much as a relative error of 1.5 % in a grade or in the mass pull.
_RELATIVE_WEIGHT = 1 / 1.5
# Many splits into classes repeat a test equally well. Without a pull towards each mineral's own
# split, rounding would choose among them, and two machines would write different problems.
_PULL = 2.0


def reconcile(
    test: BatchTest, minerals: Sequence[Sequence[Constituent]], start: Sequence[Classes]
) -> list[Classes]:
    times, names = test.times_minutes, [*test.elements, SOLIDS]
    parts = [part for mineral in minerals for part in mineral]
    contents = np.array([[*(p.assays.get(e, 0.0) for e in test.elements), 1.0] for p in parts]).T
    contents *= [part.masses.sum() for part in parts]
    distribution = contents / contents.sum(axis=1, keepdims=True)
    measured = np.array([test.recoveries[name] for name in names])
    ends = np.cumsum([len(_pack(classes)) for classes in start])[:-1]

    def unpack(point: Floats) -> list[Classes]:
        return [_unpack(p, like) for p, like in zip(np.split(point, ends), start, strict=True)]

    def residuals(point: Floats) -> Floats:
        curves = [c.shares @ floated(times, c.rates_per_minute).T for c in unpack(point)]
        fitted = distribution @ np.vstack(curves)
        ratios = np.log((fitted + 1e-4) / (measured + 1e-4))
        relative = np.vstack([ratios[:-1] - ratios[-1], ratios[-1]])
        errors = 100 * np.append(fitted - measured, _RELATIVE_WEIGHT * relative)
        weighted = errors * np.hypot(1, errors)  # above a point, the largest count most
        return np.append(weighted, _PULL * (point - first))

    slowest, fastest = rate_bounds(times)
    is_rate = np.concatenate([np.arange(len(_pack(c))) < c.shares.shape[1] - 1 for c in start])
    low, high = np.where(is_rate, slowest, 0.0), np.where(is_rate, fastest, 1.0)
    first = np.clip(np.concatenate([_pack(classes) for classes in start]), low, high)
    steps = max(3, min(60, 1500 // len(first)))
    found = least_squares(residuals, first, bounds=(low, high), ftol=1e-11, max_nfev=steps)
    return unpack(found.x)


def _pack(classes: Classes) -> Floats:
    """Log rates, then each class as a share of what the faster ones leave: all within bounds."""
    floating = classes.shares[:, :-1]
    left = 1 - np.cumsum(floating, axis=1) + floating
    return np.append(np.log(classes.rates_per_minute[:-1]), floating / np.maximum(left, 1e-12))


def _unpack(point: Floats, like: Classes) -> Classes:
    count = like.shares.shape[1] - 1
    taken = np.pad(point[count:].reshape(-1, count), ((0, 0), (0, 1)), constant_values=1.0)
    left = np.cumprod(np.pad(1 - taken[:, :-1], ((0, 0), (1, 0)), constant_values=1.0), axis=1)
    return Classes(np.append(np.exp(point[:count]), 0.0), taken * left)

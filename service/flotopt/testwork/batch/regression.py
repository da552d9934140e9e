"""Bounded least squares on a cumulative recovery curve, with intervals and a ranking."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.curves import BatchModel, Curve, first_order, rectangular
from flotopt.testwork.batch.marquardt import minimise

CONFIDENCE = 0.95
# No laboratory measures a recovery more finely, so a closer fit is not a better one.
RESOLUTION = 1e-7

Repeats = Sequence[tuple[Floats, Floats]]  # each test's times and recoveries


@dataclass(frozen=True)
class Fit:
    curve: Curve
    intervals: Mapping[str, tuple[float, float]]
    rms_error: float
    aicc: float | None


def pooled(repeats: Repeats) -> tuple[Floats, Floats, Floats]:
    """Every time that was sampled, with the mean recovery and the number of tests."""
    times, where, counts = np.unique(
        np.concatenate([own for own, _ in repeats]), return_inverse=True, return_counts=True
    )
    sums = np.bincount(where, np.concatenate([recoveries for _, recoveries in repeats]))
    return times, sums / counts, counts.astype(float)


def rank_models(repeats: Repeats, models: Iterable[BatchModel]) -> list[Fit]:
    """The best first: by AICc, then those with too few points for it, the simplest first."""
    return sorted(
        (fit_repeats(repeats, model) for model in models),
        key=lambda fit: (
            math.inf if fit.aicc is None else fit.aicc,
            len(fit.curve.model.parameters),
            fit.rms_error,
        ),
    )


def fit_curve(times: Floats, recoveries: Floats, model: BatchModel) -> Fit:
    return fit_repeats([(times, recoveries)], model)


def fit_repeats(repeats: Repeats, model: BatchModel) -> Fit:
    """The ceiling lies between the last recovery and 1. Something must have floated."""
    regression = _Regression(repeats, model)
    point = regression.solve()
    errors = regression.curve(point)(regression.times) - regression.recoveries
    mean_square = float(np.average(errors**2, weights=regression.counts))
    aicc = _aicc(mean_square, len(errors), len(point))
    return Fit(regression.curve(point), regression.intervals(point), math.sqrt(mean_square), aicc)


def _aicc(mean_square: float, points: int, parameters: int) -> float | None:
    """n·ln(RSS/n) + 2p + 2p(p + 1)/(n − p − 1)."""
    if points <= parameters + 1:
        return None
    penalty = 2 * parameters * points / (points - parameters - 1)
    return points * math.log(max(mean_square, RESOLUTION**2)) + penalty


class _Regression:
    """A point is (A, ln k) or (A, ln k, φ, ln k_slow): logarithms keep the rates positive."""

    def __init__(self, repeats: Repeats, model: BatchModel) -> None:
        self.repeats, self.model, self.size = repeats, model, len(model.parameters)
        self.times, self.recoveries, self.counts = pooled(repeats)
        self.weights = np.sqrt(self.counts)
        last = min(float(np.mean([recoveries[-1] for _, recoveries in repeats])), 1 - 1e-12)
        slowest, fastest = math.log(1e-4 / self.times[-1]), math.log(1e3 / self.times[0])
        self.low = np.array([last, slowest, 0, slowest])[: self.size]
        self.high = np.array([1, fastest, 1, fastest])[: self.size]

    def curve(self, point: Floats) -> Curve:
        return Curve(self.model, *map(float, self._natural(point)))

    def misfit(self, point: Floats) -> tuple[Floats, Floats]:
        """The weighted residuals, and their slopes by parameter."""
        ceiling, x = point[0], math.exp(point[1]) * self.times
        if self.model is BatchModel.RECTANGULAR:
            shape = rectangular(x)
            slopes = [shape, ceiling * (first_order(x) - shape)]
        elif self.model is BatchModel.FIRST_ORDER:
            shape = first_order(x)
            slopes = [shape, ceiling * x * (1 - shape)]
        else:
            share, y = point[2], math.exp(point[3]) * self.times
            fast, slow = first_order(x), first_order(y)
            shape = (1 - share) * fast + share * slow
            by_rate = ceiling * (1 - share) * x * (1 - fast)
            slopes = [shape, by_rate, ceiling * (slow - fast), ceiling * share * y * (1 - slow)]
        return self.weights * (ceiling * shape - self.recoveries), (self.weights * slopes).T

    def solve(self) -> Floats:
        runs = [minimise(self.misfit, start, self.low, self.high) for start in self._starts()]
        point = min(runs, key=lambda run: run[1])[0]
        if self.size == 4 and point[3] > point[1]:
            return np.array([point[0], point[3], 1 - point[2], point[1]])
        return point

    def intervals(self, point: Floats) -> dict[str, tuple[float, float]]:
        """From the curvature at the optimum and Student's t, cut off at the bounds.

        With repeats they come from the scatter, unless that is less than the curve's own misfit.
        """
        freedom = len(self.times) - self.size
        residuals, slopes = self.misfit(point)
        left, singular, directions = np.linalg.svd(slopes, full_matrices=False)
        if (freedom < 1 and len(self.repeats) < 2) or singular[-1] <= 1e-8 * singular[0]:
            return {}
        inverse = (directions.T / singular) @ left.T
        reach = self._scatter(point, inverse)
        if freedom > 0:
            variances = residuals @ residuals / freedom * np.sum(inverse**2, axis=1)
            reach = np.maximum(reach, _student(freedom) * np.sqrt(variances))
        low = self._natural(np.maximum(point - reach, self.low))
        high = self._natural(np.minimum(point + reach, self.high))
        return {n: (float(low[i]), float(high[i])) for i, n in enumerate(self.model.parameters)}

    def _scatter(self, point: Floats, inverse: Floats) -> Floats:
        """Each test counts once, by its pull on the parameters: its points err together."""
        count, curve, pulls = len(self.repeats), self.curve(point), []
        if count < 2:
            return np.zeros(self.size)
        for times, recoveries in self.repeats:
            at = np.searchsorted(self.times, times)
            pulls.append(inverse[:, at] @ ((recoveries - curve(times)) / self.weights[at]))
        reach: Floats = _student(count - 1) * math.sqrt(count) * np.std(pulls, axis=0, ddof=1)
        return reach

    def _starts(self) -> Floats:
        """The best few of a grid of rates, each with the ceiling that suits it.

        A fast share that is over before the first sample has no slope to follow, so none starts so.
        """
        fastest = (3 if self.size == 4 else 20) / self.times[0]
        rates = np.linspace(math.log(0.05 / self.times[-1]), math.log(fastest), 14)
        shape = rectangular if self.model is BatchModel.RECTANGULAR else first_order
        grid, units = rates[:, None], shape(np.outer(np.exp(rates), self.times))
        if self.size == 4:
            slow, fast = np.repeat(list(itertools.combinations(range(len(rates)), 2)), 3, axis=0).T
            share = np.resize([0.15, 0.5, 0.85], len(slow))
            grid = np.transpose([rates[fast], share, rates[slow]])
            units = (1 - share[:, None]) * units[fast] + share[:, None] * units[slow]
        ceilings = np.clip(units @ self.recoveries / np.sum(units**2, axis=1), self.low[0], 1)
        costs = np.sum((ceilings[:, None] * units - self.recoveries) ** 2, axis=1)
        return np.column_stack([ceilings, grid])[np.argsort(costs)[: self.size - 1]]

    @staticmethod
    def _natural(point: Floats) -> Floats:
        values = point.copy()
        values[1::2] = np.exp(values[1::2])
        return values


def _student(freedom: int) -> float:
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))

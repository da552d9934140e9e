"""Bounded least squares on one cumulative recovery curve, with intervals and a ranking."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.curves import BatchModel, Curve

CONFIDENCE = 0.95
# No laboratory measures a recovery more finely, so a closer fit is not a better one.
RESOLUTION = 1e-7


@dataclass(frozen=True)
class Fit:
    curve: Curve
    intervals: Mapping[str, tuple[float, float]]
    rms_error: float
    aicc: float | None


def rank_models(times: Floats, recoveries: Floats, models: Iterable[BatchModel]) -> list[Fit]:
    """The best first: by AICc, then those with too few points for it, the simplest first."""
    return sorted(
        (fit_curve(times, recoveries, model) for model in models),
        key=lambda fit: (
            math.inf if fit.aicc is None else fit.aicc,
            len(fit.curve.model.parameters),
            fit.rms_error,
        ),
    )


def fit_curve(times: Floats, recoveries: Floats, model: BatchModel) -> Fit:
    """The ceiling lies between the last recovery and 1. Something must have floated."""
    regression = _Regression(times, recoveries, model)
    point = regression.solve()
    errors = regression.curve(point)(times) - recoveries
    mean_square = float(np.mean(errors**2))
    aicc = _aicc(mean_square, len(times), len(point))
    return Fit(regression.curve(point), regression.intervals(point), math.sqrt(mean_square), aicc)


def _aicc(mean_square: float, points: int, parameters: int) -> float | None:
    """n·ln(RSS/n) + 2p + 2p(p + 1)/(n − p − 1)."""
    if points <= parameters + 1:
        return None
    penalty = 2 * parameters * points / (points - parameters - 1)
    return points * math.log(max(mean_square, RESOLUTION**2)) + penalty


class _Regression:
    """A point is (A, ln k) or (A, ln k, φ, ln k_slow): logarithms keep the rates positive."""

    def __init__(self, times: Floats, recoveries: Floats, model: BatchModel) -> None:
        self.times, self.recoveries, self.model = times, recoveries, model
        self.size = len(model.parameters)
        slowest, fastest = math.log(1e-4 / times[-1]), math.log(1e3 / times[0])
        self.low = np.array([min(recoveries[-1], 1 - 1e-12), slowest, 0, slowest])[: self.size]
        self.high = np.array([1, fastest, 1, fastest])[: self.size]

    def curve(self, point: Floats) -> Curve:
        return Curve(self.model, *map(float, self._natural(point)))

    def residuals(self, point: Floats) -> Floats:
        # Scaled, so that the tolerances serve a mass pull of 1 % as they do a recovery of 90 %.
        errors = self.curve(point)(self.times) - self.recoveries
        return errors / max(float(self.recoveries.max()), RESOLUTION)

    def solve(self) -> Floats:
        starts = sorted(self._starts(), key=lambda point: np.sum(self.residuals(point) ** 2))
        runs = [
            least_squares(
                self.residuals,
                start,
                bounds=(self.low, self.high),
                xtol=1e-12,
                ftol=1e-12,
                gtol=1e-12,
                max_nfev=150,
            )
            for start in starts[: self.size - 1]
        ]
        point: Floats = min(runs, key=lambda run: run.cost).x
        if self.size == 4 and point[3] > point[1]:
            return np.array([point[0], point[3], 1 - point[2], point[1]])
        return point

    def intervals(self, point: Floats) -> dict[str, tuple[float, float]]:
        """From the curvature at the optimum and Student's t, cut off at the bounds."""
        freedom = len(self.times) - self.size
        steps = 1e-6 * np.eye(self.size)
        slopes = [(self.residuals(point + h) - self.residuals(point - h)) / 2e-6 for h in steps]
        _, singular, directions = np.linalg.svd(np.transpose(slopes), full_matrices=False)
        if freedom < 1 or singular[-1] <= 1e-8 * singular[0]:
            return {}
        variance = np.sum(self.residuals(point) ** 2) / freedom
        errors = np.sqrt(variance * np.sum((directions / singular[:, None]) ** 2, axis=0))
        reach = stdtrit(freedom, (1 + CONFIDENCE) / 2) * errors
        low = self._natural(np.maximum(point - reach, self.low))
        high = self._natural(np.minimum(point + reach, self.high))
        return {n: (float(low[i]), float(high[i])) for i, n in enumerate(self.model.parameters)}

    def _starts(self) -> Iterable[Floats]:
        """A grid of rates, each with the ceiling that suits it best.

        A fast share that is over before the first sample has no slope to follow, so none starts so.
        """
        fastest = (3 if self.size == 4 else 20) / self.times[0]
        rates = np.linspace(math.log(0.05 / self.times[-1]), math.log(fastest), 14)
        shapes: list[tuple[float, ...]] = [(rate,) for rate in rates]
        if self.size == 4:
            pairs = itertools.combinations(rates, 2)
            shapes = [(fast, share, slow) for slow, fast in pairs for share in (0.15, 0.5, 0.85)]
        for shape in shapes:
            unit = self.curve(np.array([1.0, *shape]))(self.times)
            yield np.clip([unit @ self.recoveries / (unit @ unit), *shape], self.low, self.high)

    @staticmethod
    def _natural(point: Floats) -> Floats:
        values = point.copy()
        values[1::2] = np.exp(values[1::2])
        return values

"""The repeated cuts of one quantity: their mean, its deviation, and whether they drift."""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean, linear_regression, variance
from typing import NamedTuple

from flotopt.testwork.survey.measurements import SIZE_SHARE, SOLIDS, SOLIDS_FRACTION, WATER

ASSAY_RSD = 0.05
DEFAULT_RSD = {SOLIDS: 0.05, SOLIDS_FRACTION: 0.03, WATER: 0.1, SIZE_SHARE: 0.05}
SIGNIFICANCE = 0.05  # of a false alarm anywhere in a survey
_WORTH_OF_DEFAULT = 4  # in degrees of freedom, when it is pooled with the scatter
_TREND_SHARE = 0.7  # of the scatter, that a straight line must explain to be a drift


class Cut(NamedTuple):
    value: float
    sd: float
    has_default_sd: bool


def mean_and_sd(cuts: Sequence[Cut]) -> tuple[float, float]:
    """Scatter can only widen a stated deviation; with a default one it is pooled."""
    values, count = [cut.value for cut in cuts], len(cuts)
    spread = fmean(cut.sd**2 for cut in cuts)
    if count > 1 and all(cut.has_default_sd for cut in cuts):
        squares = _WORTH_OF_DEFAULT * spread + (count - 1) * variance(values)
        spread = squares / (_WORTH_OF_DEFAULT + count - 1)
    elif count > 1:
        spread = max(spread, variance(values))
    return fmean(values), math.sqrt(spread / count)


def drifts(cuts: Sequence[Cut], series: int) -> bool:
    """Whether a trend stands out from the cuts' errors, as one of `series` that are tested."""
    values, count = [cut.value for cut in cuts], len(cuts)
    if count < 3:
        return False
    slope = linear_regression(range(count), values).slope
    explained = slope**2 * count * (count**2 - 1) / 12
    is_straight = explained > _TREND_SHARE * (count - 1) * variance(values)
    return is_straight and explained > critical_z(series) ** 2 * fmean(cut.sd**2 for cut in cuts)


def critical_z(tests: int) -> float:
    """What the largest of so many normal scores exceeds once in twenty (Šidák)."""
    each = 1 - (1 - SIGNIFICANCE) ** (1 / max(tests, 1))
    return NormalDist().inv_cdf(1 - each / 2)

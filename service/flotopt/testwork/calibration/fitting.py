"""The most probable unknowns, given the readings and the priors."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from flotopt.model.arrays import Floats
from flotopt.testwork.calibration.forward import Anchor, Forward
from flotopt.testwork.calibration.unknowns import Kind, Setting, unknowns_of

STEP = 1e-6
EASING = (30.0, 10.0, 3.0)  # widenings of the readings, on the way from the priors to the fit
RECENTRINGS = 3
MOST_ROWS = 2_000  # of one evaluation, which bounds its memory
Misfits = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Fit:
    anchor: Anchor
    point: Floats
    chi_square: float  # with the deviations as stated
    degrees_of_freedom: float


def slopes(misfits: Misfits, points: Floats) -> tuple[Floats, Floats]:
    """The misfits by [set, reading], and their derivatives by [set, reading, unknown]."""
    sets, size = points.shape
    moved = (points[:, None] + STEP * np.eye(size + 1, size, k=-1)).reshape(-1, size)
    parts = np.array_split(moved, math.ceil(len(moved) / MOST_ROWS))
    found = np.vstack([misfits(part) for part in parts]).reshape(sets, size + 1, -1)
    return found[:, 0], (found[:, 1:] - found[:, :1]).transpose(0, 2, 1) / STEP


def fit(setting: Setting, report: Callable[[float], None]) -> Fit:
    """`report` is told the share that is done, many times a second, and may raise to stop."""
    unknowns = unknowns_of(setting)
    means, sds = np.array([(one.mean, one.sd) for one in unknowns]).T
    forward = Forward(setting, unknowns, Anchor(means, sds, np.full(len(setting.stages), 3.0)))
    point, widenings = np.zeros(len(unknowns)), (*EASING, *[1.0] * RECENTRINGS)
    for done, widening in enumerate(widenings):
        anchor, point = _recentred(forward, point) if done else (forward.anchor, point)
        forward = Forward(setting, unknowns, replace(anchor, widening=widening))
        point = _best_point(forward, point, report, done / len(widenings))
    chi_square, freedom = _goodness(forward, point)
    if chi_square > freedom:
        widened = replace(forward.anchor, widening=math.sqrt(chi_square / freedom))
        forward = Forward(setting, unknowns, widened)
        point = _best_point(forward, point, report, 1.0)
    is_kept = np.array([one.kind is Kind.MACHINE for one in unknowns])
    means = np.where(is_kept, forward.values(point), forward.anchor.means)
    anchor = replace(forward.anchor, means=means, sds=np.where(is_kept, 0.0, sds))
    return Fit(anchor, np.where(is_kept, 0.0, point), chi_square, freedom)


def _best_point(
    forward: Forward, start: Floats, report: Callable[[float], None], done: float
) -> Floats:
    def residuals(point: Floats) -> Floats:
        report(done)
        return np.append(forward.misfits(point[None])[0], point)

    def jacobian(point: Floats) -> Floats:
        return np.vstack([slopes(forward.misfits, point[None])[1][0], np.eye(len(point))])

    point: Floats = least_squares(residuals, start, jacobian, ftol=1e-4, max_nfev=50).x
    return point


def _goodness(forward: Forward, point: Floats) -> tuple[float, float]:
    """Chi-square, and the readings less the effective number of unknowns that they settle."""
    found, slope = slopes(forward.misfits, point[None])
    settled = np.linalg.svd(slope[0], compute_uv=False) ** 2
    freedom = found.size - float((settled / (1 + settled)).sum())
    return float((found**2).sum()), max(freedom, 1.0)


def _recentred(forward: Forward, point: Floats) -> tuple[Anchor, Floats]:
    """The same values, under priors that have moved to the scale of this plant."""
    anchor, values = forward.anchor, forward.values(point)
    fed, losses = forward.kinetics(point[None]).fed_tph[0], forward.losses(point[None])[0]
    minutes = forward.minutes(point[None])[0]
    means = anchor.means.copy()
    for u, unknown in enumerate(forward.unknowns):
        if unknown.kind is Kind.SCALE:
            means[u] = values[u]
        elif unknown.kind is Kind.NON_FLOATING:
            # Of a mineral that is nearly all lost, as the gangue is, more is taken not to float.
            members = forward.setting.groups[unknown.group]
            lost, usual = (
                members @ losses / max(members @ fed, 1e-300),
                forward.setting.priors.usual_non_floating,
            )
            share = min(max(lost * max(usual, 0.75 * lost), 1e-3), 0.75)
            means[u] = math.log(share / (1 - share))
    point = point + (anchor.means - means) / anchor.sds
    return replace(anchor, means=means, minutes=minutes), point

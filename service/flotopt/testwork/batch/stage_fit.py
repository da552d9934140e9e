"""The rates of known species in one stage, from a test on that stage's feed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.curves import first_order, rectangular
from flotopt.testwork.batch.marquardt import minimise
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest

# What the test leaves open stays as it was: these weigh a departure against a recovery's error.
_UNLIKE_FACTORS, _ANY_FACTOR, _OTHER_CEILING = 2e-3, 2e-4, 2e-2
_MOST_FACTOR = 19.0
_LEAST_CEILING = 0.06
_WORTH_A_CEILING = 0.005  # of recovery, by which new ceilings must improve on new rates alone


@dataclass(frozen=True)
class StageFit:
    rate_factors: Floats
    ceilings: Floats
    recovery_errors: Mapping[str, float]
    head_errors: Mapping[str, float]  # relative


def fit_stage(
    test: BatchTest,
    assays: Mapping[str, Floats],
    feed: Floats,
    rates: Floats,
    ceilings: Floats,
    is_rectangular: bool,
) -> StageFit:
    """`feed` is the likely make-up of the test's feed, which its head grades then correct."""
    elements = [e for e in test.elements if e in assays and assays[e] @ feed > 0]
    heads = {e: test.head_grades[e] for e in elements if e in test.head_grades}
    feed = _with_heads(feed / feed.sum(), assays, heads)
    held = {e: assays[e] * feed for e in elements} | (
        {SOLIDS: feed} if SOLIDS in test.recoveries else {}
    )
    distribution = np.array([amounts / amounts.sum() for amounts in held.values()])
    measured = np.array([test.recoveries[name] for name in held])
    scales = 1 / np.sqrt(measured[:, -1:])  # a small recovery, as of gangue, sets the grade
    count, unit = len(rates), np.eye(len(rates))
    pulls = np.vstack([_UNLIKE_FACTORS * (unit - feed), _ANY_FACTOR * unit])
    priors = np.block([[pulls, 0 * pulls], [0 * unit, _OTHER_CEILING * unit]])
    start = np.append(np.zeros(count), ceilings)

    def shapes(point: Floats) -> tuple[Floats, Floats]:
        """By species and time, and their slopes in the log of the rate."""
        x = np.outer(rates * np.exp(point[:count]), test.times_minutes)
        if is_rectangular:
            return rectangular(x), first_order(x) - rectangular(x)
        return first_order(x), x * np.exp(-x)

    def errors(point: Floats) -> Floats:
        return np.asarray(distribution * point[count:] @ shapes(point)[0] - measured)

    def residuals(point: Floats) -> Floats:
        return np.append(errors(point) * scales, priors @ (point - start))

    def slopes(point: Floats) -> Floats:
        shape, slope = shapes(point)
        by = np.vstack([point[count:, None] * slope, shape]).T
        weights = np.tile(distribution * scales, 2)
        return np.vstack([(weights[:, None] * by).reshape(-1, 2 * count), priors])

    reach = np.full(count, math.log(_MOST_FACTOR))
    low = np.append(-reach, np.minimum(ceilings, _LEAST_CEILING))
    found = least_squares(
        residuals,
        start,
        slopes,
        bounds=(low, np.append(reach, np.ones(count))),
        max_nfev=80,
    ).x

    def with_old_ceilings(factors: Floats) -> tuple[Floats, Floats]:
        point = np.append(factors, ceilings)
        return residuals(point), slopes(point)[:, :count]

    plain = np.append(minimise(with_old_ceilings, found[:count], -reach, reach)[0], ceilings)
    if np.abs(errors(plain)).max() < np.abs(errors(found)).max() + _WORTH_A_CEILING:
        found = plain
    return StageFit(
        np.exp(found[:count]),
        np.where(rates > 0, found[count:], ceilings),
        dict(zip(held, np.abs(errors(found)).max(axis=1).tolist(), strict=True)),
        {e: abs(float(assays[e] @ feed) / grade - 1) for e, grade in heads.items()},
    )


def _with_heads(feed: Floats, assays: Mapping[str, Floats], heads: Mapping[str, float]) -> Floats:
    """The make-up with these grades that is nearest to `feed` in relative entropy."""
    if not heads:
        return feed
    grades = np.array([assays[element] / head for element, head in heads.items()])
    levers = np.minimum(grades / (grades**2 @ feed / (grades @ feed))[:, None], 10.0)

    def tilted(tilts: Floats) -> Floats:
        powers = tilts @ levers
        masses: Floats = feed * np.exp(powers - powers[feed > 0].max())
        return masses / float(masses.sum())

    def residuals(tilts: Floats) -> Floats:
        return np.append(grades @ tilted(tilts) - 1, 1e-3 * tilts)

    return tilted(least_squares(residuals, np.zeros(len(heads)), bounds=(-20, 20)).x)

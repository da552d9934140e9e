"""Other sets of unknowns that the readings allow.

Each is the best fit to readings and priors that were themselves moved by their errors (randomised
maximum likelihood). Unlike a sample of the curvature at the optimum, it follows the curved valleys
along which a survey cannot tell one ore from another, so every draw repeats the survey.
"""

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.testwork.calibration.fitting import Misfits, slopes

LINEARISATIONS = 4  # the first, at the best fit, serves all the draws
REACHES = (1.0, 0.5, 0.2)  # shares of a Gauss-Newton step that are tried
CORRECTIONS = 3


def draw(misfits: Misfits, best: Floats, count: int, random: np.random.Generator) -> Floats:
    """By [draw, unknown], in pairs whose errors mirror each other."""
    at_best, slope = slopes(misfits, best[None])
    centres, errors = (_mirrored(random, count, size) for size in (len(best), at_best.shape[1]))
    points, found = np.tile(best, (count, 1)), np.tile(at_best, (count, 1))

    def cost(points: Floats, found: Floats) -> Floats:
        total: Floats = ((found - errors) ** 2).sum(axis=-1) + ((points - centres) ** 2).sum(
            axis=-1
        )
        return total

    for linearisation in range(LINEARISATIONS):
        if linearisation:
            slope = slopes(misfits, points)[1]
        gain, away = _gain(slope), centres - points
        step = away + _times(gain, errors - found - _times(slope, away))
        # Each step goes along the valley, and its corrections back to the floor.
        steps = np.multiply.outer(REACHES, step)
        trials, aims = points + steps, found + _times(slope, steps)
        for _ in range(1 + CORRECTIONS):
            tried = misfits(trials.reshape(-1, len(best))).reshape(aims.shape)
            for trial, its_misfits in zip(trials, tried, strict=True):
                better = cost(trial, its_misfits) < cost(points, found)
                points[better], found[better] = trial[better], its_misfits[better]
            trials = trials + _times(gain, aims - tried)
    return points


def _gain(slope: Floats) -> Floats:
    """Jᵀ(JJᵀ + I)⁻¹, through the smaller of the two systems that give it."""
    across, (_, readings, unknowns) = slope.transpose(0, 2, 1), slope.shape
    if readings < unknowns:
        gain = np.linalg.solve(slope @ across + np.eye(readings), slope).transpose(0, 2, 1)
    else:
        gain = np.linalg.solve(across @ slope + np.eye(unknowns), across)
    return np.asarray(gain, float)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    product: Floats = (matrices @ vectors[..., None])[..., 0]
    return product


def _mirrored(random: np.random.Generator, count: int, size: int) -> Floats:
    half = random.standard_normal((-(-count // 2), size))
    return np.stack([half, -half], axis=1).reshape(-1, size)[:count]

"""The last digits of a design: a thorough fit of its cells, then scipy on its times and shares."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from flotopt.kernels.records import CANDIDATE, FEED, NO_SHARE, NONE, WHOLE_SHARE
from flotopt.kernels.solution import Solution
from flotopt.model.arrays import Floats
from flotopt.search.neighbourhood import Neighbourhood

STEP = 1e-5  # of the central differences, relative
MARGIN = 1e-11  # of slack, so that the answer lands on the feasible side
SLIGHT = 1e-4
TRICKLE = 1e-9
BINDING = 1e-6  # of slack
FLAT, NO_GAIN = 5e-4, 1e-7  # per cent of the objective: as a slope in log time, and in all


def polish(space: Neighbourhood, solution: Solution) -> Solution:
    """A design of the same structure that is at least as good."""
    if not space.plant["scenarios"]:  # with them, each fit costs too much
        solution = max(solution, *_from_fewest_cells(space, solution), key=lambda s: s.rank)
    fitted = space.fitted(solution.record, solution.multipliers, tolerance=1e-9, tries=4)
    best = max(solution, fitted, key=lambda s: s.rank)
    if not _is_smooth(space) or not best.valid:
        return best
    return max(best, _with_best_times(space, best), key=lambda s: s.rank)


def _from_fewest_cells(space: Neighbourhood, solution: Solution) -> Iterator[Solution]:
    """Fits from another side: one stage at a time cannot move a cell from one stage to another."""
    fewest = space.plant["cells"][:, 0]
    for stages in (slice(None), *np.flatnonzero(solution.record["cells"] > fewest)):
        record = solution.record.copy()
        record["cells"][stages] = fewest[stages]
        yield space.fitted(record, solution.multipliers, tries=2)


def rescued(space: Neighbourhood, solution: Solution, rival: Solution | None) -> Solution:
    """Polish a design that would beat its rival but for a slight violation.

    Between two limits that pull nearly opposite ways, the kernels' fit can stop just outside.
    """
    promising = rival is None or not rival.feasible or solution.objective > rival.objective
    if promising and 0 < solution.violation < SLIGHT and _is_smooth(space):
        return max(solution, _with_best_times(space, solution), key=lambda s: s.rank)
    return solution


def _is_smooth(space: Neighbourhood) -> bool:
    """A quantile over scenarios has kinks, which defeat a smooth method."""
    return space.has_free_times and not space.plant["scenarios"]


def _is_stationary(values: Floats, slopes: Floats, minutes: Floats, ranges: Floats) -> bool:
    """Whether the conditions of Karush, Kuhn and Tucker hold, so that nothing is left to gain."""
    binding = np.flatnonzero(values[:-1] < BINDING)
    at_least, at_most = minutes <= ranges[:, 0], minutes >= ranges[:, 1]
    inside = ~(at_least | at_most)
    rises, limits = slopes[-1] * minutes, slopes[binding] * minutes
    multipliers = np.linalg.lstsq(limits[:, inside].T, rises[inside], rcond=None)[0]
    left = rises - multipliers @ limits
    left = np.where(at_least, np.minimum(left, 0), np.where(at_most, np.maximum(left, 0), left))
    is_flat = (multipliers >= 0).all() and np.abs(left).max() < FLAT
    return bool(is_flat and multipliers @ values[binding] < NO_GAIN)


def _with_best_times(space: Neighbourhood, solution: Solution) -> Solution:
    record, ranges = solution.record, space.plant["minutes"]
    used = record["route"][:FEED:2] != NONE
    free = np.flatnonzero(used & (ranges[:, 0] < ranges[:, 1]))
    if not len(free):
        return solution
    trials = np.full(1 + 2 * len(free), record, CANDIDATE)
    factors = 1 + STEP * np.vstack([np.zeros(len(free)), np.eye(len(free)), -np.eye(len(free))])

    is_share = free >= space.plant["banks"]
    ends = np.where(is_share, NO_SHARE, 0.0), np.where(is_share, WHOLE_SHARE, np.inf)

    @lru_cache(1)
    def model(*minutes: float) -> tuple[Floats, Floats]:
        """Values and gradients of each slack and, last, of the objective to minimise."""
        trials["minutes"][:, free] = points = np.clip(factors * minutes, *ends)
        space.score(trials, len(trials))
        values = np.nan_to_num(space.scorer.slack[:, : len(trials)], posinf=0, neginf=0)
        values[-1] *= -100 / space.scale
        above, below = np.split(values[:, 1:], 2, axis=1)
        high, low = np.split(points[1:], 2)
        return values[:, 0], (above - below) / (high - low).diagonal()

    minutes = record["minutes"][free]
    if solution.feasible and _is_stationary(*model(*minutes), minutes, ranges[free]):
        return solution
    from scipy.optimize import minimize  # its import takes longer than most designs

    def stop_if_halted(_: Floats) -> None:
        if space.scorer.halt[0]:
            raise StopIteration

    limits = {
        "type": "ineq",
        "fun": lambda x: model(*x)[0][:-1] - MARGIN,
        "jac": lambda x: model(*x)[1][:-1],
    }
    found = minimize(  # type: ignore[call-overload]
        lambda x: model(*x)[0][-1],
        minutes,
        jac=lambda x: model(*x)[1][-1].copy(),
        method="SLSQP",
        bounds=ranges[free],
        constraints=[limits] if space.plant["limits"] else [],
        callback=stop_if_halted,
        options={"ftol": 1e-11, "maxiter": 60},
    )
    if not np.isfinite(found.x).all():
        return solution
    least, most = ranges[free].T
    snapped = np.where(found.x < least * (1 + 1e-9), least, found.x)
    trials["minutes"][0, free] = np.where(snapped > most * (1 - 1e-9), most, snapped)
    best = space.scored(trials[0], solution.multipliers)
    if not best.valid:  # a share of 0 or 1 may leave dry a stage that must be fed
        trials["minutes"][0, free] = np.clip(found.x, ends[0] + TRICKLE, ends[1] - TRICKLE)
        best = space.scored(trials[0], solution.multipliers)
    return best

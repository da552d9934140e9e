"""scipy's differential evolution, vectorised, on flotopt's own kernel."""

import math
import time

import numpy as np
from scipy.optimize import OptimizeResult, differential_evolution

from flotopt.kernels.candidates import encode
from flotopt.model.arrays import Floats
from flotopt.model.problem import Problem
from flotopt.model.superstructure import find_circuit
from flotopt.search.neighbourhood import Neighbourhood

POPULATION = 15  # for each variable: scipy's default, as are its strategy and rates


def evolve(problem: Problem, target: float, seed: int, limit_seconds: float) -> float:
    """Seconds to reach the target, or infinity. A population that has converged starts afresh."""
    began, n, rng = time.perf_counter(), len(problem.stages), np.random.default_rng(seed)
    space = Neighbourhood(problem, POPULATION * 4 * n, seed, np.zeros(1, np.int64))
    plant = space.plant
    streams = np.flatnonzero(plant["choice_count"] > 1)
    choices = [(0, count - 1) for count in plant["choice_count"][streams]]
    bounds = [*choices, *plant["cells"][:n], *plant["minutes"][:n]]
    designs = np.repeat(encode(problem, find_circuit(problem)), POPULATION * len(bounds))

    def cost(x: Floats) -> Floats:
        routes, cells, minutes = np.split(x.T, [len(streams), len(streams) + n], axis=1)
        designs["route"][:, streams] = plant["choices"][streams, routes.astype(int)]
        designs["cells"][:, :n], designs["minutes"][:, :n] = cells, minutes
        space.score(designs, len(designs))
        broken = np.minimum(designs["violation"], 1e6)
        # Feasible designs rank by objective, ahead of the rest by violation: no penalty to tune.
        return np.where(broken > 0, 1 + broken, -designs["objective"] / target)

    def is_done(intermediate_result: OptimizeResult) -> bool:
        return intermediate_result.fun <= -1 or time.perf_counter() - began > limit_seconds

    while time.perf_counter() - began <= limit_seconds:
        found = differential_evolution(
            cost,
            bounds,
            popsize=POPULATION,
            tol=1e-6,
            rng=rng,
            callback=is_done,
            polish=False,
            updating="deferred",
            integrality=[True] * (len(bounds) - n) + [False] * n,
            vectorized=True,
        )
        if found.fun <= -1:
            return time.perf_counter() - began
    return math.inf

"""Evidence where the bound is loose: searches that begin afresh, and where they end."""

from collections.abc import Iterator
from dataclasses import replace

from flotopt.kernels.pace import design_seconds
from flotopt.kernels.solution import Solution
from flotopt.model.problem import Problem
from flotopt.search.options import SearchOptions
from flotopt.search.polish import polish
from flotopt.search.team import Team
from flotopt.solver.clock import Run

RESTARTS = 8
SEED_STEP = 1_000_003
ITERATION_SECONDS = 1e-3  # beyond its scoring, on a typical core
POLISHED = 3
SAME_WITHIN = 1e-5


def restarts(
    problem: Problem, options: SearchOptions, run: Run, seconds: float
) -> Iterator[Solution]:
    """Where each ends. None knows what another found, and one that the clock cuts is left out."""
    each = design_seconds(problem)
    for number in range(1, RESTARTS + 1):
        afresh = replace(options, seed=options.seed + SEED_STEP * number, start=None, threads=1)
        team = Team(problem, afresh, run.halt)
        space, settings = team.leader.space, team.settings
        for _ in team.rounds():
            if run.halted_by or run.seconds >= run.deadline:
                return
            work = space.evaluations * each + team.iteration * ITERATION_SECONDS
            is_done = team.stalled >= settings.patience or team.iteration >= settings.max_iterations
            if is_done or work >= seconds / RESTARTS:
                break
        ends = [polish(space, solution) for solution in team.elite[:POLISHED]]
        if ends and not run.halted_by:
            yield max(ends, key=lambda solution: solution.rank)


def is_same_design(one: Solution, other: Solution) -> bool:
    is_close = abs(one.objective - other.objective) <= SAME_WITHIN * abs(other.objective)
    return one.feasible and one.key == other.key and is_close

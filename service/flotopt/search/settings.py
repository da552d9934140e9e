"""The parameters of the tabu search, chosen from the problem where the user gives none."""

import math
from dataclasses import dataclass

from flotopt.kernels.pace import design_seconds
from flotopt.model.problem import Problem
from flotopt.search import tuning
from flotopt.search.options import SearchOptions


@dataclass(frozen=True)
class TabuSettings:
    neighbours: int
    tabu_rows: int
    diversify_after: int
    intensify_every: int
    penalty: float | None
    plain: bool
    max_iterations: float
    patience: float


def routing_digits(problem: Problem) -> float:
    """log10 of the number of routings, valid or not."""
    choices = [*map(len, problem.feed_routes), *(len(mill.streams) + 1 for mill in problem.mills)]
    choices += [len(to) for unit in problem.units for to in unit.routes]
    return sum(math.log10(count) for count in choices)


def sizing_digits(problem: Problem) -> float:
    """log10 of the number of ways to equip the stages whose cells come in set sizes."""
    return sum(
        math.log10(len(s.sizes) * (s.cells.max - s.cells.min + 1) * (s.rows.max - s.rows.min + 1))
        for s in problem.stages
        if s.sizes
    )


def choose_settings(problem: Problem, options: SearchOptions) -> TabuSettings:
    given, digits = options.tabu, routing_digits(problem)
    enough = 40 + 8 * (digits + sizing_digits(problem) / 4) ** 2
    affordable = tuning.STALL_SECONDS / (tuning.SCORES_IN_AN_ITERATION * design_seconds(problem))
    enough = min(enough, max(affordable, tuning.LEAST_PATIENCE))
    patience = options.patience or (math.inf if options.max_iterations else enough)
    return TabuSettings(
        neighbours=given.neighbours or 16 * min(max(round(digits / 2), 3), 24),
        tabu_rows=given.tabu_rows or 50,
        diversify_after=given.diversify_after or 30,
        intensify_every=given.intensify_every or 50,
        penalty=given.penalty,
        plain=given.plain,
        max_iterations=options.max_iterations or math.inf,
        patience=patience,
    )

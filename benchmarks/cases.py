"""The problems of examples/cases, and how long a search takes to reach a value on one."""

import math
from dataclasses import replace
from pathlib import Path

from flotopt.model.problem import Problem
from flotopt.search.options import SearchOptions
from flotopt.solver.result import Result
from flotopt.solver.solve import solve
from tests.search.small import CASES, EXPECTED, case

__all__ = ["EXAMPLES", "PAPER", "best_known", "case", "path_of", "race"]

EXAMPLES = CASES.parent
PAPER = (*(f"revenue-{n}" for n in range(1, 6)), *(f"npw-{n}" for n in range(1, 7)), "reduced-2")


def path_of(name: str) -> Path:
    return CASES / f"{name}.yaml"


def best_known(name: str) -> float:
    return float(EXPECTED[name]["best_known"])


def race(problem: Problem, target: float, options: SearchOptions) -> tuple[float, Result]:
    """Seconds, set-up included, until the best design reaches the target; infinite if never."""
    result = solve(problem, replace(options, target=target, no_proof=True, designs=1))
    return seconds_to(result, target), result


def seconds_to(result: Result, target: float) -> float:
    reached = (p for p in result.convergence if p.best_objective and p.best_objective >= target)
    return next((point.seconds for point in reached), math.inf)

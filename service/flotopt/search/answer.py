"""From what the kernels found to designs that the model has recomputed."""

from collections.abc import Iterable

from flotopt.model.circuit import Circuit
from flotopt.model.design import Design
from flotopt.model.evaluate import evaluate
from flotopt.model.faults import InvalidCircuit, NoSteadyState
from flotopt.model.problem import Problem
from flotopt.search.neighbourhood import Solution


def design_of(problem: Problem, circuit: Circuit) -> Design | None:
    """None if the model finds no balance, so that such a circuit is never ranked."""
    try:
        return evaluate(problem, circuit)
    except (InvalidCircuit, NoSteadyState):
        return None


def best_of_each_structure(solutions: Iterable[Solution]) -> list[Solution]:
    best: dict[int, Solution] = {}
    for solution in sorted(solutions, key=lambda s: s.rank, reverse=True):
        best.setdefault(solution.key, solution)
    return list(best.values())

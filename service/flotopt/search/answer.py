"""From what the kernels found to designs that the model has recomputed."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from flotopt.model.circuit import Circuit
from flotopt.model.constraints import COUNTS
from flotopt.model.design import ConstraintReport, Design, Quantity
from flotopt.model.evaluate import evaluate
from flotopt.model.faults import InvalidCircuit, NoSteadyState
from flotopt.model.problem import MAX_CELLS, Problem
from flotopt.search.neighbourhood import Neighbourhood, Solution
from flotopt.search.plant import places_of, scored_limits

RELAXATION = 0.01
_RANGES = {Quantity.CELLS: "cells", Quantity.ROWS: "rows", Quantity.RESIDENCE_TIME: "minutes"}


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


def with_relaxation_worths(space: Neighbourhood, solution: Solution, design: Design) -> Design:
    """The design, with what easing each binding limit a little would gain."""
    constraints = [
        _relaxed(space, solution, report) if report.binding else report
        for report in design.constraints
    ]
    return design if space.scorer.halt[0] else replace(design, constraints=tuple(constraints))


def _relaxed(
    space: Neighbourhood, solution: Solution, report: ConstraintReport
) -> ConstraintReport:
    if report.quantity in (Quantity.CHANGED_STREAMS, Quantity.NEW_STAGES):
        return report  # these are worth something only with another routing
    step = 1 if report.quantity in COUNTS else RELAXATION * report.limit
    limit = report.limit + (step if report.is_maximum else -step)
    if not step or (report.quantity in COUNTS and limit > MAX_CELLS):
        return report
    table, entries = _where_kept(space, report)
    table[entries] = limit
    eased = space.fitted(solution.record, solution.multipliers, tolerance=1e-9, tries=2)
    table[entries] = report.limit
    gain = max(0.0, eased.objective - solution.objective) if eased.feasible else 0.0
    return replace(report, relaxed_limit=limit, relaxation_worth=gain)


def _where_kept(
    space: Neighbourhood, report: ConstraintReport
) -> tuple[np.typing.NDArray[np.generic], list[int]]:
    """The kernels' copy of a limit."""
    wanted = report.quantity, report.is_maximum, report.element
    rows = [
        j
        for j, limit in enumerate(scored_limits(space.problem))
        if (limit.quantity, limit.is_maximum, limit.element) == wanted
        and report.subject in ("", limit.subject)
    ]
    if rows:
        return space.plant["limit"], rows
    stage = places_of(space.problem)[report.subject]
    return space.plant[_RANGES[report.quantity]][stage], [int(report.is_maximum)]

"""What it would be worth to ease each limit that binds a design."""

from dataclasses import replace

import numpy as np

from flotopt.kernels.plant import places_of, scored_limits
from flotopt.kernels.records import NO_SHARE
from flotopt.kernels.solution import Solution
from flotopt.model.constraints import COUNTS
from flotopt.model.design import ConstraintReport, Design, Quantity
from flotopt.model.problem import MAX_CELLS
from flotopt.search.neighbourhood import Neighbourhood
from flotopt.solver.pipeline import Attempt
from flotopt.solver.result import INTERRUPTIONS, Phase

RELAXATION = 0.01
REROUTING_ITERATIONS, LISTING_SECONDS = 150, 0.5
_RANGES = {Quantity.CELLS: "cells", Quantity.ROWS: "rows", Quantity.RESIDENCE_TIME: "minutes"}
_RANGES[Quantity.SHARE] = "minutes"
_ROUTING = {Quantity.CHANGED_STREAMS: "max_changed_streams", Quantity.NEW_STAGES: "max_new_stages"}


def with_relaxation_worths(attempt: Attempt, solution: Solution, design: Design) -> Design:
    """The design, with what easing each binding limit a little would gain."""
    constraints = [
        _relaxed(attempt, solution, design, report) if report.binding else report
        for report in design.constraints
    ]
    return design if attempt.run.halted_by else replace(design, constraints=tuple(constraints))


def _relaxed(
    attempt: Attempt, solution: Solution, design: Design, report: ConstraintReport
) -> ConstraintReport:
    step = 1 if report.quantity in COUNTS else RELAXATION * report.limit
    limit = report.limit + (step if report.is_maximum else -step)
    if not step or (report.quantity in COUNTS and limit > MAX_CELLS):
        return report
    if report.quantity in _ROUTING:
        eased = _rerouted(attempt, design, {_ROUTING[report.quantity]: round(limit)})
    else:
        table, entries = _where_kept(attempt.space, report)
        offset = 0.0
        if report.quantity is Quantity.SHARE:
            limit, offset = min(limit, 1.0), NO_SHARE
        table[entries] = offset + limit
        eased = attempt.space.fitted(solution.record, solution.multipliers, tolerance=1e-9, tries=2)
        table[entries] = offset + report.limit
    if eased is None:
        return report
    gain = max(0.0, eased.objective - solution.objective) if eased.feasible else 0.0
    return replace(report, relaxed_limit=limit, relaxation_worth=gain)


def _rerouted(attempt: Attempt, design: Design, limit: dict[str, int]) -> Solution | None:
    """A retrofit's limits are worth something only with another routing, so they need a search."""
    retrofit = attempt.problem.retrofit
    assert retrofit is not None
    problem = replace(attempt.problem, retrofit=replace(retrofit, **limit))  # type: ignore[arg-type]
    iterations = max(1, min(attempt.effort.iterations, REROUTING_ITERATIONS))
    options = replace(attempt.options, start=design.circuit, max_iterations=iterations, target=None)
    search = Attempt(
        problem, replace(options, designs=1, listing_seconds=LISTING_SECONDS), attempt.run
    )
    search.phase_shown = Phase.DIAGNOSIS
    search.carry_out()
    if search.stopped_by in INTERRUPTIONS:
        attempt.stopped_by = search.stopped_by
        return None
    return search.board.best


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

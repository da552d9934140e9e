"""When no design is feasible: which limits stand in the way, and how near one can come."""

from dataclasses import replace
from typing import Any

from flotopt.kernels.candidates import decode
from flotopt.model.constraints import Constraint, constraints_of, report_on
from flotopt.model.design import Design, Quantity
from flotopt.model.evaluate import design_of
from flotopt.model.problem import MAX_ELEMENTS, Goal, Objective, Problem, Species
from flotopt.search.options import SearchOptions
from flotopt.solver.clock import Run
from flotopt.solver.pipeline import Attempt
from flotopt.solver.result import Phase, UnmetConstraint

PURITY = " purity"  # no element of a file starts with a space


def diagnose(
    problem: Problem, options: SearchOptions, run: Run, nearest: Design
) -> tuple[UnmetConstraint, ...]:
    """An entry for each limit that the least infeasible design breaks."""
    limits = {limit.name: limit for limit in constraints_of(problem)}
    return tuple(
        _nearest_to(problem, limits[report.name], replace(options, start=nearest.circuit), run)
        or UnmetConstraint(report, nearest, proved=False)
        for report in nearest.constraints
        if not report.satisfied and report.name in limits
    )


def _nearest_to(
    problem: Problem, limit: Constraint, options: SearchOptions, run: Run
) -> UnmetConstraint | None:
    """Make the limit the objective, and keep all the others."""
    turned = _as_objective(problem, limit)
    if turned is None or run.halted_by is not None:
        return None
    tabu = replace(options.tabu, penalty=None)  # it was in the unit of the other objective
    attempt = Attempt(turned, replace(options, target=None, designs=1, tabu=tabu), run)
    attempt.phase_shown = Phase.DIAGNOSIS
    attempt.carry_out()
    best = attempt.board.best
    design = design_of(problem, decode(problem, best.record)) if best else None
    if design is None or (report := report_on(problem, limit, design)) is None:
        return None
    return UnmetConstraint(report, design, proved=attempt.is_proved)


def _as_objective(problem: Problem, limit: Constraint) -> Problem | None:
    if limit.quantity is Quantity.CAPITAL:
        limits = replace(problem.limits, max_capital=None)
        return replace(problem, objective=Objective.CAPITAL, goal=None, limits=limits)
    if not limit.on_product or (limit.is_maximum and len(problem.elements) == MAX_ELEMENTS):
        return None
    is_grade = limit.quantity is Quantity.GRADE
    products, p = list(problem.products), problem.outlets.index(limit.subject)
    # A limit that always holds takes its place: a product with a grade limit must receive flow.
    field = ("max_grade" if limit.is_maximum else "min_grade") if is_grade else "min_recovery"
    eased: Any = {**getattr(products[p], field), limit.element: float(limit.is_maximum)}
    products[p] = replace(products[p], **{field: eased})
    return replace(
        problem,
        objective=Objective.GRADE if is_grade else Objective.RECOVERY,
        goal=Goal(limit.subject, PURITY if limit.is_maximum else limit.element),
        products=tuple(products),
        species=_with_purity(problem, limit.element) if limit.is_maximum else problem.species,
    )


def _with_purity(problem: Problem, element: str) -> tuple[Species, ...]:
    """The least grade of an impurity is the highest grade of a made-up element that opposes it."""
    richest = max(species.assays.get(element, 0.0) for species in problem.species)
    return tuple(
        replace(s, assays={**s.assays, PURITY: 1 - s.assays.get(element, 0.0) / richest})
        for s in problem.species
    )

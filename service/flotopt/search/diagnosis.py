"""When no design is feasible: which limits stand in the way, and how near one can come."""

from dataclasses import replace

from flotopt.model.constraints import Constraint, constraints_of, report_on
from flotopt.model.design import Design, Quantity
from flotopt.model.problem import Goal, Objective, Problem
from flotopt.search.answer import design_of
from flotopt.search.attempt import Attempt
from flotopt.search.candidates import decode
from flotopt.search.options import SearchOptions
from flotopt.search.result import Phase, UnmetConstraint
from flotopt.search.run import Run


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
    design = design_of(problem, decode(problem, attempt.best.record)) if attempt.best else None
    if design is None or (report := report_on(problem, limit, design)) is None:
        return None
    return UnmetConstraint(report, design, proved=bool(attempt.proof and attempt.proof.closed))


def _as_objective(problem: Problem, limit: Constraint) -> Problem | None:
    if limit.quantity is Quantity.CAPITAL:
        limits = replace(problem.limits, max_capital=None)
        return replace(problem, objective=Objective.CAPITAL, goal=None, limits=limits)
    if not limit.on_product or limit.is_maximum:
        return None
    is_grade = limit.quantity is Quantity.GRADE
    products = list(problem.products)
    p = problem.outlets.index(limit.subject)
    # A limit of zero always holds, and a product with a grade limit must still receive flow.
    if is_grade:
        products[p] = replace(products[p], min_grade={**products[p].min_grade, limit.element: 0.0})
    else:
        least = {**products[p].min_recovery, limit.element: 0.0}
        products[p] = replace(products[p], min_recovery=least)
    objective = Objective.GRADE if is_grade else Objective.RECOVERY
    goal = Goal(limit.subject, limit.element)
    return replace(problem, objective=objective, goal=goal, products=tuple(products))

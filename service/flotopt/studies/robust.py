"""One design for an ore that varies, beside the design for the average ore."""

from dataclasses import replace

import numpy as np

from flotopt.model.conditions import Conditions, Risk
from flotopt.model.constraints import constraints_of
from flotopt.model.design import Design, Quantity
from flotopt.model.faults import InvalidCircuit, NoSteadyState
from flotopt.model.problem import Problem
from flotopt.search.answer import design_of
from flotopt.search.attempt import Attempt
from flotopt.search.candidates import decode
from flotopt.search.options import SearchOptions
from flotopt.search.result import Outcome, Phase, Result
from flotopt.search.run import Run
from flotopt.search.solve import solve_within
from flotopt.studies.built import at_feed_of, with_volumes
from flotopt.studies.findings import RobustStudy, StudyResult, concluded
from flotopt.studies.scoring import mean_of, outcomes_of, summarise
from flotopt.studies.uncertainty import Uncertainty, design_conditions, fresh_conditions

SCOUTING_SCENARIOS = 64  # structures are explored on this many, then settled on all
SETTLING_ITERATIONS = 8


def study_robust(
    problem: Problem, uncertainty: Uncertainty, options: SearchOptions, run: Run
) -> StudyResult:
    conditions = design_conditions(problem, uncertainty, options.seed)
    run.begin_step(0, 3, 0.2)
    average_problem = conditions.mean().problem(problem, 0)
    average = solve_within(
        average_problem, replace(options, designs=1, no_proof=True, target=None), run
    )
    run.begin_step(1, 3, 0.85)
    chosen = design_for_all(problem, conditions, uncertainty, options, run)
    run.begin_step(2, 3, 1.0)
    run.show(Phase.SCORING)
    robust = chosen.designs[0] if chosen.designs else None
    rival = _at_nominal(problem, average, average_problem)
    study = _compared(problem, uncertainty, conditions, robust, rival, options.seed, run)
    notes = list(chosen.notes)
    if robust is not None and not robust.feasible:
        notes.append(
            "The design meets the products' limits in the scenarios, not at the nominal feed."
        )
    if rival is None and run.halted_by is None:
        notes.append("No feasible design was found for the average ore.")
    reasons = chosen.stopped_by, average.stopped_by
    return replace(
        concluded(run, chosen.outcome, chosen.designs, reasons, notes),
        bound=chosen.bound,
        gap=chosen.gap,
        proof_obstacles=chosen.proof_obstacles,
        convergence=chosen.convergence,
        robust=study,
    )


def design_for_all(
    problem: Problem,
    conditions: Conditions,
    uncertainty: Uncertainty,
    options: SearchOptions,
    run: Run,
) -> Result:
    """The best design over the scenarios, evaluated at the nominal feed."""
    options = replace(options, designs=1)
    nominal = Conditions.nominal(problem).tables
    if all((table == row).all() for table, row in zip(conditions.tables, nominal, strict=True)):
        return replace(solve_within(problem, options, run), notes=())  # nothing varies
    risk = Risk(conditions, uncertainty.averaged_share, uncertainty.compliance)
    attempts = _search(with_volumes(problem), risk, options, run)
    last = attempts[-1]
    design = last.best and design_of(problem, decode(problem, last.best.record))
    missing = (
        f"No design was found that meets every limit in {100 * risk.compliance:g} % of scenarios."
    )
    return Result(
        Outcome.FEASIBLE if design else Outcome.NO_SOLUTION_FOUND,
        (design,) if design else (),
        concluded(run, Outcome.FEASIBLE, (), [a.stopped_by for a in attempts]).stopped_by,
        reproducible=True,
        effort=last.effort,
        notes=("The proof does not cover scenarios." if design else missing,),
        proof_obstacles=last.obstacles,
        convergence=tuple(last.trace),
    )


def _search(problem: Problem, risk: Risk, options: SearchOptions, run: Run) -> list[Attempt]:
    attempts = []
    if len(risk.conditions) > 2 * SCOUTING_SCENARIOS:
        deadline, run.deadline = run.deadline, (run.seconds + run.deadline) / 2
        few = replace(risk, conditions=_representatives(risk.conditions))
        attempts.append(Attempt(problem, replace(options, target=None), run, few))
        attempts[0].carry_out()
        run.deadline = deadline
        start = decode(problem, attempts[0].solutions[0].record) if attempts[0].solutions else None
        options = replace(options, start=start, max_iterations=SETTLING_ITERATIONS)
    attempts.append(Attempt(problem, options, run, risk))
    attempts[-1].carry_out()
    return attempts


def _representatives(conditions: Conditions) -> Conditions:
    """Scenarios drawn by weight at golden-ratio steps, which fall in step with no pattern of rows."""
    points = np.arange(0.5, SCOUTING_SCENARIOS) * 0.6180339887498949 % 1
    rows = np.minimum(np.searchsorted(np.cumsum(conditions.weights), points), len(conditions) - 1)
    return replace(conditions.select(rows.tolist()), weights=np.full(len(rows), 1 / len(rows)))


def _at_nominal(problem: Problem, average: Result, average_problem: Problem) -> Design | None:
    if not average.designs:
        return None
    try:
        return design_of(problem, at_feed_of(problem, average.designs[0].circuit, average_problem))
    except (InvalidCircuit, NoSteadyState):
        return None


def _compared(
    problem: Problem,
    uncertainty: Uncertainty,
    conditions: Conditions,
    robust: Design | None,
    rival: Design | None,
    seed: int,
    run: Run,
) -> RobustStudy | None:
    if run.halted_by is not None:
        return None
    fresh = bool(uncertainty.distributions)
    scoring = fresh_conditions(problem, uncertainty, seed) if fresh else conditions
    trained = robust and outcomes_of(problem, robust, conditions, run)
    ours, theirs = (
        design and outcomes_of(problem, design, scoring, run) for design in (robust, rival)
    )
    in_sample = robust and trained and summarise(robust, trained, uncertainty, sampled=False)
    cost = None
    if ours and theirs and np.isfinite(difference := theirs.objectives - ours.objectives).any():
        cost = mean_of(difference, scoring.weights, fresh)
    grade = next((c for c in constraints_of(problem) if c.quantity is Quantity.GRADE), None)
    return RobustStudy(
        robust=summarise(robust, ours, uncertainty, fresh) if robust and ours else None,
        average_ore=summarise(rival, theirs, uncertainty, fresh) if rival and theirs else None,
        cost_of_caution=cost,
        design_measure=in_sample.measure.value if in_sample else 0.0,
        design_compliance=in_sample.compliance.value if in_sample else 0.0,
        design_scenarios=len(conditions),
        scoring_scenarios=len(scoring),
        fresh=fresh,
        grade_name=grade.name if grade else "",
        grade_limit=grade.limit if grade else None,
    )

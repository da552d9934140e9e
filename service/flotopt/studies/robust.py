"""One design for an ore that varies, beside the design for the average ore."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flotopt.kernels.candidates import decode, encode, new_scorer, score_patiently
from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Conditions, Risk
from flotopt.model.constraints import constraints_of
from flotopt.model.design import Design, Quantity
from flotopt.model.evaluate import design_of
from flotopt.model.faults import InvalidCircuit, NoSteadyState
from flotopt.model.problem import Problem
from flotopt.proof.enumeration import Tally
from flotopt.search.options import SearchOptions
from flotopt.solver.claims import claims_of, not_covered, steady_states_of
from flotopt.solver.clock import Run
from flotopt.solver.enumerating import Census, Enumerator
from flotopt.solver.pipeline import Attempt
from flotopt.solver.result import Effort, Outcome, Phase, Progress, Result, StopReason
from flotopt.solver.solve import solve_within
from flotopt.studies.built import at_feed_of, with_volumes
from flotopt.studies.findings import RobustStudy, ScenarioScore, StudyResult, concluded
from flotopt.studies.retrofit.study import as_built_on_a_tie, with_gains
from flotopt.studies.sampling import average_conditions, design_conditions, fresh_conditions
from flotopt.studies.scoring import best_over_scenarios, mean_of, outcomes_of, summarise
from flotopt.studies.scouting import SCOUTS, scouts
from flotopt.studies.time_shares import time_share, with_overtime
from flotopt.studies.uncertainty import Uncertainty

FINALISTS = 4  # of each search, and two more for each runner-up
SETTLING_ITERATIONS = 8  # on all scenarios, from the best design for the scouts
TIED = "The best change leads by less than the draws can tell, so the plant as built is chosen."
AT_ITS_LIMITS = (
    "A plant that runs at a limit meets it in about half the draws: ease the limit, or ask for a "
    "lower compliance."
)


@dataclass(frozen=True)
class Searched:
    """What one search over scenarios leaves."""

    finalists: tuple[Circuit, ...]  # best first
    is_feasible: bool
    result: Result  # without its designs


def study_robust(
    problem: Problem, uncertainty: Uncertainty, options: SearchOptions, run: Run
) -> StudyResult:
    conditions = design_conditions(problem, uncertainty, options.seed)
    run.begin_step(0, 2, 0.9)
    chosen, rival = design_for_all(problem, conditions, uncertainty, options, run)
    run.begin_step(1, 2, 1.0)
    run.show(Phase.SCORING)
    today = design_of(problem, problem.retrofit.as_built) if problem.retrofit else None
    if today:
        tie = partial(as_built_on_a_tie, problem, uncertainty, conditions, today, chosen.designs)
        if (ranked := with_overtime(run, tie))[:1] != chosen.designs[:1]:
            unproved = replace(chosen, outcome=Outcome.FEASIBLE, gap=None, steady_states=None)
            chosen = replace(unproved, designs=ranked, notes=(TIED,))
    robust = chosen.designs[0] if chosen.designs else None
    scoring = conditions
    if uncertainty.is_sample:
        scoring = fresh_conditions(problem, uncertainty, options.seed)
    study = with_overtime(
        run, partial(_compared, problem, uncertainty, conditions, scoring, robust, rival)
    )
    if study and today:
        gains = partial(with_gains, study, problem, uncertainty, scoring, today, chosen.designs)
        study = with_overtime(run, gains)
    notes = [*uncertainty.notes, *chosen.notes]
    if uncertainty.draws and robust is None and run.halted_by is None:
        notes.append(AT_ITS_LIMITS)
    if rival is None and run.halted_by is None:
        notes.append("No feasible design was found for the average ore.")
    if study and study.robust:
        notes += _cautions(study.robust, uncertainty)
    return replace(
        concluded(run, chosen.outcome, chosen.designs[:1], [chosen.stopped_by], notes),
        bound=chosen.bound,
        gap=chosen.gap,
        proof_obstacles=chosen.proof_obstacles,
        unmet=chosen.unmet,
        enumeration=chosen.enumeration,
        steady_states=chosen.steady_states,
        convergence=chosen.convergence,
        as_built=today,
        robust=study,
    )


def design_for_all(
    problem: Problem,
    conditions: Conditions,
    uncertainty: Uncertainty,
    options: SearchOptions,
    run: Run,
) -> tuple[Result, Design | None]:
    """The best design over the scenarios, and that for the average ore, at the nominal feed.

    In a retrofit, the runners-up follow the best.
    """
    options = replace(options, designs=options.designs if problem.retrofit else 1)
    if conditions.are_all(Conditions.nominal(problem)):
        result = solve_within(problem, options, run, explain=True)
        return result, next(iter(result.designs), None)

    average_problem = average_conditions(problem, uncertainty).problem(problem, 0)
    with time_share(run, 0.2):
        unproved = replace(options, no_proof=True, target=None, designs=1)
        average = run.once("average ore", partial(solve_within, average_problem, unproved, run))
    rival = _at_nominal(problem, average, average_problem)
    risk = Risk(conditions, uncertainty.averaged_share, uncertainty.compliance)
    searches = _search(with_volumes(problem), risk, rival, options, run)
    census = None
    if searches[-1].result.stopped_by is not StopReason.TARGET:
        census = run.once("every circuit", partial(_census, problem, risk, options, run))
    # Never worse than the user's start, or than the average ore's design if that complies.
    found = [circuit for search in reversed(searches) for circuit in search.finalists]
    found += [finalist.circuit for finalist in census.tally.finalists] if census else []
    found += filter(None, (options.start, rival.circuit if rival else None))
    found[:0] = [problem.retrofit.as_built] if problem.retrofit else []  # which wins a tie
    ranking = partial(best_over_scenarios, problem, risk, found, options.designs)
    designs = with_overtime(run, ranking)
    reasons = [*(search.result.stopped_by for search in searches), average.stopped_by]
    reasons.sort(key=lambda reason: reason is not StopReason.TARGET)
    reasons += [StopReason.TIME_LIMIT] if census and not census.is_finished else []
    result = replace(
        searches[-1].result,
        designs=designs,
        stopped_by=concluded(run, Outcome.FEASIBLE, (), reasons).stopped_by,
    )
    return _judged(problem, result, census, risk, options, run), rival


def _census(problem: Problem, risk: Risk, options: SearchOptions, run: Run) -> Census | None:
    enumerator, before = Enumerator(with_volumes(problem), options, run, risk), run.effort
    if enumerator.seconds is None:
        return None

    def show(tally: Tally, done: float) -> None:
        effort = before + Effort(evaluations=tally.listed)
        run.describe = partial(Progress.of, Phase.ENUMERATION, effort, done)

    census = enumerator.all_designs(show)
    run.add_effort(Effort(evaluations=census.tally.listed))
    return census


def _judged(
    problem: Problem,
    result: Result,
    census: Census | None,
    risk: Risk,
    options: SearchOptions,
    run: Run,
) -> Result:
    designs, share = result.designs, f"{100 * risk.compliance:g} %"
    result = replace(result, enumeration=census.summary if census else None)
    if designs and run.halted_by is None:
        result = replace(result, steady_states=steady_states_of(problem, designs[0]))
    if (
        designs
        and census
        and census.proves_all
        and _is_first(problem, designs[0], census, risk, run)
    ):
        result = replace(result, outcome=Outcome.OPTIMAL, gap=0.0, proof_obstacles=())
        notes = [f"The proof is over the {len(risk.conditions):,} scenarios designed on."]
    elif designs:
        result = replace(result, outcome=Outcome.FEASIBLE)
        notes = [] if options.no_proof else [not_covered(problem, result.proof_obstacles)]
    elif census and census.rules_all_out:
        result = replace(result, outcome=Outcome.INFEASIBLE, proof_obstacles=())
        notes = [f"No design meets every limit in {share} of scenarios."]
    else:
        notes = [f"No design was found that meets every limit in {share} of scenarios."]
    return replace(result, notes=(*notes, *claims_of(result)))


def _is_first(problem: Problem, design: Design, census: Census, risk: Risk, run: Run) -> bool:
    """The enumeration allows limits a little more than the ranking does, so its best may be out."""
    candidate = encode(problem, design.circuit)
    score_patiently(new_scorer(with_volumes(problem), 1, risk, run.halt), candidate)
    best = max((finalist.objective for finalist in census.tally.finalists), default=-np.inf)
    return bool(candidate["objective"][0] >= best - 1e-9 * abs(best))


def _search(
    problem: Problem, risk: Risk, rival: Design | None, options: SearchOptions, run: Run
) -> list[Searched]:
    """The last search is on all scenarios. Where they are many, a few explore first."""
    searches = []

    def search(step: str, scenarios: Risk, settings: SearchOptions) -> Searched:
        searches.append(run.once(step, partial(_searched, problem, scenarios, settings, run)))
        return searches[-1]

    if len(risk.conditions) > 2 * SCOUTS:
        few = scouts(risk, outcomes_of(problem, rival, risk.conditions, run) if rival else None)
        with time_share(run, 0.5):
            scouted = search("scouts", few, replace(options, target=None))
        if scouted.finalists:
            options = replace(options, start=scouted.finalists[0])
        iterations = min(SETTLING_ITERATIONS, options.max_iterations or SETTLING_ITERATIONS)
        settled = search("settling", risk, replace(options, max_iterations=iterations))
        if settled.is_feasible or not scouted.is_feasible or run.halted_by is not None:
            return searches
    search("all scenarios", risk, options)
    return searches


def _searched(problem: Problem, risk: Risk, options: SearchOptions, run: Run) -> Searched:
    attempt = Attempt(problem, options, run, risk)
    attempt.carry_out()
    result = Result(
        Outcome.NO_SOLUTION_FOUND,
        (),
        attempt.stopped_by,
        reproducible=True,
        effort=attempt.effort,
        proof_obstacles=attempt.obstacles,
        convergence=tuple(attempt.board.trace),
    )
    best = attempt.board.solutions[: FINALISTS + 2 * (options.designs - 1)]
    finalists = [decode(problem, solution.record) for solution in best]
    return Searched(tuple(finalists), attempt.board.best is not None, result)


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
    scoring: Conditions,
    robust: Design | None,
    rival: Design | None,
    run: Run,
) -> RobustStudy | None:
    fresh = uncertainty.is_sample
    trained = robust and outcomes_of(problem, robust, conditions, run)
    ours, theirs = (
        design and outcomes_of(problem, design, scoring, run) for design in (robust, rival)
    )
    if run.halted_by is not None:
        return None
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


def _cautions(score: ScenarioScore, uncertainty: Uncertainty) -> Iterator[str]:
    if not score.design.feasible:
        yield "The design meets the products' limits in the scenarios, not at the nominal feed."
    if score.compliance.high < uncertainty.compliance - 1e-9:
        yield (
            f"On fresh samples the limits hold in {100 * score.compliance.value:.2f} %, not "
            f"the {100 * uncertainty.compliance:g} % asked: design on more samples to come nearer."
        )

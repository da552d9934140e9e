"""Design a circuit: search, polish, prove, and say exactly what is known."""

from dataclasses import replace

from flotopt.kernels.candidates import decode
from flotopt.model.design import Design
from flotopt.model.evaluate import design_of
from flotopt.model.problem import Problem
from flotopt.proof.relaxation import loosened
from flotopt.search.options import SearchOptions
from flotopt.solver.claims import claims_of, not_covered, steady_states_of
from flotopt.solver.clock import Run
from flotopt.solver.diagnosis import diagnose
from flotopt.solver.easing import with_relaxation_worths
from flotopt.solver.observer import Observer
from flotopt.solver.pipeline import Attempt
from flotopt.solver.result import (
    INTERRUPTIONS,
    Outcome,
    Result,
    StopReason,
    relative_gap,
)

HURRIED_SECONDS = 0.05  # for recomputing secondary designs after a cancel or the time limit
ODD_LOAD = 5.0
EVALUATORS_AGREE = 1e-10  # less is the rounding between an enumerated score and the model's


def solve(
    problem: Problem, options: SearchOptions | None = None, observer: Observer | None = None
) -> Result:
    chosen = options or SearchOptions()
    run = Run(chosen.time_limit_seconds, observer)
    return run.perform(lambda: solve_within(problem, chosen, run, explain=True, announce=True))


def solve_within(
    problem: Problem,
    options: SearchOptions,
    run: Run,
    *,
    explain: bool = False,
    announce: bool = False,
) -> Result:
    """Solve as one step of a run. To `explain` is to price binding limits, or study unmet ones."""
    attempt = Attempt(problem, options, run, announce=announce)
    attempt.carry_out(with_evidence=announce)
    designs = _feasible_designs(attempt, explain)
    result = _judged(attempt, designs) if designs else _without_design(attempt, explain)
    met = next((unmet.nearest for unmet in result.unmet if unmet.nearest.feasible), None)
    if met is not None and (options.start is None or options.start != met.circuit):
        # Aiming at the limit itself found what the first search had missed.
        return solve_within(
            problem, replace(options, start=met.circuit), run, explain=explain, announce=announce
        )

    as_built = design_of(problem, problem.retrofit.as_built) if problem.retrofit else None
    stopped_by = run.halted_by or attempt.stopped_by
    result = replace(
        result,
        enumeration=attempt.census.summary if attempt.census else None,
        restarts=attempt.restarts,
    )
    if designs and explain and run.halted_by is None:
        result = replace(result, steady_states=steady_states_of(problem, designs[0]))
    notes = (*result.notes, *claims_of(result), *_search_notes(attempt, stopped_by))
    load = designs[0].circulating_load if designs else 0.0
    if load > ODD_LOAD and problem.limits.max_circulating_load is None:
        advice = "If the plant cannot carry that, set limits.max_circulating_load."
        notes = (*notes, f"The circulating load is {100 * load:,.0f} %. {advice}")
    if as_built and not as_built.feasible:
        notes = (*notes, "The plant as built breaks a limit, so the gain may be negative.")
    return replace(
        result,
        stopped_by=stopped_by,
        reproducible=stopped_by not in INTERRUPTIONS,
        effort=replace(run.effort, seconds=run.seconds),
        notes=notes,
        convergence=tuple(attempt.board.trace),
        as_built=as_built,
        gain=designs[0].objective - as_built.objective if as_built and designs else None,
    )


def _feasible_designs(attempt: Attempt, explain: bool) -> list[Design]:
    problem, options, run = attempt.problem, attempt.options, attempt.run
    hurried_until = run.seconds + HURRIED_SECONDS
    designs: dict[int, Design] = {}
    for solution in attempt.board.solutions:
        out_of_time = designs and run.halted_by and run.seconds > hurried_until
        if not solution.feasible or len(designs) == options.designs or out_of_time:
            break
        design = design_of(problem, decode(problem, solution.record))
        if design is not None and design.feasible:
            if explain and not designs and attempt.stopped_by is not StopReason.TARGET:
                design = with_relaxation_worths(attempt, solution, design)
            designs[solution.key] = design
    # The kernels' tolerances are tighter than the model's, and a cancel may come before any score.
    as_built = problem.retrofit.as_built if problem.retrofit else None
    for circuit in filter(None, (options.start, as_built)):
        key = attempt.space.solution_of(circuit).key
        given = design_of(problem, circuit)
        if (
            given
            and given.feasible
            and (key not in designs or given.objective > designs[key].objective)
        ):
            designs[key] = given
    return sorted(designs.values(), key=lambda d: d.objective, reverse=True)[: options.designs]


def _judged(attempt: Attempt, designs: list[Design]) -> Result:
    best, notes, obstacles = designs[0].objective, [], attempt.obstacles
    bound = None if attempt.board.bound is None else max(attempt.board.bound, best)
    if attempt.census and bound is not None and relative_gap(bound, best) < EVALUATORS_AGREE:
        bound = best
    gap = None if bound is None else relative_gap(bound, best)
    optimal = gap is not None and gap <= attempt.options.gap
    if attempt.proof is not None and not optimal:
        obstacles = loosened(attempt.problem)
        left = "" if gap is None else f": no design is more than {100 * gap:.3g} % better"
        notes.append(f"The proof did not close{left}.")
    if optimal:
        obstacles = ()
    elif obstacles and not attempt.options.no_proof:
        notes.append(not_covered(attempt.problem, obstacles))
    return replace(
        _blank(attempt, Outcome.OPTIMAL if optimal else Outcome.FEASIBLE),
        designs=tuple(designs),
        bound=bound,
        gap=gap,
        notes=tuple(notes),
        proof_obstacles=obstacles,
    )


def _without_design(attempt: Attempt, explain: bool) -> Result:
    problem, obstacles = attempt.problem, attempt.obstacles
    circuits = (decode(problem, solution.record) for solution in attempt.board.solutions)
    nearest = next(filter(None, (design_of(problem, circuit) for circuit in circuits)), None)
    unmet = diagnose(problem, attempt.options, attempt.run, nearest) if nearest and explain else ()
    out_of_reach = any(
        u.proved and u.constraint.slack < -attempt.options.gap * max(abs(u.constraint.value), 1)
        for u in unmet
    )
    if out_of_reach or (attempt.is_proved and attempt.board.best is None):
        result, obstacles = _blank(attempt, Outcome.INFEASIBLE), ()
        notes = ["No design meets every limit."]
    else:
        result = _blank(attempt, Outcome.NO_SOLUTION_FOUND)
        notes = ["No feasible design was found, though none is ruled out."]
        if obstacles and not attempt.options.no_proof:
            notes.append(not_covered(problem, obstacles))
    notes += [limit.sentence for limit in unmet]
    return replace(result, notes=tuple(notes), unmet=unmet, proof_obstacles=obstacles)


def _blank(attempt: Attempt, outcome: Outcome) -> Result:
    return Result(outcome, (), attempt.stopped_by, True, attempt.effort)


def _search_notes(attempt: Attempt, stopped_by: StopReason) -> list[str]:
    notes = [INTERRUPTIONS[stopped_by]] if stopped_by in INTERRUPTIONS else []
    if (count := attempt.effort.unconverged) and not attempt.census:
        notes.append(
            f"{count:,} trial circuits did not settle to a steady state and were not ranked."
        )
    return notes

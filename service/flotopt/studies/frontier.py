"""The best design at each concentrate grade, or at each capital budget."""

from collections.abc import Sequence
from dataclasses import replace

from flotopt.model.problem import Goal, Problem
from flotopt.model.structure import structure_of
from flotopt.search.options import SearchOptions
from flotopt.search.result import Outcome, Result
from flotopt.search.run import Run
from flotopt.search.solve import solve_within
from flotopt.studies.findings import FrontierPoint, StudyResult, concluded


def trace_frontier(
    problem: Problem,
    targets: Sequence[float],
    graded: Goal | None,
    options: SearchOptions,
    run: Run,
) -> StudyResult:
    """The targets are minimum grades of `graded`, or capital budgets if that is None."""
    easiest_first = sorted(set(targets), reverse=graded is None)
    results = _solve_each(problem, easiest_first, graded, options, run)
    reached = [t for t in easiest_first if t in results and results[t].designs]
    structures = [structure_of(problem, results[t].designs[0].circuit) for t in reached]
    changes = {
        t for t, a, b in zip(reached[1:], structures, structures[1:], strict=False) if a != b
    }

    designs, points = [], []
    for target in targets:
        result = results.get(target)
        if result is None:
            points.append(FrontierPoint(target, Outcome.NO_SOLUTION_FOUND, None, None, None, False))
            continue
        index = len(designs) if result.designs else None
        designs += result.designs[:1]
        marks = result.bound, result.gap, target in changes
        points.append(FrontierPoint(target, result.outcome, index, *marks))

    # One look at the easiest target that is out of reach tells where the frontier ends.
    missed = next((t for t in easiest_first if t not in reached), None)
    edge = None
    if missed is not None and run.halted_by is None:
        run.begin_step(run.steps_done, run.steps, 1.0)
        edge = solve_within(_at(problem, missed, graded), options, run, explain=True)
    unmet = edge.unmet if edge else ()
    obstacles = tuple(dict.fromkeys(o for r in results.values() for o in r.proof_obstacles))
    notes = [unmet_limit.sentence for unmet_limit in unmet]
    if obstacles and not options.no_proof:
        notes.append(f"The proof does not cover {' or '.join(obstacles)}.")
    reasons = [result.stopped_by for result in results.values()]
    study = concluded(run, _outcome({p.outcome for p in points}), designs, reasons, notes)
    return replace(study, frontier=tuple(points), unmet=unmet, proof_obstacles=obstacles)


def _solve_each(
    problem: Problem,
    easiest_first: list[float],
    graded: Goal | None,
    options: SearchOptions,
    run: Run,
) -> dict[float, Result]:
    """Hardest first: each answer is a feasible start for the next, so the frontier never dips."""
    results = {}
    options = replace(options, designs=1)
    for done, target in enumerate(reversed(easiest_first)):
        if run.halted_by is not None:
            break
        run.begin_step(done, len(easiest_first), 1 / (len(easiest_first) - done))
        result = results[target] = solve_within(_at(problem, target, graded), options, run)
        if result.designs:
            options = replace(options, start=result.designs[0].circuit)
    return results


def _at(problem: Problem, target: float, graded: Goal | None) -> Problem:
    if graded is None:
        return replace(problem, limits=replace(problem.limits, max_capital=target))
    products = [
        replace(p, min_grade={**p.min_grade, graded.element: target})
        if p.name == graded.product
        else p
        for p in problem.products
    ]
    return replace(problem, products=tuple(products))


def _outcome(outcomes: set[Outcome]) -> Outcome:
    if outcomes <= {Outcome.OPTIMAL, Outcome.INFEASIBLE}:
        return Outcome.OPTIMAL if Outcome.OPTIMAL in outcomes else Outcome.INFEASIBLE
    has_design = outcomes & {Outcome.OPTIMAL, Outcome.FEASIBLE}
    return Outcome.FEASIBLE if has_design else Outcome.NO_SOLUTION_FOUND

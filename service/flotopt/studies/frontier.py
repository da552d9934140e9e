"""The best design at each concentrate grade, or at each capital budget."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from flotopt.model.design import Design
from flotopt.model.evaluate import design_of
from flotopt.model.problem import Goal, Problem
from flotopt.model.structure import structure_of
from flotopt.search.options import SearchOptions
from flotopt.solver.claims import not_covered
from flotopt.solver.clock import Run
from flotopt.solver.result import Outcome, Result, relative_gap
from flotopt.solver.solve import solve_within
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
    options = replace(options, designs=1)
    problems = {target: _at(problem, target, graded) for target in easiest_first}
    results = _solve_each(problems, options, run)
    _share_findings(problems, results, options, run)
    _fill_from_harder(problems, results, run)
    reached = [t for t in easiest_first if t in results and results[t].designs]
    structures = [structure_of(problem, results[t].designs[0].circuit) for t in reached]
    changes = {
        t for t, a, b in zip(reached[1:], structures, structures[1:], strict=False) if a != b
    }

    designs: list[Design] = []
    points = []
    for target in targets:
        result = results.get(target)
        if result is None:
            points.append(FrontierPoint(target, Outcome.NO_SOLUTION_FOUND, None, None, None, False))
            continue
        index = len(designs) if result.designs else None
        designs += result.designs[:1]
        marks = result.bound, result.gap, target in changes
        points.append(FrontierPoint(target, result.outcome, index, *marks))

    unmet = next((results[t].unmet for t in easiest_first if t in results and t not in reached), ())
    obstacles = tuple(dict.fromkeys(o for r in results.values() for o in r.proof_obstacles))
    notes = [unmet_limit.sentence for unmet_limit in unmet]
    if obstacles and not options.no_proof:
        notes.append(not_covered(problem, obstacles))
    reasons = [result.stopped_by for result in results.values()]
    study = concluded(run, _outcome({p.outcome for p in points}), designs, reasons, notes)
    return replace(study, frontier=tuple(points), unmet=unmet, proof_obstacles=obstacles)


def _solve_each(
    problems: dict[float, Problem], options: SearchOptions, run: Run
) -> dict[float, Result]:
    """Hardest first: each answer is a feasible start for the next, so the frontier never dips."""
    results = {}
    for done, target in enumerate(reversed(problems)):
        if run.halted_by is not None and not run.journal.has(f"first {target}"):
            break
        run.begin_step(done, len(problems), 1 / (len(problems) - done + 1))
        result = results[target] = _solve(f"first {target}", problems[target], options, run)
        if result.designs:
            options = replace(options, start=result.designs[0].circuit)
    return results


def _solve(
    step: str, problem: Problem, options: SearchOptions, run: Run, explain: bool = False
) -> Result:
    """A frontier shows no convergence, which would only swell its checkpoints."""
    solve = partial(solve_within, problem, options, run, explain=explain)
    return run.once(step, lambda: replace(solve(), convergence=()))


def _share_findings(
    problems: dict[float, Problem], results: dict[float, Result], options: SearchOptions, run: Run
) -> None:
    """Easiest first: what is known at one target may also hold at the next.

    The first target out of reach is looked at again, to tell where the frontier ends.
    """
    easier: Result | None = None
    for target in (t for t in problems if t in results):
        problem, result = problems[target], results[target]
        run.begin_step(run.steps_done, run.steps, 0.5)
        best = easier and easier.designs and design_of(problem, easier.designs[0].circuit)
        if best and best.feasible and _improves(best, result):
            result = _solve(f"better {target}", problem, replace(options, start=best.circuit), run)
        elif easier and easier.outcome is Outcome.INFEASIBLE and not result.designs:
            result = replace(result, outcome=Outcome.INFEASIBLE)
        elif not result.designs and (easier is None or easier.designs) and run.halted_by is None:
            again = _solve(f"end {target}", problem, options, run, explain=True)
            proved = result.outcome is Outcome.INFEASIBLE and not again.designs
            result = replace(again, outcome=Outcome.INFEASIBLE) if proved else again
        easier = results[target] = result


def _fill_from_harder(
    problems: dict[float, Problem], results: dict[float, Result], run: Run
) -> None:
    """A design serves every easier target too, such as those that a cancel left untried."""
    harder: Design | None = None
    for target in reversed(problems):
        result = results.get(target)
        if harder and (result is None or _improves(harder, result)):
            design = design_of(problems[target], harder.circuit)
            if design and design.feasible:
                reasons = [result.stopped_by] if result else []
                result = results[target] = concluded(run, Outcome.FEASIBLE, [design], reasons)
        if result and result.designs:
            harder = result.designs[0]


def _improves(design: Design, result: Result) -> bool:
    if result.outcome is Outcome.OPTIMAL or not result.designs:
        return not result.designs
    return relative_gap(design.objective, result.designs[0].objective) > 1e-7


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

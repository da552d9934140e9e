"""The search alone: no proof comes to its aid here."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from flotopt.model.evaluate import evaluate
from flotopt.model.structure import structure_of
from flotopt.model.superstructure import find_circuit
from flotopt.search.neighbourhood import Neighbourhood
from flotopt.search.options import SearchOptions, TabuOptions
from flotopt.search.settings import choose_settings
from flotopt.search.tabu import TabuSearch
from flotopt.solver.observer import Observer
from flotopt.solver.result import Outcome, Phase, StopReason
from flotopt.solver.solve import solve
from tests.search.small import EXPECTED, best_of, case, every_design, routings, small_problem

ALONE = SearchOptions(no_proof=True)
ENDLESS = replace(ALONE, max_iterations=10**9)
PAPER = TabuOptions(
    neighbours=170, tabu_rows=50, diversify_after=30, intensify_every=50, plain=True
)


def best(result):
    return result.designs[0].objective


@pytest.mark.parametrize("seed", range(300, 312))
def test_the_search_agrees_with_brute_force(seed):
    problem = small_problem(seed, free_times=False)
    truth, result = best_of(problem, every_design(problem)), solve(problem, ALONE)
    if truth is None:
        assert result.outcome is Outcome.NO_SOLUTION_FOUND
    else:
        assert result.outcome is Outcome.FEASIBLE
        assert best(result) == pytest.approx(truth.objective, rel=1e-9)


def test_the_papers_own_settings_find_its_circuit():
    tabu = replace(PAPER, penalty=1e10)
    result = solve(case("npw-4"), replace(ALONE, max_iterations=2000, tabu=tabu))
    (published, *_) = EXPECTED["npw-4"]["published"]
    routes = {
        s["name"]: (s["concentrate_to"], s["tail_to"]) for s in published["circuit"]["stages"]
    }
    found = {b.name: (b.concentrate_to, b.tail_to) for b in result.designs[0].circuit.banks}
    assert found == routes
    assert best(result) == pytest.approx(EXPECTED["npw-4"]["best_known"], rel=1e-3)
    assert result.effort.iterations == 2000
    assert result.effort.evaluations >= 170 * 2000


def test_the_walk_shuns_its_tabu_list_and_jumps_when_the_paper_says():
    problem = case("ladder-8-npw")
    tabu = TabuOptions(tabu_rows=7, diversify_after=4, intensify_every=5, plain=True)
    settings = choose_settings(problem, SearchOptions(tabu=tabu))
    space = Neighbourhood(problem, settings.neighbours, 1, np.zeros(1, np.int64))
    search = TabuSearch(space, settings, random.Random(1), designs=5)
    search.start(find_circuit(problem), None)
    phases, went_down = [], False
    for _ in range(200):
        before, record, listed = search.current, search.standing.best, set(search.tabu.solutions)
        search.step()
        phases.append(search.phase)
        assert len(search.tabu.solutions) <= 7
        if search.phase == "search":
            assert search.current.key not in listed or search.current.rank > record.rank
            went_down |= search.current.rank < before.rank
        elif search.phase == "intensification":
            assert search.standing.iteration % 5 == 0
    jumps = [n for n, phase in enumerate(phases) if phase == "diversification"]
    assert went_down and "intensification" in phases
    assert min(later - earlier for earlier, later in itertools.pairwise(jumps)) >= 3


@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_gives_the_same_run_again(threads):
    options = replace(ALONE, max_iterations=45, threads=threads, seed=4)
    first, again = (solve(case("ladder-8-npw"), options) for _ in range(2))
    other = solve(case("ladder-8-npw"), replace(options, seed=5))
    assert first.reproducible and first.designs == again.designs
    assert first.effort.evaluations == again.effort.evaluations != other.effort.evaluations


def test_secondary_designs_are_feasible_ranked_and_of_other_structures():
    problem = case("fixed-5")  # all its stages are alike, so renaming must not count
    designs = solve(problem, replace(ALONE, designs=12, max_iterations=100)).designs
    objectives = [design.objective for design in designs]
    assert len({structure_of(problem, design.circuit) for design in designs}) == 12
    assert objectives == sorted(objectives, reverse=True)
    assert all(evaluate(problem, design.circuit) == design for design in designs)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (replace(ALONE, max_iterations=7), StopReason.ITERATIONS),
        (replace(ENDLESS, patience=5), StopReason.NO_IMPROVEMENT),
        (replace(ENDLESS, target=7e8), StopReason.TARGET),
        (replace(ENDLESS, time_limit_seconds=0.3), StopReason.TIME_LIMIT),
    ],
)
def test_a_run_says_what_stopped_it(options, reason):
    result = solve(case("npw-4"), options)
    assert result.stopped_by is reason
    assert result.reproducible == (reason is not StopReason.TIME_LIMIT) == (not result.notes)
    assert reason is not StopReason.TARGET or best(result) >= 7e8
    assert reason is not StopReason.ITERATIONS or result.effort.iterations == 7


@pytest.mark.parametrize("phase", [Phase.SEARCH, Phase.PROOF])
def test_a_cancel_keeps_the_best_design_so_far(phase):
    heard = []

    def cancelled():
        return any(progress.phase is phase and progress.best_objective for progress in heard)

    options = SearchOptions(max_iterations=30 if phase is Phase.PROOF else 10**9)
    result = solve(case("ladder-8-npw"), options, Observer(heard.append, cancelled=cancelled))
    assert (result.stopped_by, result.reproducible) == (StopReason.CANCELLED, False)
    assert best(result) >= max(p.best_objective or 0 for p in heard) * (1 - 1e-9)


def test_the_answer_is_never_worse_than_the_start():
    problem = case("ladder-8-npw")
    start = solve(problem, replace(ALONE, max_iterations=60)).designs[0]
    brief = replace(ALONE, max_iterations=1, seed=9, tabu=PAPER)
    assert all(design.objective < start.objective for design in solve(problem, brief).designs)
    assert best(solve(problem, replace(brief, start=start.circuit))) >= start.objective
    at_once = Observer(cancelled=lambda: True)
    assert best(solve(problem, replace(brief, start=start.circuit), at_once)) >= start.objective


def test_one_possible_circuit_still_ends():
    problem = case("mountain-pass")
    (only,) = routings(problem)
    assert [design.circuit for design in solve(problem, ALONE).designs] == [only]


def test_a_search_ends_when_every_move_is_tabu():
    options = replace(
        ALONE, max_iterations=400, tabu=TabuOptions(tabu_rows=1000)
    )  # of 144 circuits
    result = solve(case("npw-1"), options)
    assert result.effort.iterations == 400
    assert best(result) == pytest.approx(EXPECTED["npw-1"]["best_known"], rel=1e-6)


def test_the_worth_of_easing_a_limit_is_what_a_new_solve_gains():
    problem = case("revenue-5")
    design = solve(problem).designs[0]
    (grade,) = [c for c in design.constraints if c.binding and c.element == "Cu"]
    product = replace(problem.products[0], min_grade={"Cu": grade.relaxed_limit})
    eased = solve(replace(problem, products=(product,)))
    assert grade.relaxation_worth == pytest.approx(best(eased) - design.objective, rel=1e-3)


def test_a_circulating_load_that_no_plant_carries_is_pointed_out():
    result = solve(case("fixed-20"), replace(ALONE, max_iterations=300))
    assert result.designs[0].circulating_load > 5
    assert "limits.max_circulating_load" in result.notes[0]

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from flotopt.kernels.candidates import decode
from flotopt.kernels.records import FEED, NONE
from flotopt.model.evaluate import evaluate
from flotopt.model.problem import Limits, Objective
from flotopt.proof import branch_and_bound, open_nodes
from flotopt.proof.branch_and_bound import Proof
from flotopt.proof.kernels.branch import LEAF, explore
from flotopt.proof.kernels.node import TICKS
from flotopt.proof.relaxation import Relaxation
from flotopt.search.neighbourhood import Neighbourhood
from flotopt.search.options import SearchOptions
from flotopt.search.polish import polish, rescued
from flotopt.solver.clock import Run
from flotopt.solver.pipeline import Attempt
from flotopt.solver.plain_records import from_plain, to_plain
from flotopt.solver.result import Outcome
from flotopt.solver.solve import solve
from tests.search.small import EXPECTED, best_of, case, every_design, small_problem


def space_for(problem):
    return Neighbourhood(problem, 16, 0, np.zeros(1, np.int64))


def margin(objective):
    return 1e-6 * max(abs(objective), 1)


def finished(proof, nodes=400_000):
    while not proof.stuck and proof.nodes < nodes:
        proof.advance(20 + proof.nodes // 4)
    return proof


@pytest.mark.parametrize("seed", range(16))
def test_the_answer_is_that_of_brute_force(seed):
    problem = small_problem(seed, free_times=False)
    best = best_of(problem, every_design(problem))
    result = solve(problem, SearchOptions(max_iterations=1))
    if best is None:
        assert result.outcome is Outcome.INFEASIBLE
    else:
        assert result.outcome is Outcome.OPTIMAL
        assert result.bound >= best.objective
        assert result.designs[0].objective == pytest.approx(best.objective, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(100, 116))
def test_a_poor_design_leads_to_the_optimum(seed):
    problem = small_problem(seed)
    designs = every_design(problem, times=60)
    best, space = best_of(problem, designs), space_for(problem)
    feasible = designs[designs["violation"] == 0]
    worst = best and space.scored(space.identified(feasible[feasible["objective"].argmin()]))
    space.scale = abs(best.objective) if best else 1.0
    proof = finished(Proof(space, worst, 1e-6, rescue=partial(rescued, space)))
    assert proof.closed
    if best is not None:
        assert proof.bound >= best.objective
        assert proof.incumbent.objective >= best.objective - margin(best.objective)


def ticks_of(stage, cells, minutes):
    least = stage.cells.min * stage.residence_minutes.min
    most = stage.cells.max * stage.residence_minutes.max
    return np.clip(TICKS * np.log(cells * minutes / least) / np.log(most / least), 0, TICKS)


def box_around(problem, design, rng):
    """A random node that holds the design: some of its routes, and ranges about its sizes."""
    node, undecided = [design["route"][FEED]], rng.choice([0, 0, 0.3, 1])
    for i, stage in enumerate(problem.stages):
        node += [NONE if rng.random() < undecided else to for to in design["route"][2 * i :][:2]]
        cells = design["cells"][i]
        at = ticks_of(stage, cells, design["minutes"][i])
        below, above = TICKS * 10 ** rng.uniform(-6, 0) * rng.random(2)
        fewer, more = rng.integers(0, 4, 2) * (rng.random() < 0.5)
        node += [max(cells - fewer, stage.cells.min), min(cells + more, stage.cells.max)]
        node += [max(np.floor(at - below), 0), min(np.ceil(at + above), TICKS)]
    return node


def holds(problem, node, design):
    fits = node[0] == design["route"][FEED]
    for i, stage in enumerate(problem.stages):
        routes, (fewest, most, first, last) = node[1 + 6 * i :][:2], node[3 + 6 * i :][:4]
        fits &= ((routes == NONE) | (routes == design["route"][2 * i :][:2])).all()
        if design["route"][2 * i] != NONE:
            fits &= fewest <= design["cells"][i] <= most
            fits &= first <= ticks_of(stage, design["cells"][i], design["minutes"][i]) <= last
    return fits


@pytest.mark.parametrize("seed", range(200, 224))
def test_a_box_that_holds_a_better_design_is_never_dropped_or_underrated(seed):
    problem, rng = small_problem(seed), np.random.default_rng(seed)
    # With interchangeable stages the proof may keep a renamed design instead.
    unlike = [replace(s, froth_recovery=1 - 1e-6 * i) for i, s in enumerate(problem.stages)]
    problem = replace(problem, stages=tuple(unlike))
    designs, space = every_design(problem, times=6), space_for(problem)
    if not (designs["violation"] == 0).any():
        return test_a_box_that_holds_a_better_design_is_never_dropped_or_underrated(seed + 1000)
    drawn = rng.choice(designs[designs["violation"] == 0], 6)
    space.scale = abs(drawn[0]["objective"]) or 1.0
    # At the best sizes for a routing the bound has no room to spare.
    for design in [*drawn, *(polish(space, space.scored(d)).record for d in drawn)]:
        objective = evaluate(problem, decode(problem, design)).objective
        relaxation = Relaxation(problem, space.plant, abs(objective) or 1.0)
        relaxation.aim_above(objective - 1e-14 * abs(objective) - 1e-300)
        state = relaxation.record
        tree = open_nodes.OpenNodes(space.plant, state, [box_around(problem, design, rng)]).tree
        for _ in range(60):
            # Follow the design down the tree: it is all that is left open.
            if explore(space.plant, state, tree, space.scorer.halt, 1) == LEAF:
                break
            slots = tree.slots[: state["size"]]
            (position, *_) = [
                n for n, s in enumerate(slots) if holds(problem, tree.pool[s], design)
            ]
            assert tree.bounds[position] * relaxation.scale >= objective - 1e-15 * abs(objective)
            tree.bounds[0], tree.slots[0], state["size"] = tree.bounds[position], slots[position], 1
    return None


@pytest.mark.parametrize("name", ["npw-4", "npw-6", "revenue-5"])
def test_the_proof_alone_finds_the_best_known_design(name):
    problem = case(name)
    space = space_for(problem)
    space.scale = EXPECTED[name]["best_known"]
    proof = finished(Proof(space, None, 1e-6))
    assert proof.closed
    assert proof.incumbent.objective == pytest.approx(EXPECTED[name]["best_known"], rel=1e-6)
    assert proof.bound >= EXPECTED[name]["best_known"]


def test_a_proof_goes_on_from_boxes_that_cover_its_open_nodes(monkeypatch):
    problem = case("revenue-5")
    search = Attempt(problem, SearchOptions(no_proof=True), Run(60))
    search.carry_out()
    first, second = (Proof(search.space, search.board.best, 1e-6) for _ in range(2))
    first.advance(300)
    monkeypatch.setattr(branch_and_bound, "MOST_KEPT_BOXES", 8)
    left, tree = from_plain(to_plain(first.remainder())), first._open.tree
    nodes = tree.pool[tree.slots[: first._state["size"]], :31]
    assert len(left.boxes) < len(nodes)
    feed, stages = left.boxes[:, 0], left.boxes[:, 1:].reshape(-1, 5, 6)
    for node in nodes:
        own = node[1:].reshape(5, 6)
        holds = (stages[..., :2] == own[:, :2]) & (stages[..., 2::2] <= own[:, 2::2])
        holds &= stages[..., 3::2] >= own[:, 3::2]
        assert (holds.all(axis=(1, 2)) & (feed == node[0])).any()
    second.resume(left)
    assert second.bound == pytest.approx(first.bound)
    for proof in (first, second):
        while not proof.stuck:
            proof.advance(100)
    assert second.bound == pytest.approx(first.bound) and second.nodes < first.nodes


def test_the_bound_stays_valid_when_memory_runs_out(monkeypatch):
    monkeypatch.setattr(open_nodes, "POOL_BYTES", 40_000)
    result = solve(case("fixed-5"), SearchOptions(max_iterations=1, listing_seconds=1e-3))
    assert result.outcome is Outcome.FEASIBLE
    assert result.bound > EXPECTED["fixed-5"]["best_known"]
    assert "did not close" in result.notes[0]


def test_an_unreachable_grade_is_proved_so_with_the_highest_that_can_be_met():
    problem = case("infeasible")
    result = solve(problem)
    (unmet,) = result.unmet
    assert (result.outcome, result.designs, unmet.proved) == (Outcome.INFEASIBLE, (), True)
    assert unmet.constraint.name == "minimum Cu grade of concentrate"
    grade = evaluate(problem, unmet.nearest.circuit).outlet("concentrate").grades["Cu"]
    assert grade == pytest.approx(EXPECTED["infeasible"]["highest_grade_known"], abs=1e-6)


def test_a_budget_that_buys_nothing_is_proved_so_with_the_least_capital():
    problem = small_problem(3, free_times=False)
    problem = replace(problem, limits=Limits())
    designs = every_design(replace(problem, objective=Objective.CAPITAL, goal=None))
    least = best_of(problem, designs).economics.capital
    result = solve(replace(problem, limits=Limits(max_capital=0.9 * least)))
    assert result.outcome is Outcome.INFEASIBLE
    nearest = {unmet.constraint.name: unmet.constraint.value for unmet in result.unmet}
    assert nearest["maximum capital"] == pytest.approx(least, rel=1e-6)


@pytest.mark.soak
def test_an_impurity_that_cannot_be_kept_down_is_proved_so_with_its_least_grade():
    problem = replace(small_problem(3, free_times=False), limits=Limits())
    copper = replace(problem.products[0], max_grade={})
    designs = every_design(problem := replace(problem, products=(copper,)))
    feasible = (evaluate(problem, decode(problem, d)) for d in designs[designs["violation"] == 0])
    least = min(design.outlet("copper").grades["As"] for design in feasible)
    result = solve(replace(problem, products=(replace(copper, max_grade={"As": 0.9 * least}),)))
    (unmet,) = [u for u in result.unmet if u.constraint.element == "As"]
    assert result.outcome is Outcome.INFEASIBLE and unmet.proved
    assert unmet.constraint.value == pytest.approx(least, rel=1e-4)


def test_a_looser_gap_is_honoured_and_reported():
    result = solve(case("revenue-5"), SearchOptions(gap=0.01))
    assert result.outcome is Outcome.OPTIMAL
    assert 1e-6 < result.gap <= 0.01
    assert result.gap == pytest.approx(result.bound / result.designs[0].objective - 1)


def test_no_bound_is_given_where_none_is_valid():
    result = solve(case("installed-5"), SearchOptions(max_iterations=5, listing_seconds=0.1))
    assert (result.outcome, result.bound, result.gap) == (Outcome.FEASIBLE, None, None)
    assert result.proof_obstacles == ("installed cells",)

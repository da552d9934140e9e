"""The best design at each grade or budget."""

import pytest
from pytest import approx

import flotopt
from flotopt_client.v1 import result_pb2 as pb
from tests.model.plants import example
from tests.studies.ores import PAPER


def test_the_papers_ore_in_the_order_asked():
    progress = []
    grades = [0.27, 0.285, 0.25, 0.251, 0.265, 0.3]
    result = flotopt.frontier(PAPER, grades=grades, on_progress=progress.append)
    values = {0.27: 693_133_395, 0.25: 724_828_321, 0.251: 724_828_321, 0.265: 720_856_531}
    assert [design.target for design in result.designs] == list(values)
    assert [design.objective for design in result.designs] == approx(
        list(values.values()), rel=1e-6
    )
    assert [point.target for point in result.frontier] == grades
    for point in result.frontier:
        if point.target in values:
            design = result.designs[point.design_index]
            assert point.outcome == pb.OUTCOME_OPTIMAL and point.bound >= design.objective
            assert design.outlets[0].grades["Cu"] >= point.target - 1e-9
        else:
            assert point.outcome == pb.OUTCOME_INFEASIBLE and not point.HasField("design_index")
    assert [point.target for point in result.frontier if point.structure_changes] == [0.27, 0.265]
    assert result.outcome == pb.OUTCOME_OPTIMAL and result.reproducible
    assert result.unmet[0].proved and 0.27 < result.unmet[0].constraint.value < 0.285
    assert progress[-1].steps_done == progress[-1].steps == 6


def test_each_budget_gives_what_a_design_with_that_limit_gives():
    problem = example("cases/revenue-4")
    result = flotopt.frontier(problem, capital_budgets=[1e6, 1e7, 2e7])
    assert result.frontier[0].outcome == pb.OUTCOME_INFEASIBLE and len(result.designs) == 2
    for design in result.designs:
        alone = flotopt.design(problem | {"limits": {"max_capital": design.target}})
        assert design.objective == approx(alone.designs[0].objective, rel=1e-6)
        assert design.economics.capital <= design.target * (1 + 1e-9)


def test_a_short_search_without_proof_never_dips():
    grades = [0.25 + step / 400 for step in range(10)]
    result = flotopt.frontier(PAPER, grades=grades, no_proof=True, max_iterations=1)
    assert result.outcome == pb.OUTCOME_FEASIBLE
    for design in result.designs:
        rivals = [d for d in result.designs if d.outlets[0].grades["Cu"] >= design.target]
        assert all(design.objective >= rival.objective * (1 - 1e-7) for rival in rivals)


def test_where_the_proof_does_not_apply_nothing_is_called_unreachable():
    result = flotopt.frontier(example("cases/bypass"), grades=[0.2, 0.99])
    outcomes = [point.outcome for point in result.frontier]
    assert outcomes == [pb.OUTCOME_FEASIBLE, pb.OUTCOME_NO_SOLUTION_FOUND]
    assert "splitters" in result.proof_obstacles and not result.unmet[0].proved


def test_every_point_of_a_retrofit_is_proved():
    result = flotopt.frontier(example("plants/mountain-pass-retrofit"), grades=[0.65, 0.99])
    outcomes = [point.outcome for point in result.frontier]
    assert outcomes == [pb.OUTCOME_OPTIMAL, pb.OUTCOME_INFEASIBLE] and not result.proof_obstacles


def test_one_of_several_products_is_named():
    problem = example("plants/lead-zinc")
    with pytest.raises(flotopt.InvalidInput, match=r"Pb in lead.*Zn in zinc"):
        flotopt.frontier(problem, grades=[0.56])
    result = flotopt.frontier(problem, grades=[0.56], product="zinc", no_proof=True)
    assert result.designs[0].outlets[1].grades["Zn"] >= 0.56 - 1e-9


def test_after_a_cancel_a_design_serves_the_easier_targets():
    seen = []
    result = flotopt.frontier(
        PAPER,
        grades=[0.25, 0.26, 0.27],
        max_iterations=10**9,
        on_progress=seen.append,
        cancelled=lambda: bool(seen) and seen[-1].HasField("best_objective"),
    )
    assert [point.outcome for point in result.frontier] == [pb.OUTCOME_FEASIBLE] * 3
    assert [design.target for design in result.designs] == [0.25, 0.26, 0.27]
    assert [design.constraints[0].limit for design in result.designs] == [0.25, 0.26, 0.27]


def test_a_cancel_at_once_still_lists_every_target():
    result = flotopt.frontier(PAPER, grades=[0.25, 0.26], cancelled=lambda: True)
    assert result.stopped_by == pb.STOP_REASON_CANCELLED and not result.reproducible
    assert [point.outcome for point in result.frontier] == [pb.OUTCOME_NO_SOLUTION_FOUND] * 2


@pytest.mark.parametrize(
    ("task", "complaint"),
    [
        ({}, "either grades or capital_budgets"),
        ({"grades": [0.25], "capital_budgets": [1e7]}, "either grades or capital_budgets"),
        ({"grades": [25]}, r"grades\[0\].*0.25 is 25 %"),
        ({"grades": [0.25] * 201}, "200"),
        ({"capital_budgets": [-1]}, "negative"),
        ({"grades": [0.25], "element": "CU"}, "frontier.element.*Cu"),
    ],
)
def test_refusals(task, complaint):
    with pytest.raises(flotopt.InvalidInput, match=complaint):
        flotopt.frontier(PAPER, **task)

"""Each scenario solved alone."""

import json
from collections import Counter

import pytest
from pytest import approx

import flotopt
from flotopt.files.loading import parse_problem
from flotopt.tasks import solving
from flotopt_client.v1 import result_pb2 as pb
from flotopt_client.v1.task_pb2 import Task
from tests.studies.ores import PAPER, in_scenario, installed, varying

SCENARIOS = [
    {"name": "usual", "weight": 5, "factors": {}},
    {"name": "dear", "weight": 3, "factors": {"price.Cu": 1.05}},
    {"name": "lean", "weight": 2, "factors": {"feed.Cpf": 0.65}},
]
PROBLEM = varying(PAPER, scenarios=SCENARIOS)
MESSAGE, TASK = parse_problem(json.dumps(PROBLEM)), Task(foresight={})


@pytest.fixture(scope="module")
def result():
    return flotopt.foresight(PROBLEM)


def routing(circuit):
    return tuple((stage.concentrate_to, stage.tail_to) for stage in circuit.stages)


def test_each_scenario_gets_its_own_optimum_beside_the_design_for_all(result):
    built, plant = installed(PAPER, result.designs[0])
    study, wins, worth = result.foresight, Counter(), 0
    for given, found in zip(SCENARIOS, study.scenarios, strict=True):
        alone = flotopt.design(in_scenario(PAPER, given["factors"])).designs[0]
        shared = flotopt.evaluate(in_scenario(built, given["factors"]), plant)
        assert (found.name, found.outcome) == (given["name"], pb.OUTCOME_OPTIMAL)
        assert found.objective == approx(alone.objective, rel=1e-6)
        assert found.shared_objective == approx(shared.objective, rel=1e-9) and shared.feasible
        wins[routing(alone.circuit)] += given["weight"] / 10
        worth += given["weight"] / 10 * (alone.objective - shared.objective)
    assert {routing(s.circuit): s.share for s in study.structures} == approx(dict(wins))
    assert [share.wins for share in study.structures] == [2, 1]
    assert study.value_of_foresight == approx(worth, rel=1e-3) and worth > 0


def test_parts_in_any_order_give_the_whole(result):
    indices = range(solving.part_count(MESSAGE, TASK))
    parts = {index: solving.run_part(MESSAGE, TASK, index) for index in reversed(indices)}
    joined = solving.combine(MESSAGE, TASK, [parts[index] for index in indices])
    assert (joined.foresight, joined.designs) == (result.foresight, result.designs)

    cut = solving.combine(MESSAGE, TASK, [parts[0], parts[1], None, None])
    assert cut.stopped_by == pb.STOP_REASON_CANCELLED and not cut.reproducible
    assert "Only 1 of 3 scenarios were solved." in cut.notes


def test_foresight_is_never_worth_less_than_nothing():
    """At these feeds the cells of the design for all are quicker than a scenario's own may be."""
    scenarios = [{"name": str(factor), "factors": {"feed": factor}} for factor in (1.2, 1.3)]
    result = flotopt.foresight(varying(PAPER, scenarios=scenarios), no_proof=True)
    assert all(s.shared_objective > s.objective for s in result.foresight.scenarios)
    assert result.foresight.value_of_foresight == 0
    assert any("In 2 of the scenarios" in note for note in result.notes)


def test_scenarios_with_no_feasible_design_are_counted_apart():
    barren = {"name": "barren", "factors": {"feed.Cpf": 0.1, "feed.Cps": 0.1}}
    result = flotopt.foresight(varying(PAPER, scenarios=[SCENARIOS[0], barren]))
    study = result.foresight
    assert study.scenarios[1].outcome == pb.OUTCOME_INFEASIBLE
    assert study.infeasible_share == approx(1 / 6) and not study.HasField("value_of_foresight")
    assert study.expected_with_foresight == approx(724_828_321, rel=1e-6)
    assert flotopt.foresight(varying(PAPER, scenarios=[barren])).outcome == pb.OUTCOME_INFEASIBLE


def test_a_part_that_runs_out_of_time_keeps_its_scenario():
    options = {"max_iterations": 2**31, "no_proof": True, "time_limit_seconds": 2}
    part = solving.run_part(MESSAGE, Task(foresight={}, options=options), 1)
    assert part.stopped_by == pb.STOP_REASON_TIME_LIMIT and not part.reproducible
    assert part.foresight.scenarios[0].objective > 0

"""One design for an ore that varies."""

import random
from copy import deepcopy
from functools import cache

import numpy as np
import pytest
from pytest import approx

import flotopt
from flotopt.messages.results import design_to_message
from flotopt.model.evaluate import evaluate
from flotopt.studies import robust, time_shares
from flotopt_client.v1 import result_pb2 as pb
from tests.model import brute_force
from tests.model.plants import EXAMPLES, MIXES, example, problem_of, random_fields
from tests.studies.ores import PAPER, in_scenario, installed, varying

LIMIT = 0.242  # the grade of the small problem
WEIGHTS = np.array([0.1, 0.2, 0.3, 0.4])
FACTORS = [
    {"feed.Cpf": 0.6, "feed.Cf": 1.3},
    {"price.Cu": 0.5, "feed": 1.3, "stage_max_recovery.S1.Cps": 0.9},
    {"rate": 0.7, "max_recovery.Cps": 1.3},
    {"feed": 0.85, "price.Cu": 1.2, "stage_rate.S1": 0.9, "stage_rate.R.Cps": 1.2},
]
SCENARIOS = [
    {"name": f"ore {number}", "weight": 7 * weight, "factors": factors}
    for number, (weight, factors) in enumerate(zip(WEIGHTS, FACTORS, strict=True))
]


def small():
    """A rougher, a cleaner and a scavenger of the paper: 4 routings at 12 sizes."""
    fields = deepcopy(PAPER)
    rougher, cleaner, _, scavenger, _ = fields["stages"]
    rougher |= {"cells": {"min": 2, "max": 3}, "residence_minutes": 2}
    cleaner |= {"concentrate_to": ["concentrate"], "tail_to": ["R", "S1"]}
    cleaner |= {"cells": {"min": 1, "max": 2}, "residence_minutes": 2}
    scavenger |= {"concentrate_to": ["R", "C1"], "tail_to": ["tailings"]}
    scavenger |= {"cells": {"min": 3, "max": 5}, "residence_minutes": 3}
    fields["products"][0]["min_grade"] = {"Cu": LIMIT}
    return fields | {"stages": [rougher, cleaner, scavenger]}


@cache
def every_design():
    """Objectives and grades by [design, scenario], from the numpy model on edited problems."""
    fields, rows = small(), []
    problem = problem_of(fields)
    for circuit in brute_force.circuits(problem):
        design = design_to_message(evaluate(problem, circuit), problem)
        assert all(report.satisfied or report.element for report in design.constraints)
        built, plant = installed(fields, design)
        rows.append([flotopt.evaluate(in_scenario(built, factors), plant) for factors in FACTORS])
    objectives = [[design.objective for design in row] for row in rows]
    return np.array(objectives), np.array(
        [[d.outlets[0].grades["Cu"] for d in row] for row in rows]
    )


def measure(name, objectives):
    """The worst 30 % is counted out in tenths."""
    if name == "expected_value":
        return objectives @ WEIGHTS
    tenths = np.sort(np.repeat(objectives, [1, 2, 3, 4], axis=1), axis=1)
    return tenths[:, 0] if name == "worst_case" else tenths[:, :3].mean(axis=1)


@pytest.mark.parametrize("compliance", [1, 0.9])
@pytest.mark.parametrize("name", ["expected_value", "worst_case", "conditional_value_at_risk"])
def test_a_small_problem_equals_brute_force(name, compliance):
    objectives, grades = every_design()
    shares = (grades >= LIMIT) @ WEIGHTS
    values = np.where(shares >= compliance - 1e-9, measure(name, objectives), -np.inf)
    settings = {"maximise": name, "compliance": compliance, "tail_share": 0.3}
    result = flotopt.robust(varying(small(), scenarios=SCENARIOS, **settings))
    assert (result.outcome, result.enumeration.circuits) == (pb.OUTCOME_OPTIMAL, len(values))
    study = result.robust
    best = values.argmax()
    assert study.robust.measure.value == study.design_measure == approx(values[best], rel=1e-9)
    assert list(study.robust.objectives) == approx(objectives[best], rel=1e-9)
    assert list(study.robust.grades) == approx(grades[best], rel=1e-9)
    assert study.robust.compliance.value == approx(shares[best]) and not study.fresh


def test_the_small_problem_makes_caution_matter():
    objectives, grades = every_design()
    shares, means = (grades >= LIMIT) @ WEIGHTS, objectives @ WEIGHTS
    assert means[shares > 0.999].max() < means[shares > 0.899].max()


@pytest.mark.parametrize("mix", ["regrind", "all_but_the_objective", "all"])
def test_scenarios_of_any_plant_are_scored_as_the_model_scores_them(mix):
    """A mill is paid for once, at its nominal power, so here that cost is fixed."""
    fields = random_fields(random.Random(4), MIXES[mix], stages=3)
    fields["products"][0] |= {"min_grade": {}, "max_grade": {}, "min_recovery": {}}
    fields.pop("limits", None)
    for mill in fields["mills"]:
        del mill["cost_by_kw"]
    fields["mills"][1]["required"] = True
    factors = [
        {"feed": 1.1, "price.Cu": 0.8},
        {"rate": 0.8, "feed.locked": 2, "max_recovery.rich": 2},
    ]
    factors += [{"value.second": 3, "price.Au": 1.5, "rate.other": 2}] if mix != "regrind" else []
    scenarios = [{"name": str(number), "factors": one} for number, one in enumerate(factors)]
    score = flotopt.robust(varying(fields, scenarios=scenarios), max_iterations=10).robust.robust
    built, plant = installed(fields, score.design)
    expected = [flotopt.evaluate(in_scenario(built, one), plant).objective for one in factors]
    assert list(score.objectives) == approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("uncertainty", "factors"),
    [
        ({"scenarios": [{"name": "only"}]}, {}),
        ({"distributions": [{"input": "feed", "shape": "normal", "spread": 0}]}, {}),
        ({"scenarios": [SCENARIOS[1], {"name": "never", "weight": 0}]}, FACTORS[1]),
        (
            {"distributions": [{"input": "rate", "shape": "uniform", "min": 0.8, "max": 0.8}]},
            {"rate": 0.8},
        ),
    ],
)
def test_with_nothing_varying_the_answer_is_the_deterministic_one(uncertainty, factors):
    result = flotopt.robust(varying(PAPER, **uncertainty))
    design = flotopt.design(in_scenario(PAPER, factors)).designs[0]
    assert result.outcome == pb.OUTCOME_OPTIMAL
    assert result.designs[0].objective == approx(design.objective, rel=1e-9)
    for score in (result.robust.robust, result.robust.average_ore):
        assert (score.measure.low, score.measure.high) == approx([design.objective] * 2, rel=1e-9)
        assert score.compliance.value == 1
    assert any("one ore" in note for note in result.notes) == bool(factors)


def test_a_tiny_spread_comes_next_to_the_deterministic_answer():
    tiny = [{"input": "feed.Cpf", "shape": "normal", "spread": 1e-6}]
    result = flotopt.robust(varying(PAPER, distributions=tiny, samples=4, fresh_samples=16))
    assert result.outcome == pb.OUTCOME_FEASIBLE and "scenarios" in result.proof_obstacles
    assert result.robust.robust.measure.value == approx(724_828_321, rel=1e-6)


@pytest.mark.soak
def test_the_shipped_example_meets_the_grade_where_the_average_design_does_not():
    progress = []
    study = flotopt.robust(example("plants/copper-uncertain"), on_progress=progress.append).robust
    ours, average = study.robust, study.average_ore
    assert study.fresh and study.scoring_scenarios == len(ours.grades) == 2048
    assert ours.compliance.low > 0.95 > average.compliance.high
    assert ours.compliance.value == np.mean(np.array(ours.grades) >= 0.25)
    assert average.design.objective == approx(724_828_321, rel=1e-6)
    cost = average.expected_value.value - ours.expected_value.value
    assert 0 < study.cost_of_caution.low < cost < study.cost_of_caution.high
    assert all(3 <= stage.residence_minutes <= 5 for stage in ours.design.stages)
    assert progress[-1].steps_done == progress[-1].steps > 0


def test_the_shipped_mine_plan():
    problem = flotopt.load_problem(EXAMPLES / "plants/copper-uncertain.yaml")
    problem.ClearField("uncertainty")
    problem.uncertainty.scenarios.extend(flotopt.load_scenarios(EXAMPLES / "plants/mine-plan.csv"))
    study = flotopt.robust(problem).robust
    assert study.design_scenarios == 6 and min(study.robust.grades) >= 0.25 - 1e-9
    assert study.average_ore.compliance.value < 1


SAMPLED = [
    {"input": "feed.Cpf", "shape": "lognormal", "spread": 0.15},
    {"input": "price.Cu", "shape": "normal", "spread": 0.2},
    {"input": "rate", "shape": "uniform", "min": 0.7, "max": 1.3},
]


@pytest.mark.parametrize("name", ["expected_value", "conditional_value_at_risk"])
def test_scouting_on_a_few_scenarios_ends_where_a_search_on_all_does(name, monkeypatch):
    settings = {"samples": 100, "fresh_samples": 16, "compliance": 0.9, "maximise": name}
    problem = varying(small(), distributions=SAMPLED, **settings)
    scouted = flotopt.robust(problem)
    monkeypatch.setattr(robust, "SCOUTS", 1000)
    assert scouted.robust == flotopt.robust(problem).robust and scouted.designs


def test_the_seed_alone_decides_the_result():
    problem = varying(small(), distributions=SAMPLED, samples=20, fresh_samples=32, compliance=0.8)
    first, again, other = (flotopt.robust(problem, seed=seed) for seed in (1, 1, 2))
    assert first.robust == again.robust != other.robust and first.reproducible


def test_a_sample_too_small_for_the_compliance_is_pointed_out():
    fields = deepcopy(PAPER)
    fields["products"][0]["min_grade"] = {"Cu": 0.26}
    result = flotopt.robust(varying(fields, distributions=SAMPLED, samples=2))
    assert result.robust.design_compliance == 1 > result.robust.robust.compliance.high
    assert any("On fresh samples" in note for note in result.notes)


def test_a_grade_out_of_reach_in_one_scenario_gives_no_design():
    barren = {"name": "barren", "factors": {"feed.Cpf": 0.1, "feed.Cps": 0.1}}
    result = flotopt.robust(varying(small(), scenarios=[{"name": "usual", "weight": 9}, barren]))
    assert result.outcome == pb.OUTCOME_INFEASIBLE and not result.designs
    assert any("100 % of scenarios" in note for note in result.notes)


def test_a_cancel_keeps_the_best_design_so_far(monkeypatch):
    monkeypatch.setattr(time_shares, "OVERTIME_SECONDS", 60)
    problem = varying(small(), distributions=SAMPLED, samples=100, compliance=0.5)
    start, seen = flotopt.robust(problem).designs[0], []
    hooks = {"on_progress": seen.append, "cancelled": lambda: len(seen) > 2}
    result = flotopt.robust(problem, start=start, max_iterations=10**9, **hooks)
    assert result.stopped_by == pb.STOP_REASON_CANCELLED and not result.reproducible
    assert result.designs[0].circuit == start.circuit
    assert result.robust.robust.compliance.value >= 0.5

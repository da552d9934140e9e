"""The tornado: each input moved down and up, with the cells as built."""

import random
from copy import deepcopy

import pytest
from pytest import approx

import flotopt
from flotopt_client.v1 import result_pb2 as pb
from tests.model.plants import MIXES, example, random_fields
from tests.studies.ores import PAPER, in_scenario, installed

PUBLISHED = example("cases/expected")["npw-4"]["published"][0]["circuit"]


@pytest.fixture(scope="module")
def result():
    return flotopt.sensitivity(PAPER, PUBLISHED, change=0.2)


def bars(result):
    return {bar.input: bar for bar in result.sensitivity}


@pytest.mark.parametrize("name", ["feed", "feed.Cpf", "rate", "max_recovery.Cpf", "price.Cu"])
def test_a_bar_is_the_built_plant_on_an_edited_problem(result, name):
    built, plant = installed(PAPER, result.designs[0])
    low, high = (flotopt.evaluate(in_scenario(built, {name: f}), plant) for f in (0.8, 1.2))
    bar = bars(result)[name]
    assert (bar.low_objective, bar.high_objective) == approx((low.objective, high.objective))
    assert (bar.low_complies, bar.high_complies) == (low.feasible, high.feasible)


def test_a_cost_by_hand_and_the_ranking(result):
    annuity = (1 - 1.05**-15) / 0.05
    ore_cost = bars(result)["economics.ore_cost_per_t"]
    assert ore_cost.swing == approx(0.4 * 5 * 535 * 7200 * 0.65 * annuity)
    swings = [bar.swing for bar in result.sensitivity]
    assert swings == sorted(swings, reverse=True) and swings[-1] > 0
    assert not bars(result)["assay.Cu"].low_complies


def test_the_inputs_of_a_plant():
    fields = random_fields(random.Random(1), MIXES["all_but_the_objective"], stages=2)
    fields["objective"] = "net_present_worth"
    circuit = fields.pop("retrofit")["as_built"]
    result = flotopt.sensitivity(fields, circuit)
    found = bars(result)
    for name, path in {
        "stages.U1.solids_fraction": ("stages", 1, "solids_fraction"),
        "stages.U0.water_recovery_per_cell": ("stages", 0, "water_recovery_per_cell"),
        "mills.mill1.breaks.locked.share": ("mills", 1, "breaks", "locked", "share"),
        "products.first.freight_per_t": ("products", 0, "freight_per_t"),
    }.items():
        edited = record = deepcopy(fields)
        mill = edited["mills"][1]
        del mill["cost_by_kw"]
        mill["fixed_cost"] = result.designs[0].mills[0].bare_cost
        for step in path[:-1]:
            record = record[step]
        record[path[-1]] *= 0.9
        assert found[name].low_objective == approx(flotopt.evaluate(edited, circuit).objective)
    assert found["mills.mill1.cost"].swing > 0
    assert not [name for name in found if name.startswith(("mills.mill0", "sizing"))]


def test_a_problem_with_no_volumes_still_slows_down_with_more_feed():
    published = example("cases/expected")["reduced-2"]["published"][0]["circuit"]
    result = flotopt.sensitivity(example("cases/reduced-2"), published)
    nominal = result.designs[0].objective
    assert nominal < bars(result)["feed"].high_objective < 1.0999999 * nominal


def test_a_design_that_breaks_a_limit_is_studied_and_marked():
    strict = PAPER | {"products": [PAPER["products"][0] | {"min_grade": {"Cu": 0.27}}]}
    result = flotopt.sensitivity(strict, PUBLISHED)
    assert result.outcome == pb.OUTCOME_NO_SOLUTION_FOUND and result.notes and result.sensitivity


def test_a_change_in_per_cent_is_refused():
    with pytest.raises(flotopt.InvalidInput, match=r"0\.1 is 10 %"):
        flotopt.sensitivity(PAPER, PUBLISHED, change=10)

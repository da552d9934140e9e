"""A retrofit's gain, against each scenario written out and evaluated alone."""

import numpy as np
import pytest

import flotopt
from flotopt.model.conditions import Conditions
from flotopt.model.evaluate import design_of
from flotopt.report.tables.gains import verdict
from flotopt.solver.clock import Run
from flotopt.studies.built import as_built
from flotopt.studies.flows import ends_of, settled_flows
from flotopt.studies.retrofit.further_tests import narrowing
from flotopt.studies.scoring import outcomes_of
from flotopt_client.v1.result_pb2 import OUTCOME_OPTIMAL
from tests.model.plants import MIXES, random_cases
from tests.studies.ores import in_scenario, varying
from tests.testwork.calibrations import retrofit_of, truth

YEARS = [
    {"feed": 1.2, "stage_rate.cleaner": 0.6, "extra_feed.dump.cp_coarse": 3.0},
    {"rate.cp_coarse": 0.5, "extra_feed.dump": 0.5},
    {"stage_rate.cleaner.slime": 15.0, "stage_rate.cleaner.cp_fine": 4.0, "price.Cu": 0.2},
]


def study(plant, **uncertainty):
    years = [{"name": str(n), "weight": n + 1, "factors": one} for n, one in enumerate(YEARS)]
    return flotopt.robust(varying(plant, scenarios=years, **uncertainty), no_proof=True)


def by_year(plant, circuit):
    return [flotopt.evaluate(in_scenario(plant, factors), circuit) for factors in YEARS]


@pytest.mark.parametrize("mix", [mix for mix, features in MIXES.items() if len(features) > 1])
def test_many_ores_at_once_balance_as_each_does_alone(mix):
    random, compared = np.random.default_rng(0), 0
    for problem, circuits in random_cases(mix, 2, 2):
        for circuit in (circuit for circuit in circuits if design_of(problem, circuit)):
            built, circuit = as_built(problem, circuit, sized_for=problem)
            ores = Conditions.nominal(built, 3, by_stage=True)
            for table in (ores.feed_tph, ores.rate_factors, ores.extra_feed_factors):
                table *= random.uniform(0.7, 1.3, table.shape)
            ores.ceiling_factors[:] = random.uniform(0.8, 1, ores.ceiling_factors.shape)
            flows = settled_flows(built, circuit, ores)
            design = design_of(built, circuit)
            objectives = outcomes_of(built, design, ores, Run(1e3)).objectives
            for row in range(len(ores)):
                if alone := design_of(ores.problem(built, row), circuit):
                    expected = [list(stream.species_tph.values()) for stream in alone.streams]
                    found = [flows[name][row] for name in ends_of(circuit)]
                    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-5, abs=1e-9)
                    assert objectives[row] == pytest.approx(alone.objective, rel=1e-5)
                    compared += 1
    assert compared


def test_the_gain_is_paired_by_scenario():
    plant = retrofit_of(truth("second feed", "regrind"))
    plant["products"][0]["treatment_charge_per_t"] = 250
    plant["limits"] = {"max_circulating_load": 5}
    found, weights = study(plant).robust, np.array([1, 2, 3]) / 6
    before = by_year(plant, plant["retrofit"]["as_built"])
    assert found.gain.changes and len(found.runners_up) > 1
    for gain in (found.gain, *found.runners_up):
        after = by_year(plant, gain.circuit)
        gains = np.array([a.objective - b.objective for a, b in zip(after, before, strict=True)])
        expected = weights @ gains, gains.min(), gains.max(), weights @ (gains > 0)
        assert (gain.mean, gain.low, gain.high, gain.chance_positive) == pytest.approx(
            expected, rel=1e-5, abs=1e-3
        )
        assert gain.mean <= found.gain.mean
        old, new = ([one.outlets[0].grades["Cu"] for one in year] for year in (before, after))
        assert gain.shifts[0].grade_change.mean == pytest.approx(weights @ new - weights @ old)
    assert 0 < found.gain.chance_positive < 1
    after = by_year(plant, found.gain.circuit)
    for n, stream in enumerate(found.expected_survey):
        assert stream.solids_tph.high == pytest.approx(max(a.streams[n].solids_tph for a in after))


def test_a_limit_has_the_chance_that_it_holds():
    plant = retrofit_of(truth("second feed"))
    chosen = study(plant).robust.gain
    grades = sorted(one.outlets[0].grades["Cu"] for one in by_year(plant, chosen.circuit))
    plant["products"][0]["min_grade"] = {"Cu": (grades[0] + grades[1]) / 2}
    limited = study(plant, compliance=0.4).robust.gain
    holds = [one.feasible for one in by_year(plant, limited.circuit)]
    assert limited.limits[0].chance == pytest.approx(np.average(holds, weights=[1, 2, 3]))
    assert limited.limits[0].chance < 1


def test_a_priced_change_has_a_payback_and_a_dear_one_is_not_made():
    plant = retrofit_of(truth("second feed")) | {"objective": "net_present_worth"}
    plant["economics"] |= {"cell_cost": {"per_m3": 3000}, "discount_rate": 0.1, "life_years": 10}
    plant["retrofit"] |= {"cost_per_changed_stream": 2e6, "max_changed_streams": 1}
    gain = study(plant).robust.gain
    before, after = (by_year(plant, c) for c in (plant["retrofit"]["as_built"], gain.circuit))
    more = [a.economics.revenue - b.economics.revenue for a, b in zip(after, before, strict=True)]
    assert gain.payback_years == pytest.approx(2e6 / np.average(more, weights=[1, 2, 3]))
    plant["retrofit"]["cost_per_changed_stream"] = 2e9
    result = study(plant)
    assert not result.robust.gain.changes and result.robust.gain.high == 0
    assert result.robust.runners_up[0].high < 0
    assert verdict(result).startswith("Leave the plant as it is")


def test_a_measurement_narrows_a_gain_as_bayes_rule_says():
    seen, unseen, noise = np.random.default_rng(0).standard_normal((3, 4000))
    left = (1 + 0.25 / 1.25) / 2  # of the variance of seen + unseen, with an error of sd 0.5
    errors = np.array([[0.25]])
    assert narrowing(seen + unseen, seen[:, None], errors) == pytest.approx(1 - left**0.5, abs=0.02)
    assert narrowing(seen + unseen, noise[:, None], errors) < 0.005


@pytest.mark.parametrize(("lead", "is_changed"), [(0.05, False), (0.6, True)])
def test_the_plant_as_built_wins_what_the_draws_cannot_decide(lead, is_changed):
    plant = retrofit_of(truth()) | {"objective": "net_present_worth"}
    plant["economics"] |= {"cell_cost": {"per_m3": 3000}, "life_years": 1}
    plant["retrofit"]["max_changed_streams"] = 1
    plant["uncertainty"] = {"draws": {"inputs": ["price.Cu"], "rows": [{"factors": [0.5]}] * 64}}
    plant["uncertainty"]["draws"]["rows"][::2] = [{"factors": [1.5]}] * 32
    free = flotopt.robust(plant).robust.gain
    # Twice the standard error of 16 draws is half their deviation.
    plant["retrofit"]["cost_per_changed_stream"] = free.mean - lead * (free.high - free.low) / 2
    found = (result := flotopt.robust(plant)).robust
    assert bool(found.gain.changes) == is_changed == (result.outcome == OUTCOME_OPTIMAL)
    assert (found.gain if is_changed else found.runners_up[0]).mean > 0

"""A calibrated problem, put through the ordinary evaluator, against the plant that was surveyed."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import flotopt
from flotopt.messages.faults import Faults
from flotopt.messages.problem.uncertainty import read_uncertainty
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.evaluate import evaluate
from flotopt.studies.built import as_built
from flotopt.studies.uncertainty import scaled_conditions
from flotopt.testwork.calibration.draws import draw
from flotopt_client.v1.calibration_pb2 import StreamTest
from tests.report.circuits import EXAMPLES
from tests.testwork.calibrations import (
    MINERALS,
    ORE,
    PLANT_A,
    base_of,
    batch_test_of,
    design_of,
    retrofit_of,
    streams_of,
    survey_of,
    truth,
)

FEED_TEST = StreamTest(**batch_test_of({name: tph for name, (_, _, tph, _) in ORE.items()}))
FEATURES = ["water", "column", "fixed", "feed split", "second feed", "regrind"]


def calibrated(surveys, base, tests=FEED_TEST, minerals=MINERALS, **options):
    return flotopt.calibrate(
        surveys, base=base, tests=tests, minerals=minerals, draws=32, **options
    )


@cache
def plant_a(tested=True, **options):
    tests = [PLANT_A / "test.csv"] * tested
    return calibrated(PLANT_A / "survey.csv", PLANT_A / "plant.yaml", tests, **options)


def drawn_designs(message, count):
    """The plant as built, with the cells that it has, in the first draws."""
    problem = problem_from_message(message)
    draws = read_uncertainty(message, problem, Faults()).draws
    conditions = scaled_conditions(problem, draws.inputs, draws.factors)
    built, circuit = as_built(problem, problem.retrofit.as_built, sized_for=problem)
    return [evaluate(conditions.problem(built, row), circuit) for row in range(count)]


def log_assays(design):
    return np.log([[stream.grades[e] for e in ("Cu", "S")] for stream in design.streams])


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("own_species", [False, True])
def test_the_problem_and_its_draws_repeat_the_survey(feature, own_species):
    plant = truth(feature)
    today = design_of(plant)
    if own_species:
        for stage in plant["stages"][1:]:
            for kinetics in stage["kinetics"].values():
                kinetics["rate_per_minute"] *= 1.5
    base, minerals = (plant, ()) if own_species else (base_of(plant), MINERALS)
    result = calibrated(survey_of(today), base, minerals=minerals)
    again = flotopt.evaluate(result.problem, result.problem.retrofit.as_built)
    streams, found = streams_of(again), result.calibration
    for one in found.comparisons:
        if one.sample in streams:
            stream = streams[one.sample]
            value = stream.solids_tph if one.quantity == "solids" else stream.grades[one.quantity]
            assert value == pytest.approx(one.modelled, rel=1e-4)
    assert found.fits and np.abs(log_assays(again) - log_assays(today)).max() < 0.06
    off = np.array([log_assays(d) - log_assays(today) for d in drawn_designs(result.problem, 6)])
    assert 0.01 < np.sqrt(np.mean(off**2)) < 0.04  # the assays' RSD is 0.03


@pytest.mark.parametrize("own_species", [False, True])
@pytest.mark.soak
def test_a_survey_by_size_gives_the_breakage_and_the_losses_by_size(own_species):
    plant = truth("regrind")
    today = design_of(plant)
    for breakage in plant["mills"][0]["breaks"].values():
        breakage["share"] = 0.3
    base, minerals = (plant, ()) if own_species else (base_of(plant), MINERALS)
    result = calibrated(survey_of(today, sized=True), base, minerals=minerals)
    assert result.calibration.fits and any(one.size for one in result.calibration.comparisons)
    shares = [one.share for one in result.problem.mills[0].breaks.values()]
    assert shares == pytest.approx([0.55] * len(shares), abs=0.04)
    lost, truly = ([c.losses["Cu"] for c in d.by_size] for d in (result.designs[0], today))
    assert lost == pytest.approx(truly, rel=0.15)


def test_a_survey_of_other_pipes_and_a_test_on_another_stream_are_fitted_too():
    plant, other, today = retrofit_of(truth()), truth(), design_of(truth())
    other["stages"][2]["tail_to"] = ["rougher"]
    for species in other["species"]:
        species["feed_tph"] *= 1.2
    surveys = [survey_of(today), survey_of(design_of(other), placed=True)]
    on_cleaner = StreamTest(**batch_test_of(today.stages[2].feed.species_tph))
    tests = {"feed": FEED_TEST, "Cleaner feed": on_cleaner}
    result = calibrated(surveys, base_of(plant), tests)
    assert len({one.source for one in result.calibration.comparisons}) == 4
    assert max(abs(one.misfit) for one in result.calibration.comparisons) < 2
    assert result.calibration.scale_up.low < 2 < result.calibration.scale_up.high
    changed = design_of(other).circuit
    expected = flotopt.evaluate(plant, changed).objective - today.objective
    gain = flotopt.evaluate(result.problem, changed).objective - result.designs[0].objective
    assert gain == pytest.approx(expected, rel=0.15)
    assert not calibrated(surveys[0], base_of(plant), {"feed": on_cleaner}).calibration.fits
    with pytest.raises(flotopt.InvalidInput, match="the first survey is of the plant as built"):
        calibrated(surveys[::-1], base_of(plant))


def test_a_locked_cycle_test_is_data():
    test = EXAMPLES / "lab" / "locked-cycle.csv"
    found = calibrated(PLANT_A / "survey.csv", PLANT_A / "plant.yaml", test).calibration
    of_cycles = [one for one in found.comparisons if one.source == "locked-cycle.csv"]
    assert {one.sample for one in of_cycles} >= {"Cleaner con", "Scavenger tail"}
    assert max(abs(one.misfit) for one in of_cycles) < 3


def test_a_survey_alone_fits_but_is_not_trusted():
    alone, tested = plant_a(tested=False).calibration, plant_a().calibration
    assert alone.fits and not alone.pinned_down and alone.warnings[0].startswith("NO BATCH TEST")
    assert tested.fits and tested.pinned_down and not tested.warnings
    never, known = (found.minerals[0].non_floating for found in (alone, tested))
    assert known.low < 0.0779 < known.high  # as the plant was made
    assert never.high - never.low > 2 * (known.high - known.low)
    assert alone.warnings[0] in plant_a(tested=False).problem.uncertainty.draws.cautions


@pytest.mark.soak
def test_a_bad_assay_is_named_and_may_be_dropped(tmp_path):
    survey = tmp_path / "survey.csv"
    survey.write_text((PLANT_A / "survey.csv").read_text().replace("17.08", "27.08"))
    given = survey, PLANT_A / "plant.yaml", PLANT_A / "test.csv"
    found = calibrated(*given).calibration
    assert not found.fits and found.widening > 2 and "DOES NOT FIT" in " ".join(found.warnings)
    assert "Furthest from the model: S of 'rougher con'" in " ".join(found.warnings)
    assert calibrated(*given, drop=[{"stream": "rougher con", "quantity": "S"}]).calibration.fits


@pytest.mark.soak
def test_minerals_that_are_not_named_are_assumed_aloud():
    result = calibrated(PLANT_A / "survey.csv", PLANT_A / "plant.yaml", PLANT_A / "test.csv", ())
    assert sum("is assumed to hold" in note for note in result.notes) == 2
    assert result.problem == plant_a().problem != plant_a(seed=1).problem


def test_sulphur_that_the_named_minerals_cannot_hold_is_taken_for_pyrite_aloud():
    one = {"chalcopyrite": MINERALS["chalcopyrite"]}
    result = calibrated(PLANT_A / "survey.csv", PLANT_A / "plant.yaml", PLANT_A / "test.csv", one)
    assert sum("is assumed to hold pyrite" in note for note in result.notes) == 1
    assert result.problem == plant_a().problem


def test_draws_of_a_linear_model_have_its_exact_posterior():
    slope = np.array([[2.0, 1.0, 0.0], [0.0, 3.0, 3.0]])
    points = draw(lambda x: x @ slope.T, np.zeros(3), 4000, np.random.default_rng(0))
    assert np.cov(points.T) == pytest.approx(np.linalg.inv(slope.T @ slope + np.eye(3)), abs=0.04)


@pytest.mark.parametrize(
    ("old", "new", "options", "fault"),
    [
        ("con,rougher,cleaner", "con,rougher,claener", {}, r"row 3.*claener.*cleaner"),
        ("8.27,3", "8.27,0", {}, r"row 3: the deviation of Cu"),
        ("recleaner tail,recleaner,cleaner,,,14.55,3,27.78,3\n", "", {}, "only one outlet"),
        ("1008.5,2", ",", {}, "weighs no stream"),
        ("", "", {"minerals": MINERALS | {"bornite": {"Cu": 0.63, "S": 0.26}}}, "cannot tell"),
        ("", "", {"minerals": {"galena": {"Pb": 0.866}}}, "galena holds none"),
        ("", "", {"tests": {"claener feed": PLANT_A / "test.csv"}}, "no stream.*cleaner feed"),
        ("", "", {"scale_up": -1}, "scale_up"),
    ],
)
def test_bad_input_is_refused_by_its_cause(tmp_path, old, new, options, fault):
    survey = Path(tmp_path, "survey.csv")
    survey.write_text((PLANT_A / "survey.csv").read_text().replace(old, new))
    with pytest.raises(flotopt.InvalidInput, match=fault):
        calibrated(survey, PLANT_A / "plant.yaml", **options)

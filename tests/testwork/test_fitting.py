from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from flotopt.tasks.fit import fit_kinetics
from flotopt.testwork.batch.curves import BatchModel
from flotopt.testwork.batch.regression import fit_curve
from flotopt_client.v1 import fit_pb2 as pb
from tests.files.samples import faults_of, refusal_of

LAB = Path(__file__).parents[2] / "examples" / "lab"
KNOWN = {"Cu": (0.93, 2.4), "Fe": (0.42, 1.1), "solids": (0.14, 0.7)}
TIMES = np.array([0.5, 1, 2, 3, 5, 8, 12, 20])


def first_order(t, ceiling, rate):
    return ceiling * (1 - np.exp(-rate * t))


def rectangular(t, ceiling, rate):
    return ceiling * (1 - (1 - np.exp(-rate * t)) / (rate * t))


def kelsall(t, ceiling, rate, slow, slow_rate):
    return first_order(t, ceiling * (1 - slow), rate) + first_order(t, ceiling * slow, slow_rate)


def request_for(times, recoveries, model=""):
    table = {"times_minutes": times, "curves": [{"element": "Cu", "recoveries": recoveries}]}
    return pb.FitKineticsRequest(recoveries=table, model=model)


@pytest.mark.parametrize("name", ["clean.csv", "excel-spanish.csv"])
@pytest.mark.parametrize("model", ["", "rectangular"])
def test_the_example_gives_its_known_values(name, model):
    file = pb.TestFile(content=(LAB / name).read_bytes())
    response = fit_kinetics(pb.FitKineticsRequest(file=file, model=model))
    assert [fit.element for fit in response.fits] == list(KNOWN)
    for fit in response.fits:
        assert (fit.model, fit.warnings, response.warnings) == ("rectangular", [], [])
        assert (fit.max_recovery, fit.rate_per_minute) == pytest.approx(KNOWN[fit.element], 5e-3)


@pytest.mark.parametrize(
    ("function", "truth"),
    [
        (first_order, (0.85, 0.6)),
        (first_order, (0.002, 0.2)),
        (rectangular, (0.9, 1.7)),
        (kelsall, (0.92, 2.0, 0.35, 0.2)),
    ],
)
def test_the_model_that_made_the_data_wins_with_its_parameters(function, truth):
    noise = 1 + 1e-4 * np.random.default_rng(0).normal(size=len(TIMES))
    response = fit_kinetics(request_for(TIMES, function(TIMES, *truth) * noise))
    (best,) = response.fits
    assert best.model == function.__name__
    found = [getattr(best, name) for name in BatchModel(best.model).parameters]
    assert found == pytest.approx(truth, rel=5e-3)
    assert [fit.rank for fit in response.alternatives] == [2, 3]


def test_estimates_and_intervals_agree_with_scipys_curve_fit():
    measured = rectangular(TIMES, 0.9, 1.2) + 0.004 * np.random.default_rng(1).normal(size=8)
    best, covariance = optimize.curve_fit(rectangular, TIMES, measured, (0.9, 1))
    reach = stats.t.ppf(0.975, 6) * np.sqrt(np.diag(covariance))
    fit = fit_curve(TIMES, measured, BatchModel.RECTANGULAR)
    assert (fit.curve.max_recovery, fit.curve.rate_per_minute) == pytest.approx(best, 1e-6)
    assert [(high - low) / 2 for low, high in fit.intervals.values()] == pytest.approx(reach, 2e-3)


def test_kelsall_does_not_stall_on_a_fast_share_that_is_over_before_the_first_sample():
    times = np.array([0.5, 1, 2, 4, 8])
    recoveries = np.cumsum([900, 330, 198, 100, 50]) / 1758
    best, _ = optimize.curve_fit(kelsall, times, recoveries, [0.9, 2, 0.3, 0.3])
    fit = fit_curve(times, recoveries, BatchModel.KELSALL)
    assert fit.curve(times) == pytest.approx(kelsall(times, *best), abs=1e-5)


def test_intervals_cover_the_truth_as_often_as_they_claim():
    rng, covered = np.random.default_rng(2), 0
    for _ in range(200):
        measured = rectangular(TIMES, 0.9, 0.8) + 0.005 * rng.normal(size=8)
        low, high = fit_curve(TIMES, measured, BatchModel.RECTANGULAR).intervals["rate_per_minute"]
        covered += low <= 0.8 <= high
    assert 182 <= covered <= 197


@pytest.mark.parametrize(
    ("times", "recoveries", "model", "ceiling", "words"),
    [
        (TIMES, first_order(TIMES, 0.98, 0.5), "rectangular", 1, "bound of 100 %"),
        (TIMES, rectangular(TIMES, 0.9, 2), "first_order", 0.8775, "the last measured"),
        (TIMES, first_order(TIMES, 0.9, 0.03), "first_order", 0.9, "extrapolation"),
        (TIMES, first_order(TIMES, 0.9, 9), "first_order", 0.9, "nearly over"),
        (TIMES, first_order(TIMES, 0.9, 1), "kelsall", 0.9, "determine"),
        (TIMES[:3], first_order(TIMES[:3], 0.9, 1), "first_order", 0.9, "too few"),
        (TIMES, [0.01, 0.01, 0.02, 0.05, 0.6, 0.8, 0.8, 0.8], "first_order", None, "misses"),
    ],
)
def test_doubts_are_voiced(times, recoveries, model, ceiling, words):
    (fit,) = fit_kinetics(request_for(times, recoveries, model)).fits
    assert words in " ".join(fit.warnings)
    assert ceiling is None or fit.max_recovery == pytest.approx(ceiling, 1e-4)


def test_a_model_with_more_parameters_than_points_is_not_fitted():
    times, recoveries = [1, 2, 4], [0.5, 0.7, 0.8]
    assert "kelsall has 4 parameters" in fit_kinetics(request_for(times, recoveries)).warnings[0]
    assert "only 3 times" in refusal_of(fit_kinetics, request_for(times, recoveries, "kelsall"))


def test_a_batch_worked_by_hand():
    products = [(1, 10, 0.2), (3, 10, 0.1)]
    batch = pb.BatchTest(
        concentrates=[{"time_minutes": t, "mass": m, "assays": {"Cu": a}} for t, m, a in products],
        tail={"mass": 80, "assays": {"Cu": 0.0125}},
    )
    copper, solids = fit_kinetics(pb.FitKineticsRequest(batch=batch)).measured.curves
    assert [*copper.recoveries, copper.head_grade] == pytest.approx([0.5, 0.75, 0.04])
    assert list(solids.recoveries) == pytest.approx([0.1, 0.2])
    batch.concentrates[1].ClearField("assays")
    batch.concentrates[1].time_minutes = 0.5
    faults = faults_of(fit_kinetics, pb.FitKineticsRequest(batch=batch))
    assert "lacks Cu" in faults["batch.concentrates[1].assays"]
    assert "must rise" in faults["batch.concentrates[1]"]


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (pb.FitKineticsRequest(), "give file, batch or recoveries"),
        (pb.FitKineticsRequest(batch={}), "batch.tail: is required"),
        (request_for([1, 2], [0.5, 0.6], "klimpel"), "unknown model"),
        (request_for([1, 2], [50, 60]), "write 0.5"),
        (request_for([1, float("nan")], [0.5, 0.6]), "finite"),
        (request_for([1, 2], [0.5]), "1 for 2 times"),
        (request_for([1], [0.5]), "2 to 50 times"),
        (request_for([1, 2, 3], [0.5, 0.2, 0.1]), "must be cumulative"),
        (request_for([1, 2], [0, 0]), "nothing floated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_requests_that_are_refused(message, words):
    assert words in refusal_of(fit_kinetics, message)

"""Scenarios from lists and distributions, the intervals on them, and what is refused."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import flotopt
from flotopt.files.loading import parse_problem
from flotopt.messages.task_request import read_request
from flotopt.studies.sampling import average_conditions, design_conditions, fresh_conditions
from flotopt.studies.scoring import mean_of
from flotopt_client.v1.task_pb2 import Task
from tests.studies.ores import PAPER, varying


def read(fields=PAPER, **uncertainty):
    message = parse_problem(json.dumps(varying(fields, **uncertainty)))
    request = read_request(message, Task(robust={}))
    return request.problem, request.uncertainty


def normal(name):
    return {"input": name, "shape": "normal", "spread": 0.1}


def pair(first, second, coefficient):
    return {"first": first, "second": second, "coefficient": coefficient}


SIGMA = np.sqrt(np.log(1 + 0.25**2))


@pytest.mark.parametrize(
    ("fields", "law"),
    [
        ({"shape": "normal", "spread": 0.1}, stats.norm(1, 0.1)),
        (
            {"shape": "normal", "spread": 0.2, "min": 0.9, "max": 1.4},
            stats.truncnorm(-0.5, 2, 1, 0.2),
        ),
        ({"shape": "normal", "spread": 1}, stats.truncnorm(-1, np.inf, 1, 1)),
        (
            {"shape": "lognormal", "centre": 1.2, "spread": 0.3},
            stats.lognorm(SIGMA, scale=1.2 / 1.0625**0.5),
        ),
        ({"shape": "uniform", "min": 0.5, "max": 2}, stats.uniform(0.5, 1.5)),
        ({"shape": "triangular", "min": 0.8, "max": 1.6}, stats.triang(0.25, 0.8, 0.8)),
    ],
)
def test_samples_follow_their_distribution(fields, law):
    """Independent samples would stray from it by about 0.03."""
    study = read(distributions=[{"input": "rate.P"} | fields], samples=1024)
    factors = design_conditions(*study, seed=0).rate_factors[:, 0]
    assert stats.kstest(factors[:, 4], law.cdf).statistic < 0.002
    assert (np.delete(factors, 4, axis=1) == 1).all()
    assert average_conditions(*study).rate_factors[0, 0, 4] == approx(law.mean(), rel=1e-9)


def test_the_average_of_a_cut_lognormal():
    cut = {"input": "rate", "shape": "lognormal", "spread": 0.5, "min": 0.7, "max": 1.6}
    study = read(distributions=[cut], samples=4096)
    sampled = design_conditions(*study, seed=0).rate_factors.mean()
    assert average_conditions(*study).rate_factors.mean() == approx(sampled, rel=1e-4)


@pytest.mark.parametrize("coefficient", [-0.6, 1])
def test_correlations(coefficient):
    study = read(
        distributions=[normal("feed"), normal("rate"), normal("price.Cu")],
        correlations=[pair("price.Cu", "feed", coefficient)],
        samples=2048,
    )
    drawn = design_conditions(*study, seed=0)
    found = np.corrcoef(
        [drawn.feed_tph[:, 0], drawn.rate_factors[:, 0, 0], drawn.prices_per_t[:, 0]]
    )
    assert (found[0, 2], found[0, 1], found[1, 2]) == approx((coefficient, 0, 0), abs=0.01)


def test_fresh_samples_are_new_and_their_interval_covers_the_true_mean():
    study = read(distributions=[normal("feed"), normal("price.Cu")], fresh_samples=64)
    covered = 0
    for seed in range(100):
        fresh = fresh_conditions(*study, seed)
        mean = mean_of(fresh.feed_tph[:, 0] * fresh.prices_per_t[:, 0], fresh.weights, sampled=True)
        covered += mean.low < 15 * 4000 < mean.high
    assert 88 <= covered < 100
    assert not set(fresh.feed_tph[:, 0]) & set(design_conditions(*study, seed).feed_tph[:, 0])


def test_a_scenario_sets_values_and_then_applies_factors():
    values = {"feed.Cpf": 80, "feed": 300, "price.Cu": 5000}
    rich = {"name": "rich", "weight": 3, "values": values, "factors": {"feed.G": 2}}
    listed = design_conditions(*read(scenarios=[rich, {"name": "usual"}]), seed=0)
    assert listed.feed_tph[0] == approx([40, 4, 2.5, 1.5, 2, 100, 300])
    assert listed.prices_per_t[:, 0].tolist() == [5000, 4000]
    assert listed.weights.tolist() == [0.75, 0.25]


def test_a_price_is_in_the_unit_of_the_problem():
    product = PAPER["products"][0] | {"payables": {"Cu": {"price_per_troy_ounce": 2}}}
    scenarios = [{"name": "dear", "values": {"price.Cu": 3}}, {"name": "usual"}]
    listed = design_conditions(*read(PAPER | {"products": [product]}, scenarios=scenarios), seed=0)
    assert listed.prices_per_t[0, 0] == approx(1.5 * listed.prices_per_t[1, 0])


THREE = [normal("feed"), normal("rate"), normal("price.Cu")]
IMPOSSIBLE = [
    pair("feed", "rate", 0.9),
    pair("rate", "price.Cu", 0.9),
    pair("feed", "price.Cu", -0.9),
]


@pytest.mark.parametrize(
    ("uncertainty", "complaint"),
    [
        ({}, "uncertainty: needs either scenarios or distributions"),
        ({"scenarios": [{"name": "a"}], "distributions": THREE}, "not both"),
        ({"scenarios": [{"name": str(n)} for n in range(10_001)]}, "scenarios: .*10,000"),
        ({"distributions": THREE, "samples": 10_001}, "samples: .*10,000"),
        ({"scenarios": [{"name": "a", "weight": -1}, {"name": "b"}]}, r"\[0\].weight: .*negative"),
        ({"scenarios": [{"name": "a", "weight": 0}]}, "every weight is zero"),
        ({"scenarios": [{"name": "a"}, {"name": "a"}]}, "duplicate"),
        ({"scenarios": [{"name": "a", "factors": {"feed": 0}}]}, r"\[0\]: has no feed"),
        ({"scenarios": [{"name": "a", "factors": {"feed": 110}}]}, "1.1 is 10 % more"),
        ({"scenarios": [{"name": "a", "factors": {"price.cu": 1}}]}, "price.Cu"),
        ({"scenarios": [{"name": "a", "values": {"rate": 1}}]}, "under factors"),
        ({"distributions": THREE, "correlations": IMPOSSIBLE}, "correlations: no inputs can"),
        ({"distributions": THREE, "correlations": [pair("feed", "rate", 1.2)]}, "from -1 to 1"),
        ({"distributions": THREE, "correlations": [pair("feed", "feed", 0.2)]}, "two different"),
        ({"distributions": [normal("feed"), normal("feed")]}, "already has a distribution"),
        ({"distributions": [normal("feed") | {"spread": 5}]}, "write 0.05 for 5 %"),
        ({"distributions": [normal("feed") | {"shape": "lognormal", "spread": 15}]}, "write 0.05"),
        ({"distributions": [{"input": "feed", "shape": "uniform", "min": 1}]}, "max: is required"),
        ({"distributions": THREE, "compliance": 95}, "compliance"),
    ],
)
def test_refusals(uncertainty, complaint):
    with pytest.raises(flotopt.InvalidInput, match=complaint):
        flotopt.robust(varying(PAPER, **uncertainty))

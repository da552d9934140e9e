"""The scenarios that follow from an uncertainty: to design on, to score on, and on average."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.conditions import Conditions
from flotopt.model.problem import Problem
from flotopt.studies.uncertainty import (
    Distribution,
    Scenario,
    Shape,
    Uncertainty,
    listed_conditions,
    scaled_conditions,
)

REPLICATES = 16  # independent scramblings among the fresh samples, which give their intervals


def design_conditions(problem: Problem, uncertainty: Uncertainty, seed: int) -> Conditions:
    """The scenarios that a design is chosen on."""
    if draws := uncertainty.draws:
        return scaled_conditions(problem, draws.inputs, draws.factors[: uncertainty.samples])
    if uncertainty.distributions:
        return _sampled(
            problem, uncertainty, [np.random.default_rng([seed, 0])], uncertainty.samples
        )
    return listed_conditions(problem, [s for s in uncertainty.scenarios if s.weight > 0])


def fresh_conditions(problem: Problem, uncertainty: Uncertainty, seed: int) -> Conditions:
    """Samples that no design was chosen on, in REPLICATES equal runs."""
    if draws := uncertainty.draws:
        rest = draws.factors[uncertainty.samples :][: uncertainty.fresh_samples]
        return scaled_conditions(problem, draws.inputs, rest[: len(rest) - len(rest) % REPLICATES])
    generators = [np.random.default_rng([seed, 1 + run]) for run in range(REPLICATES)]
    return _sampled(problem, uncertainty, generators, -(-uncertainty.fresh_samples // REPLICATES))


def average_conditions(problem: Problem, uncertainty: Uncertainty) -> Conditions:
    """Every input at its mean: that of its distribution, and not of a sample."""
    if uncertainty.draws:  # their mean need not fit the measurements, as the nominal problem does
        return Conditions.nominal(problem)
    if not uncertainty.distributions:
        return design_conditions(problem, uncertainty, 0).mean()
    means = {d.input: mean_factor(d) for d in uncertainty.distributions}
    return listed_conditions(problem, [Scenario("average", factors=means)])


def about_only_ore(problem: Problem, uncertainty: Uncertainty) -> tuple[Problem, Uncertainty]:
    """Where nothing varies, the one ore that can occur takes the place of the nominal one."""
    if uncertainty.draws or not all(map(_is_certain, uncertainty.distributions)):
        return problem, uncertainty
    average = average_conditions(problem, uncertainty)
    varies = uncertainty.scenarios and not design_conditions(problem, uncertainty, 0).are_all(
        average
    )
    if varies or average.are_all(Conditions.nominal(problem)):
        return problem, uncertainty
    return average.problem(problem, 0), replace(
        uncertainty,
        scenarios=tuple(Scenario(s.name, s.weight) for s in uncertainty.scenarios),
        distributions=tuple(Distribution(d.input, Shape.NORMAL) for d in uncertainty.distributions),
        notes=(
            "Only one ore can occur, so it takes the place of the nominal feed in this result.",
        ),
    )


def _sampled(
    problem: Problem, uncertainty: Uncertainty, generators: list[np.random.Generator], each: int
) -> Conditions:
    from scipy.stats import norm, qmc  # slow to import

    distributions = uncertainty.distributions
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # at counts other than 2ⁿ
        points = np.vstack([qmc.Sobol(len(distributions), rng=g).random(each) for g in generators])
    scores = norm.ppf(np.clip(points, 1e-12, 1 - 1e-12))
    if uncertainty.correlation is not None:
        values, vectors = np.linalg.eigh(uncertainty.correlation)  # it may be singular
        scores = scores @ (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    factors = np.column_stack(list(map(factor_quantiles, distributions, norm.cdf(scores).T)))
    return scaled_conditions(problem, [d.input for d in distributions], factors)


def factor_quantiles(distribution: Distribution, shares: Floats) -> Floats:
    if _is_certain(distribution):
        return np.full_like(shares, mean_factor(distribution))
    law = _law(distribution)
    low, high = law.cdf([distribution.min, distribution.max])
    factors: Floats = law.ppf(low + (high - low) * np.clip(shares, 1e-12, 1 - 1e-12))
    return np.clip(factors, distribution.min, distribution.max)


def mean_factor(distribution: Distribution) -> float:
    """After the cut at min and max. Rounded, so that a factor centred on 1 changes nothing."""
    least, most, centre = distribution.min, distribution.max, distribution.centre
    if _is_certain(distribution):
        return least if distribution.shape is Shape.UNIFORM else centre
    law = _law(distribution)
    kept = law.cdf(most) - law.cdf(least)
    if distribution.shape is Shape.NORMAL:
        mean = centre + distribution.spread**2 * (law.pdf(least) - law.pdf(most)) / kept
    elif distribution.shape is Shape.LOGNORMAL:
        shift = 1 + (distribution.spread / centre) ** 2
        mean = centre * (law.cdf(most / shift) - law.cdf(least / shift)) / kept
    else:
        mean = law.mean()
    return round(float(np.clip(mean, least, most)), 12)


def _is_certain(distribution: Distribution) -> bool:
    has_spread = distribution.shape in (Shape.NORMAL, Shape.LOGNORMAL)
    narrow = has_spread and distribution.spread < 1e-12
    return narrow or distribution.max - distribution.min < 1e-12


def _law(distribution: Distribution) -> Any:
    """scipy's distribution, before the cut."""
    from scipy import stats

    least, most, centre = distribution.min, distribution.max, distribution.centre
    if distribution.shape is Shape.UNIFORM:
        return stats.uniform(least, most - least)
    if distribution.shape is Shape.TRIANGULAR:
        return stats.triang((centre - least) / (most - least), least, most - least)
    if distribution.shape is Shape.NORMAL:
        return stats.norm(centre, distribution.spread)
    variance = np.log1p((distribution.spread / centre) ** 2)
    return stats.lognorm(np.sqrt(variance), scale=centre * np.exp(-variance / 2))

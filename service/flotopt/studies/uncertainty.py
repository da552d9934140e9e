"""How an ore and its prices vary, as listed scenarios, as distributions or as draws."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.conditions import Conditions, payables_of
from flotopt.model.problem import Problem


class Shape(Enum):
    NORMAL = "normal"
    LOGNORMAL = "lognormal"
    UNIFORM = "uniform"
    TRIANGULAR = "triangular"


class RiskMeasure(Enum):
    EXPECTED_VALUE = "expected_value"
    WORST_CASE = "worst_case"
    CONDITIONAL_VALUE_AT_RISK = "conditional_value_at_risk"


@dataclass(frozen=True)
class Scenario:
    name: str
    weight: float = 1.0
    factors: Mapping[str, float] = field(default_factory=dict)
    values: Mapping[str, float] = field(default_factory=dict)  # prices are per tonne


@dataclass(frozen=True)
class Distribution:
    """A random factor on one input."""

    input: str
    shape: Shape
    centre: float = 1.0
    spread: float = 0.0
    min: float = 0.0
    max: float = np.inf


@dataclass(frozen=True)
class Draws:
    """Equally likely sets of factors: a sample of what the inputs may be."""

    inputs: tuple[str, ...]
    factors: Floats  # [draw, input]
    laboratory_rates: Mapping[str, float] = field(default_factory=dict)  # by species, per minute


@dataclass(frozen=True)
class Uncertainty:
    scenarios: tuple[Scenario, ...] = ()
    distributions: tuple[Distribution, ...] = ()
    correlation: Floats | None = None  # of the distributions' normal scores
    draws: Draws | None = None  # the first `samples` are designed on, and the rest score the design
    samples: int = 256
    fresh_samples: int = 2048
    maximise: RiskMeasure = RiskMeasure.EXPECTED_VALUE
    tail_share: float = 0.1
    compliance: float = 1.0
    notes: tuple[str, ...] = ()  # what a result must say of how it was read

    @property
    def names(self) -> list[str]:
        """Of the scenarios that a design is chosen on. One of no weight is left out."""
        listed = [scenario.name for scenario in self.scenarios if scenario.weight > 0]
        return listed or [f"sample {number + 1}" for number in range(self.samples)]

    @property
    def is_sample(self) -> bool:
        """Whether the scenarios stand for others, on which a design can be scored afresh."""
        return bool(self.distributions or self.draws)

    @property
    def averaged_share(self) -> float:
        """The worst share of scenarios whose mean is the risk measure."""
        shares = {RiskMeasure.EXPECTED_VALUE: 1.0, RiskMeasure.WORST_CASE: 0.0}
        return shares.get(self.maximise, self.tail_share)


def inputs_of(problem: Problem) -> list[str]:
    """The name of everything that can vary, but for those of `local_inputs_of`."""
    names = ["feed", "rate"]
    names += [
        f"{kind}.{s.name}" for kind in ("feed", "rate", "max_recovery") for s in problem.species
    ]
    names += [f"extra_feed.{feed.name}" for feed in problem.extra_feeds]
    names += [f"price.{element}" for element in sorted({e for _, e in payables_of(problem)})]
    return names + [f"value.{product.name}" for product in problem.products if product.value_per_t]


def local_inputs_of(problem: Problem) -> list[str]:
    """What varies in one stage alone, or for one species of an extra feed."""
    rates = [f"stage_rate.{stage.name}" for stage in problem.stages]
    ceilings = [f"stage_max_recovery.{stage.name}" for stage in problem.stages]
    feeds = [f"extra_feed.{feed.name}" for feed in problem.extra_feeds]
    return rates + [
        f"{place}.{species.name}"
        for place in (*rates, *ceilings, *feeds)
        for species in problem.species
    ]


def vary_by_stage(names: Iterable[str]) -> bool:
    return any(name.startswith("stage_") for name in names)


def entries_of(problem: Problem, conditions: Conditions, name: str) -> tuple[Floats, list[int]]:
    """The table, as a view with a row for each scenario, and the columns that hold an input."""
    kind, _, subject = name.partition(".")
    species = [s.name for s in problem.species]
    rates = conditions.rate_factors.reshape(len(conditions), -1)
    ceilings = conditions.ceiling_factors.reshape(len(conditions), -1)
    if vary_by_stage([name]):
        columns = _local_columns([stage.name for stage in problem.stages], species, subject)
        return rates if kind == "stage_rate" else ceilings, columns
    if kind == "extra_feed":
        columns = _local_columns([feed.name for feed in problem.extra_feeds], species, subject)
        return conditions.extra_feed_factors.reshape(len(conditions), -1), columns
    in_each_stage = species * conditions.rate_factors.shape[1]
    table, labels = {
        "feed": (conditions.feed_tph, species),
        "rate": (rates, in_each_stage),
        "max_recovery": (ceilings, in_each_stage),
        "price": (conditions.prices_per_t, [element for _, element in payables_of(problem)]),
        "value": (conditions.value_factors, [product.name for product in problem.products]),
    }[kind]
    return table, [column for column, label in enumerate(labels) if subject in ("", label)]


def _local_columns(places: Sequence[str], species: Sequence[str], subject: str) -> list[int]:
    """Of a place, or of one species in it. Either name may itself hold a dot."""
    return [
        i * len(species) + k
        for i, place in enumerate(places)
        if subject.startswith(place)
        for k, name in enumerate(species)
        if subject in (place, f"{place}.{name}")
    ]


def scaled_conditions(problem: Problem, inputs: Sequence[str], factors: Floats) -> Conditions:
    """An equally likely scenario for each row of factors [scenario, input]."""
    conditions = Conditions.nominal(problem, len(factors), vary_by_stage(inputs))
    for name, column in zip(inputs, factors.T, strict=True):
        table, columns = entries_of(problem, conditions, name)
        table[:, columns] *= column[:, None]
    return conditions


def listed_conditions(problem: Problem, scenarios: list[Scenario]) -> Conditions:
    named = {name for scenario in scenarios for name in (*scenario.values, *scenario.factors)}
    conditions = Conditions.nominal(problem, len(scenarios), vary_by_stage(named))
    weights = np.array([scenario.weight for scenario in scenarios], dtype=float)
    conditions.weights[:] = weights / (weights.sum() or 1.0)
    entries = {name: entries_of(problem, conditions, name) for name in named}
    for row, scenario in enumerate(scenarios):
        for name, value in sorted(scenario.values.items()):
            if name != "feed":
                entries[name][0][row, entries[name][1]] = value
        if "feed" in scenario.values and (total := conditions.feed_tph[row].sum()):
            conditions.feed_tph[row] *= scenario.values["feed"] / total
        for name, factor in sorted(scenario.factors.items()):
            entries[name][0][row, entries[name][1]] *= factor
    return conditions

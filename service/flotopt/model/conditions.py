"""The inputs that differ between ores and years, as a table with a row for each scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.problem import Problem


def payables_of(problem: Problem) -> list[tuple[int, str]]:
    """Each payable's product and element, in the order of `Conditions.prices_per_t`."""
    return [(p, e) for p, product in enumerate(problem.products) for e in sorted(product.payables)]


@dataclass(frozen=True)
class Conditions:
    weights: Floats  # [scenario]; they add up to 1
    feed_tph: Floats  # [scenario, species]
    rate_factors: Floats  # [scenario, stage, species]; one stage stands for all unless `by_stage`
    ceiling_factors: Floats  # likewise
    prices_per_t: Floats  # [scenario, payable]
    value_factors: Floats  # [scenario, product]
    extra_feed_factors: Floats  # [scenario, extra feed, species]

    @classmethod
    def nominal(cls, problem: Problem, scenarios: int = 1, by_stage: bool = False) -> "Conditions":
        """Equally likely copies of the problem as written."""
        prices = [problem.products[p].payables[e].price_per_t for p, e in payables_of(problem)]
        kinetics = scenarios, len(problem.stages) if by_stage else 1, len(problem.species)
        return cls(
            np.full(scenarios, 1 / scenarios),
            np.tile([float(species.feed_tph) for species in problem.species], (scenarios, 1)),
            np.ones(kinetics),
            np.ones(kinetics),
            np.tile(np.array(prices, dtype=float), (scenarios, 1)),
            np.ones((scenarios, len(problem.products))),
            np.ones((scenarios, len(problem.extra_feeds), len(problem.species))),
        )

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def by_stage(self) -> bool:
        return bool(self.rate_factors.shape[1] > 1)

    @property
    def tables(self) -> tuple[Floats, ...]:
        rates = self.rate_factors, self.ceiling_factors
        return self.feed_tph, *rates, self.prices_per_t, self.value_factors, self.extra_feed_factors

    def feeds_tph(self, nominal: Problem) -> Floats:
        """By [feed, scenario, species]: the main feed, and then each extra feed."""
        extra = self.extra_feed_factors * np.array(nominal.feeds_tph)[1:]
        return np.concatenate([self.feed_tph[None], extra.transpose(1, 0, 2)])

    def are_all(self, one: "Conditions") -> bool:
        """Whether every scenario is the one given."""
        return all((table == row).all() for table, row in zip(self.tables, one.tables, strict=True))

    def mean(self) -> "Conditions":
        # Averaging differences from one row keeps an input that never varies exact.
        means = [
            table[:1] + np.tensordot(self.weights, table - table[0], 1) for table in self.tables
        ]
        return Conditions(np.ones(1), *means)

    def select(self, scenarios: Sequence[int]) -> "Conditions":
        rows = list(scenarios)
        weights = self.weights[rows]
        return Conditions(weights / weights.sum(), *(table[rows] for table in self.tables))

    def problem(self, nominal: Problem, scenario: int) -> Problem:
        """The problem as one scenario has it."""
        feed, rates, ceilings, prices, values, extra = (table[scenario] for table in self.tables)
        price = dict(zip(payables_of(nominal), prices.tolist(), strict=True))
        species = [
            replace(s, feed_tph=tph) for s, tph in zip(nominal.species, feed.tolist(), strict=True)
        ]
        stages = [
            replace(
                stage,
                rates_per_minute=tuple((rates[i % len(rates)] * stage.rates_per_minute).tolist()),
                max_recoveries=tuple(
                    np.minimum(ceilings[i % len(ceilings)] * stage.max_recoveries, 1).tolist()
                ),
            )
            for i, stage in enumerate(nominal.stages)
        ]
        products = [
            replace(
                product,
                payables={
                    e: replace(t, price_per_t=price[p, e]) for e, t in product.payables.items()
                },
                value_per_t={s: float(v * values[p]) for s, v in product.value_per_t.items()},
            )
            for p, product in enumerate(nominal.products)
        ]
        extra_feeds = [
            replace(one, species_tph=tuple((factor * np.array(one.species_tph)).tolist()))
            for one, factor in zip(nominal.extra_feeds, extra, strict=True)
        ]
        return replace(
            nominal,
            species=tuple(species),
            stages=tuple(stages),
            products=tuple(products),
            extra_feeds=tuple(extra_feeds),
        )


@dataclass(frozen=True)
class Risk:
    """Scenarios that one design must serve, and what is asked of it over them."""

    conditions: Conditions
    tail_share: float = 1.0  # the mean of this worst share is maximised: 1 is the mean, 0 the worst
    compliance: float = 1.0  # the share of scenarios in which the products' limits must hold

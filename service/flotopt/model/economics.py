"""Smelter terms, running costs, capital and net present worth."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from flotopt.model.design import EconomicsReport, MoneyItem, Stream
from flotopt.model.problem import Economics, Payable, Penalty, Problem, Product


@dataclass(frozen=True)
class Bill:
    """What one part of a plant costs to buy, if that is known, and by the hour under each name."""

    bare_cost: float | None = 0.0
    hourly: Mapping[str, float] = field(default_factory=dict)


def paid_metal(payable: Payable, metal: float, mass: float) -> float:
    after_deduction = metal - payable.grade_deduction * mass
    if payable.lesser_of:
        return max(0.0, min(payable.paid_fraction * metal, after_deduction))
    return payable.paid_fraction * after_deduction


def penalty_charge(penalty: Penalty, metal: float, mass: float) -> float:
    return penalty.charge_per_t * max(0.0, metal - penalty.free_grade * mass) / penalty.step


def annuity_factor(economics: Economics) -> float:
    """(1 − (1 + d)^−life)/d: the present worth of 1 a year."""
    life, rate = economics.life_years or 0.0, economics.discount_rate
    return -math.expm1(-life * math.log1p(rate)) / rate if rate else life


def account(
    problem: Problem, outlets: Sequence[Stream], bills: Sequence[Bill], pumped_tph: float
) -> EconomicsReport:
    """Every figure that the problem's economics determine."""
    terms = problem.economics
    known = [bill.bare_cost for bill in bills if bill.bare_cost is not None]
    bare = sum(known) if len(known) == len(bills) else None
    capital = None if bare is None else (terms.lang_factor + terms.working_capital_factor) * bare
    if terms.hours_per_year is None:
        return EconomicsReport(capital=capital)

    sales = [
        item
        for product, stream in zip(problem.products, outlets, strict=False)
        for item in _hourly_sales(product, stream)
    ]
    revenue_items = _yearly(sales, terms.hours_per_year)
    cost_items = _yearly(_hourly_costs(problem, bills, pumped_tph), terms.hours_per_year)
    revenue = math.fsum(item.amount for item in revenue_items)
    costs = math.fsum(item.amount for item in cost_items)
    depreciation = profit = tax = worth = None
    if bare is not None and capital is not None and terms.life_years:
        depreciation = terms.lang_factor * bare / terms.life_years
        profit = revenue - costs - depreciation
        tax = terms.tax_rate * profit
        worth = (profit - tax + depreciation) * annuity_factor(terms) - capital
    figures = revenue, costs, depreciation, profit, tax, capital, worth
    return EconomicsReport(*figures, revenue_items, cost_items, operating_profit=revenue - costs)


def _yearly(hourly: Sequence[tuple[str, float]], hours: float) -> tuple[MoneyItem, ...]:
    return tuple(MoneyItem(name, hours * amount) for name, amount in hourly if amount)


def _hourly_sales(product: Product, stream: Stream) -> Iterator[tuple[str, float]]:
    mass, name = stream.solids_tph, product.name
    for element, payable in sorted(product.payables.items()):
        paid = paid_metal(payable, stream.grades.get(element, 0.0) * mass, mass)
        yield f"{name}: payable {element}", paid * payable.price_per_t
        yield f"{name}: {element} refining", -paid * payable.refining_charge_per_t
    for species, value in sorted(product.value_per_t.items()):
        yield f"{name}: {species}", value * stream.species_tph[species]
    yield f"{name}: treatment", -product.treatment_charge_per_t * mass
    yield f"{name}: freight", -product.freight_per_t * mass
    for element, penalty in sorted(product.penalties.items()):
        metal = stream.grades.get(element, 0.0) * mass
        yield f"{name}: {element} penalty", -penalty_charge(penalty, metal, mass)


def feed_costs_per_t(problem: Problem) -> list[float]:
    """Of the main feed, and then of each extra feed."""
    usual = problem.economics.ore_cost_per_t
    return [usual, *(usual if f.cost_per_t is None else f.cost_per_t for f in problem.extra_feeds)]


def _hourly_costs(
    problem: Problem, bills: Sequence[Bill], pumped_tph: float
) -> list[tuple[str, float]]:
    names = ["mining and grinding", *(f"feed: {feed.name}" for feed in problem.extra_feeds)]
    fed = zip(names, feed_costs_per_t(problem), problem.feeds_tph, strict=True)
    costs = {name: cost * sum(tph) for name, cost, tph in fed}
    for name, cost in (item for bill in bills for item in bill.hourly.items()):
        costs[name] = costs.get(name, 0.0) + cost
    return [*costs.items(), ("pumping", problem.economics.pumping_cost_per_t * pumped_tph)]

"""Smelter terms, running costs, capital and net present worth."""

import math
from collections.abc import Iterator, Sequence

from flotopt.model.design import EconomicsReport, MillReport, MoneyItem, StageReport, Stream
from flotopt.model.problem import Economics, Payable, Penalty, Problem, Product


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
    problem: Problem,
    outlets: Sequence[Stream],
    stages: Sequence[StageReport],
    mills: Sequence[MillReport],
    rerouted_streams: int,
) -> EconomicsReport:
    """Every figure that the problem's economics determine."""
    terms = problem.economics
    bare = _bare_cost(problem, stages, mills, rerouted_streams)
    capital = None if bare is None else (terms.lang_factor + terms.working_capital_factor) * bare
    if terms.hours_per_year is None:
        return EconomicsReport(capital=capital)

    sales = [
        item
        for product, stream in zip(problem.products, outlets, strict=False)
        for item in _hourly_sales(product, stream)
    ]
    revenue_items = _yearly(sales, terms.hours_per_year)
    cost_items = _yearly(_hourly_costs(problem, stages, mills), terms.hours_per_year)
    revenue = math.fsum(item.amount for item in revenue_items)
    costs = math.fsum(item.amount for item in cost_items)
    depreciation = profit = tax = worth = None
    if bare is not None and capital is not None and terms.life_years:
        depreciation = terms.lang_factor * bare / terms.life_years
        profit = revenue - costs - depreciation
        tax = terms.tax_rate * profit
        worth = (profit - tax + depreciation) * annuity_factor(terms) - capital
    return EconomicsReport(
        revenue, costs, depreciation, profit, tax, capital, worth, revenue_items, cost_items
    )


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


def _hourly_costs(
    problem: Problem, stages: Sequence[StageReport], mills: Sequence[MillReport]
) -> list[tuple[str, float]]:
    terms = problem.economics
    volume = sum(stage.rows * stage.cells * (stage.cell_volume_m3 or 0.0) for stage in stages)
    return [
        ("mining and grinding", terms.ore_cost_per_t * sum(s.feed_tph for s in problem.species)),
        ("flotation cells", terms.cell_cost_per_m3_hour * volume),
        ("regrind power", terms.power_cost_per_kwh * sum(mill.power_kw for mill in mills)),
    ]


def _bare_cost(
    problem: Problem, stages: Sequence[StageReport], mills: Sequence[MillReport], rerouted: int
) -> float | None:
    costs = [stage.bare_cost for stage in stages if stage.bare_cost is not None]
    if len(costs) < len(stages):
        return None
    piping = rerouted * problem.retrofit.cost_per_changed_stream if problem.retrofit else 0.0
    return sum(costs) + sum(mill.bare_cost for mill in mills) + piping

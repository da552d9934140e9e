"""What is allowed in a problem but looks like a slip, one sentence each."""

import math
from collections.abc import Iterator

import numpy as np

from flotopt.messages.faults import listed
from flotopt.messages.problem.requirements import EARNING, why_capital
from flotopt.model.problem import Objective, Problem, Product, RecoveryModel
from flotopt.model.units.cells import aerated_m3_per_t

LARGEST_CELL_M3 = 700.0
FASTEST_RATE = 20.0  # per minute


def oddities(problem: Problem) -> list[str]:
    found = [*_of_ore(problem), *_of_kinetics(problem), *_of_cells(problem), *_of_money(problem)]
    for product in problem.products:
        found += [*_of_grade_limits(problem, product), *_of_terms(product)]
    return found + list(_of_routes(problem))


def head_grade(problem: Problem, element: str) -> float:
    assays = [species.assays.get(element, 0.0) for species in problem.species]
    return float(np.average(assays, weights=problem.fed_tph))


def _of_ore(problem: Problem) -> Iterator[str]:
    made = {name for m in problem.mills for breakage in m.breaks.values() for name in breakage.into}
    fed = zip(problem.species, problem.fed_tph, strict=True)
    if idle := [species.name for species, tph in fed if not tph and species.name not in made]:
        yield f"No feed and no mill gives any {listed(idle)}."
    folded = [element.casefold() for element in problem.elements]
    if twins := [e for e in problem.elements if folded.count(e.casefold()) > 1]:
        yield f"The elements {listed(twins)} differ only in letter case, and are counted apart."
    for species in problem.species:
        if (density := species.density_t_per_m3) and not 1.1 <= density <= 8:
            yield f"{species.name} has a density of {density:g} t/m3; most minerals have 2 to 8."


def _of_kinetics(problem: Problem) -> Iterator[str]:
    timed = [stage for stage in problem.stages if stage.model is not RecoveryModel.FIXED]
    if fast := [s.name for s in timed if max(s.rates_per_minute) > FASTEST_RATE]:
        yield f"Rates in {listed(fast)} exceed {FASTEST_RATE:g} a minute; are they per hour?"
    if slow := [s.name for s in timed if 0 < max(s.rates_per_minute) < 0.03]:
        yield f"Every rate in {listed(slow)} is below 0.03 a minute; are they per second?"
    if dead := [s.name for s in problem.stages if not any(s.max_recoveries)]:
        yield f"Nothing floats in {listed(dead)}."
    if long := [s.name for s in timed if s.residence_minutes and s.residence_minutes.min > 30]:
        yield f"Each cell of {listed(long)} holds its pulp for over 30 minutes; is that in seconds?"


def _of_cells(problem: Problem) -> Iterator[str]:
    feed = np.array([species.feed_tph for species in problem.species])
    limits = problem.sizing.cell_volume_m3
    largest = limits.max if limits and limits.max < math.inf else LARGEST_CELL_M3
    for stage in problem.stages:
        if any(size.volume_m3 > LARGEST_CELL_M3 for size in stage.sizes):
            yield f"{stage.name} has cells above {LARGEST_CELL_M3:g} m3, the largest that are made."
        if stage.name not in problem.feed_to or not problem.has_volumes:
            continue
        m3_per_minute = float(feed @ aerated_m3_per_t(problem, stage)) / 60 / stage.rows.max
        if stage.residence_minutes and stage.sized_to_suit:
            if (least := m3_per_minute * stage.residence_minutes.min) > largest:
                yield (
                    f"The fresh feed alone needs cells of {least:.4g} m3 in {stage.name}, above "
                    f"{largest:g} m3; allow more rows or a shorter residence time."
                )
        elif stage.sizes and (minutes := stage.sizes[-1].volume_m3 / m3_per_minute) < 0.1:
            yield f"The fresh feed would pass a cell of {stage.name} in {60 * minutes:.2g} seconds."


def _of_money(problem: Problem) -> Iterator[str]:
    terms = problem.economics
    if problem.objective is Objective.NET_PRESENT_WORTH:
        if not terms.discount_rate:
            yield "The discount rate is 0, so the last year counts as much as the first."
        if (terms.hours_per_year or 0) < 1000:
            yield f"The plant runs {terms.hours_per_year:g} hours a year, of 8,760."
    if why_capital(problem) and (free := [m.name for m in problem.mills if not m.cost_by_kw.terms]):
        yield f"The mill {listed(free)} costs nothing to build."
    by_grade = any(product.min_grade or product.max_grade for product in problem.products)
    by_recovery = any(product.min_recovery for product in problem.products)
    if problem.objective is Objective.RECOVERY and not by_grade:
        yield "With no grade limit, the highest recovery is to sell nearly all of the ore."
    if problem.objective in (Objective.GRADE, Objective.CAPITAL) and not by_recovery:
        yield "With no min_recovery, the best design may recover next to nothing."


def _of_grade_limits(problem: Problem, product: Product) -> Iterator[str]:
    for element, least in product.min_grade.items():
        richest = max(species.assays.get(element, 0.0) for species in problem.species)
        limit = f"The least {element} grade of {product.name}, {100 * least:g} %,"
        if least > richest:
            yield f"{limit} cannot be met: the richest species has {100 * richest:g} %."
        elif least < (head := head_grade(problem, element)):
            yield f"{limit} is below that of the feed, {100 * head:.4g} %."
    for element, most in product.max_grade.items():
        poorest = min(species.assays.get(element, 0.0) for species in problem.species)
        if most < poorest:
            limit = f"The greatest {element} grade of {product.name}, {100 * most:g} %,"
            yield f"{limit} cannot be met: the cleanest species has {100 * poorest:g} %."


def _of_terms(product: Product) -> Iterator[str]:
    for element, payable in product.payables.items():
        if payable.refining_charge_per_t >= payable.price_per_t:
            yield f"{element} in {product.name} earns nothing after its refining charge."
        if payable.grade_deduction > 0.1:
            units = f"{100 * payable.grade_deduction:g} units of grade"
            yield f"The deduction for {element} in {product.name} is {units}; one unit is 0.01."


def _of_routes(problem: Problem) -> Iterator[str]:
    routes = {name for unit in problem.units for to in unit.routes for name in to}
    routes.update(*problem.feed_routes)
    places = (*(unit.name for unit in problem.units), *problem.outlets)
    if cut_off := [name for name in places if name not in routes]:
        yield f"No stream may go to {listed(cut_off)}."
    unpaid = [p.name for p in problem.products if not (p.payables or p.value_per_t)]
    if unpaid and problem.objective in EARNING:
        yield f"Nothing is paid for {listed(unpaid)}."
    for element in problem.elements:
        if sum(product.min_recovery.get(element, 0.0) for product in problem.products) > 1:
            yield f"The least recoveries of {element} add up to more than 100 %."

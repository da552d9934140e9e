"""The objective and the slack of each limit, for a balanced block."""

import math

from flotopt.kernels.records import (
    CAPITAL,
    CARRY,
    CELL_CARRY,
    CHANGES,
    COST_TERMS,
    FEED,
    FRESH_TPH,
    GOAL_GRADE,
    GOAL_RECOVERY,
    GRADE,
    LOAD,
    METAL_FED,
    MINUTES,
    NEW_STAGES,
    NONE,
    ORE_COST,
    PRICE,
    RECOVERY,
    TOTALS,
    VALUE_FACTOR,
    VOLUME,
    Array,
    Record,
)
from flotopt.kernels.recycles import recycle_costs
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import Lanes, load, maximum, minimum, power, splat, store, where
from flotopt.model.problem import MAX_STAGES


@inlined
def _curve(plant: Record, curve: int, size: Lanes) -> Lanes:
    cost = splat(0.0)
    for term in range(COST_TERMS):
        factor, exponent = plant.cost_curve[curve, term, 0], plant.cost_curve[curve, term, 1]
        if factor == 0:
            break
        if exponent == 0:
            cost += factor
        elif exponent == 1:
            cost += factor * size
        elif exponent == 2:
            cost += factor * size * size
        else:
            cost += factor * power(size, exponent)
    return cost


@inlined
def _count_changes(plant: Record, block: Record) -> None:
    changes, new_stages = splat(0.0), splat(0.0)
    for stream in range(FEED, FEED + plant.feeds):
        changes += where(load(block.route, stream) == plant.built_route[stream], 0.0, 1.0)
    for stream in range(2 * plant.stages):
        listed = load(block.listed, stream // 2)
        if plant.built_route[stream] != NONE:
            changes += where(load(block.route, stream) == plant.built_route[stream], 0.0, listed)
        elif stream < 2 * plant.banks:
            new_stages += 0.5 * listed
    store(block.changes, changes)
    store(block.new_stages, new_stages)


@kernel
def buy_equipment(plant: Record, block: Record) -> None:
    """Size the cells that are made to suit the flow, and add up the bare cost."""
    bare = splat(0.0)
    for i in range(plant.stages):
        rows = load(block.rows, i)
        if plant.sizes[i] == 0:
            volume = load(block.pulp, i) * load(block.minutes, i) / (60.0 * rows)
            store(block.volume, i, volume)
            store(block.price, i, _curve(plant, i, volume))
            if plant.diameter_factor > 0:
                diameter = plant.diameter_factor * power(volume, 1 / 3)
                store(block.area, i, math.pi / 4 * diameter * diameter)
                store(block.lip, i, math.pi * diameter)
        to_buy = maximum(load(block.cells, i) * rows - plant.built_cells[i], 0.0)
        bare += load(block.used, i) * to_buy * load(block.price, i)
    for m in range(plant.mills):
        place = load(block.mill, m)
        cost = _curve(plant, MAX_STAGES + m, plant.mill_kwh_per_t[m] * load(block.ground, m))
        bare += where((place == NONE) | (place == plant.built_mill[m]), 0.0, cost)
    if plant.retrofit:
        _count_changes(plant, block)
        bare += plant.change_cost * load(block.changes)
    store(block.bare_cost, bare)


@inlined
def _hourly_sales(plant: Record, block: Record, ores: Array, ore: int) -> Lanes:
    sales = splat(0.0)
    for p in range(plant.products):
        sales += ores[ore, VALUE_FACTOR, p] * load(block.worth, p)
        sales -= plant.charge[p] * load(block.mass, p)
    for t in range(plant.payables):
        p, e = plant.payable_of[t, 0], plant.payable_of[t, 1]
        metal = load(block.metal, p, e)
        paid = metal - plant.deduction[t] * load(block.mass, p)
        if plant.lesser_of[t]:
            paid = maximum(minimum(paid, plant.paid_fraction[t] * metal), 0.0)
        else:
            paid *= plant.paid_fraction[t]
        sales += paid * (ores[ore, PRICE, t] - plant.refining[t])
    for t in range(plant.penalties):
        p, e = plant.penalty_of[t, 0], plant.penalty_of[t, 1]
        excess = load(block.metal, p, e) - plant.free_grade[t] * load(block.mass, p)
        sales -= plant.penalty_per_t[t] * maximum(excess, 0.0)
    return sales


@inlined
def grade(block: Record, product: int, element: int) -> Lanes:
    return load(block.metal, product, element) / maximum(load(block.mass, product), 1e-300)


@inlined
def _recovery(block: Record, ores: Array, ore: int, product: int, element: int) -> Lanes:
    return load(block.metal, product, element) / max(ores[ore, METAL_FED, element], 1e-300)


@kernel
def objective(plant: Record, block: Record, ores: Array, ore: int) -> Lanes:
    if plant.objective == GOAL_GRADE:
        return grade(block, plant.goal_product, plant.goal_element)
    if plant.objective == GOAL_RECOVERY:
        return _recovery(block, ores, ore, plant.goal_product, plant.goal_element)
    costs = ores[ore, TOTALS, ORE_COST] + recycle_costs(plant, block, ores, ore)
    for i in range(plant.stages):
        cells = load(block.used, i) * load(block.cells, i) * load(block.rows, i)
        costs += plant.cell_running_cost * cells * load(block.volume, i)
    for m in range(plant.mills):
        costs += plant.power_cost * plant.mill_kwh_per_t[m] * load(block.ground, m)
    earned = plant.sales_weight * _hourly_sales(plant, block, ores, ore) - plant.cost_weight * costs
    return earned - plant.bare_weight * load(block.bare_cost)


@kernel
def slack(plant: Record, block: Record, ores: Array, ore: int, j: int) -> Lanes:
    """The room that limit j leaves, relative to the limit."""
    quantity, subject = plant.quantity[j], plant.subject[j]
    if quantity == GRADE:
        value = grade(block, subject, plant.element[j])
    elif quantity == RECOVERY:
        value = _recovery(block, ores, ore, subject, plant.element[j])
    elif quantity == VOLUME:
        value = load(block.volume, subject)
    elif quantity == MINUTES:
        value = load(block.minutes, subject)
    elif quantity == LOAD:
        value = load(block.solids, subject) / ores[ore, TOTALS, FRESH_TPH] - 1.0
    elif quantity == CAPITAL:
        value = plant.capital_factor * load(block.bare_cost)
    elif quantity == CHANGES:
        value = load(block.changes)
    elif quantity == NEW_STAGES:
        value = load(block.new_stages)
    else:
        by_area = (quantity == CARRY) | (quantity == CELL_CARRY)
        edge = load(block.area, subject) if by_area else load(block.lip, subject)
        mean = load(block.froth, subject) / load(block.cells, subject)
        froth = load(block.first_froth, subject) if quantity >= CELL_CARRY else mean
        value = froth / (load(block.rows, subject) * edge)
    room = (value - plant.limit[j]) * plant.per_unit[j]
    return where(load(block.used, subject) > 0.0, room, 1.0) if quantity >= VOLUME else room

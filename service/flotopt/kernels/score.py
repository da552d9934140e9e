"""Score designs, sixteen at a time."""

import math

from flotopt.kernels.balance import plan_elimination
from flotopt.kernels.economics import buy_equipment, objective, slack
from flotopt.kernels.kinetics import top_bit_of
from flotopt.kernels.records import (
    FEED,
    FEED_TPH,
    FRESH_TPH,
    INVALID,
    NOMINAL,
    NONE,
    TOTALS,
    UNCONVERGED,
    VALID,
    Array,
    Record,
    Scorer,
)
from flotopt.kernels.risk import run_scenarios
from flotopt.kernels.settle import settle
from flotopt.kernels.toolkit.bits import has
from flotopt.kernels.toolkit.jit import entry_point, inlined, kernel
from flotopt.kernels.toolkit.lanes import LANES, load, maximum, splat, store, where
from flotopt.model.constraints import GREATEST_LOAD


@kernel
def _load_block(plant: Record, block: Record, designs: Array, start: int, count: int) -> None:
    """Lay designs along the lanes, the last filling any left. Unused stages go to tailings."""
    tailings = plant.stages + plant.products
    for i in range(plant.stages):
        goes_to, most_cells = 0, 1
        for lane in range(LANES):
            design = designs[min(start + lane, count - 1)]
            used = design.route[2 * i] != NONE
            for stream in range(2 * i, 2 * i + 2):
                place = design.route[stream] if used else tailings
                block.route[stream, lane] = place
                goes_to |= 1 << place
            block.listed[i, lane] = 1.0 if used else 0.0
            block.cells[i, lane] = design.cells[i]
            block.rows[i, lane] = design.rows[i]
            block.minutes[i, lane] = design.minutes[i]
            most_cells = max(most_cells, design.cells[i])
            if plant.sizes[i] > 0:
                block.volume[i, lane] = plant.size_m3[i, design.size[i]]
                block.price[i, lane] = plant.size_price[i, design.size[i]]
                block.area[i, lane] = plant.size_area[i, design.size[i]]
                block.lip[i, lane] = plant.size_lip[i, design.size[i]]
        block.goes_to[i] = goes_to
        block.top_bit[i] = top_bit_of(most_cells)
    for lane in range(LANES):
        design = designs[min(start + lane, count - 1)]
        for stream in range(FEED, FEED + plant.feeds):
            block.route[stream, lane] = design.route[stream]
        for m in range(plant.mills):
            block.mill[m, lane] = design.mill[m]
    plan_elimination(plant, block)


@inlined
def _guess_fresh_feed(plant: Record, block: Record, ores: Array) -> int:
    """Start every installed stage at the flow of the fresh feed. Returns those stages."""
    fixed = 0
    for i in range(plant.stages):
        if plant.sizes[i] > 0 and plant.has_volumes:
            fixed |= 1 << i
            pulp = 0.0
            for k in range(plant.species):
                pulp += ores[NOMINAL, FEED_TPH, k] * plant.m3_per_t[k, i]
            store(block.guess, i, pulp)
    return fixed


@kernel
def _score_block(scorer: Scorer, start: int) -> None:
    plant, block, ores = scorer.plant, scorer.block, scorer.ores
    status = settle(plant, block, ores, NOMINAL, _guess_fresh_feed(plant, block, ores))
    most = GREATEST_LOAD * ores[NOMINAL, TOTALS, FRESH_TPH]
    for i in range(plant.stages):
        solids = load(block.solids, i)
        store(block.used, i, where(solids == 0.0, 0.0, load(block.listed, i)))
        wanted = load(block.used, i) if has(plant.may_idle, i) else load(block.listed, i)
        is_faulty = (load(block.used, i) < wanted) | (solids > most)
        status = where((status == VALID) & is_faulty, INVALID, status)
    for p in range(plant.products):
        if has(plant.required, plant.stages + p):
            status = where(load(block.mass, p) > 0.0, status, INVALID)
    store(block.status, status)
    buy_equipment(plant, block)
    store(block.objective, objective(plant, block, ores, NOMINAL))
    for j in range(plant.limits):
        store(scorer.slack, j, start, slack(plant, block, ores, NOMINAL, j))
    if plant.scenarios > 0:
        run_scenarios(scorer, start)
    violation = splat(0.0)
    for j in range(plant.limits):
        violation += maximum(-load(scorer.slack, j, start) - plant.tolerance[j], 0.0)
    store(block.violation, violation)
    store(scorer.slack, plant.limits, start, load(block.objective))


@entry_point
def score(scorer: Scorer, designs: Array, count: int) -> None:
    """Set the objective and violation of the first `count` designs, and `scorer.slack`."""
    block = scorer.block
    for start in range(0, count, LANES):
        if scorer.halt[0]:
            store(block.status, INVALID)
        else:
            _load_block(scorer.plant, block, designs, start, count)
            _score_block(scorer, start)
        for lane in range(min(LANES, count - start)):
            design = designs[start + lane]
            valid = block.status[lane] == VALID and math.isfinite(block.objective[lane])
            design.objective = block.objective[lane] if valid else -math.inf
            design.violation = block.violation[lane] if valid else math.inf
            design.status = block.status[lane]
            block.unconverged += block.status[lane] >= UNCONVERGED and not scorer.halt[0]
    block.evaluations += count

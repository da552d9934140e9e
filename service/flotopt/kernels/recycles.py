"""What pumping and water cost, as in model/streams.py.

Both ask what arrives at a bank through splitters alone, so both balance the block with the banks'
streams sent to tailings.
"""

from flotopt.kernels.balance import balance, eliminate, set_passes, set_splits, share_to
from flotopt.kernels.records import FEED, FEED_TOTAL, FRESH_TPH, TOTALS, WATER, Array, Record
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import Lanes, add_to, load, maximum, power, splat, store, where


@inlined
def _stop_at_banks(plant: Record, block: Record) -> None:
    for stream in range(2 * plant.banks):
        store(block.kept_route, stream, load(block.route, stream))
        store(block.route, stream, plant.stages + plant.products)


@inlined
def _restore_routes(plant: Record, block: Record) -> None:
    for stream in range(2 * plant.banks):
        store(block.route, stream, load(block.kept_route, stream))


@inlined
def _fed_to_banks(plant: Record, block: Record) -> Lanes:
    solids = splat(0.0)
    for i in range(plant.banks):
        solids += load(block.solids, i)
    return solids


@kernel
def trace_feed(plant: Record, block: Record, ores: Array, ore: int) -> None:
    """Find how much fresh feed reaches a bank. It may overwrite the block's balance."""
    store(block.first_arrivals, ores[ore, TOTALS, FRESH_TPH])
    if plant.traces_feed:
        _stop_at_banks(plant, block)
        balance(plant, block, ores, ore)
        store(block.first_arrivals, _fed_to_banks(plant, block))
        _restore_routes(plant, block)


@inlined
def _set_water_arriving(plant: Record, block: Record, ores: Array, ore: int) -> None:
    for j in range(plant.stages):
        store(block.flow, j, 0.0)
        for f in range(plant.feeds):
            water = ores[ore, FEED_TOTAL, f] * plant.feed_water_per_t[f, j]
            add_to(block.flow, j, where(load(block.route, FEED + f) == j, water, 0.0))
    for i in range(plant.banks):
        held = plant.water_per_t[i] * load(block.solids, i)
        floats = plant.water_per_t[i] * load(block.froth, i)
        if plant.water_kept[i] > 0:
            floats = held * (1.0 - power(splat(plant.water_kept[i]), load(block.cells, i)))
        for j in range(plant.stages):
            add_to(block.flow, j, share_to(block, i, j, floats, held - floats))
    if plant.banks < plant.stages:
        _stop_at_banks(plant, block)
        set_splits(plant, block, WATER)
        set_passes(plant, block, WATER)
        eliminate(plant, block)
        _restore_routes(plant, block)


@kernel
def recycle_costs(plant: Record, block: Record, ores: Array, ore: int) -> Lanes:
    """By the hour, for a balanced block."""
    costs = plant.pumping_cost * (_fed_to_banks(plant, block) - load(block.first_arrivals))
    if plant.water_cost > 0 or plant.thickening_cost > 0:
        _set_water_arriving(plant, block, ores, ore)
        for i in range(plant.banks):
            added = plant.water_per_t[i] * load(block.solids, i) - load(block.flow, i)
            costs += maximum(plant.water_cost * added, -plant.thickening_cost * added)
    return costs

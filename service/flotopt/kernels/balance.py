"""The balance of sixteen circuits at once, as in model/balance.py.

Neighbours share most of their streams, so elimination visits only the entries that one of the
sixteen needs.
"""

from flotopt.kernels.kinetics import collection_odds, floated_share, with_entrainment
from flotopt.kernels.records import (
    CEILING_FACTOR,
    COLUMN,
    CYCLONE,
    FEED,
    FEED_TPH,
    FIXED,
    NO_SHARE,
    RATE_FACTOR,
    Array,
    Record,
)
from flotopt.kernels.toolkit.bits import has, lowest
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import Lanes, add_to, load, maximum, splat, store, where


@kernel
def plan_elimination(plant: Record, block: Record) -> None:
    """From where the streams go, find the entries that elimination fills."""
    n = plant.stages
    for i in range(n):
        block.onward[i] = block.goes_to[i] & ((1 << n) - 1)
    for p in range(n):
        block.onward[p] &= -(2 << p)
        block.returning[p] = 0
        for i in range(p + 1, n):
            if has(block.onward[i], p):
                block.returning[p] |= 1 << i
                block.onward[i] |= block.onward[p]


@inlined
def share_to(block: Record, i: int, place: int, floats: Lanes, sinks: Lanes) -> Lanes:
    to_tail = where(load(block.route, 2 * i + 1) == place, sinks, 0.0)
    return where(load(block.route, 2 * i) == place, floats + to_tail, to_tail)


@inlined
def _recovery(
    plant: Record, block: Record, ores: Array, ore: int, k: int, i: int, cells: Lanes, bit: int
) -> Lanes:
    rows = i * plant.rows_per_stage
    x = plant.rate[k, i] * ores[ore, rows + RATE_FACTOR, k] * load(block.minutes, i)
    if plant.model[i] == COLUMN:
        x = plant.column_froth[i] * collection_odds(x, plant.dispersion[i])
    ceiling = min(1.0, plant.ceiling[k, i] * ores[ore, rows + CEILING_FACTOR, k])
    recovery = ceiling * floated_share(plant.model[i], x, cells, bit)
    if plant.entrained[k, i] > 0:
        recovery = with_entrainment(recovery, splat(plant.entrained[k, i]), cells, bit)
    return recovery


@inlined
def set_splits(plant: Record, block: Record, k: int) -> None:
    for i in range(plant.banks, plant.stages):
        is_cyclone = plant.model[i] == CYCLONE
        share = splat(plant.ceiling[k, i]) if is_cyclone else load(block.minutes, i) - NO_SHARE
        store(block.recovery, i, share)


@inlined
def _set_recoveries(plant: Record, block: Record, ores: Array, ore: int, k: int) -> None:
    for i in range(plant.banks):
        cells, bit = load(block.cells, i), block.top_bit[i]
        store(block.recovery, i, _recovery(plant, block, ores, ore, k, i, cells, bit))
    set_splits(plant, block, k)


@kernel
def _tally_first_cells(plant: Record, block: Record, ores: Array, ore: int, k: int) -> None:
    for i in range(plant.banks):
        share = load(block.recovery, i) / load(block.cells, i)
        if plant.model[i] != FIXED:
            share = _recovery(plant, block, ores, ore, k, i, splat(1.0), 1)
        add_to(block.first_froth, i, share * load(block.flow, i))


@inlined
def set_passes(plant: Record, block: Record, k: int) -> None:
    """The share of each stage's feed that goes to each other stage, and the share that leaves."""
    n = plant.stages
    for p in range(n):
        entries = block.onward[p]
        while entries:
            store(block.passes, p, lowest(entries), 0.0)
            entries &= entries - 1
        entries = block.returning[p]
        while entries:
            store(block.passes, lowest(entries), p, 0.0)
            entries &= entries - 1
    for i in range(n):
        floats = load(block.recovery, i)
        sinks = 1.0 - floats
        leaves = splat(0.0)
        for m in range(plant.mills):
            whole = plant.unbroken[m, k]
            on_floats, on_sinks = load(block.mill, m) == 2 * i, load(block.mill, m) == 2 * i + 1
            leaves += (1.0 - whole) * where(on_floats, floats, where(on_sinks, sinks, 0.0))
            floats = where(on_floats, whole * floats, floats)
            sinks = where(on_sinks, whole * sinks, sinks)
        leaves += where(load(block.route, 2 * i) >= n, floats, 0.0)
        store(block.leaves, i, leaves + where(load(block.route, 2 * i + 1) >= n, sinks, 0.0))
        entries = block.goes_to[i] & ((1 << n) - 1)
        while entries:
            j = lowest(entries)
            store(block.passes, i, j, share_to(block, i, j, floats, sinks))
            entries &= entries - 1


@inlined
def _set_entering(plant: Record, block: Record, ores: Array, ore: int, k: int) -> None:
    for i in range(plant.stages):
        store(block.flow, i, where(load(block.route, FEED) == i, ores[ore, FEED_TPH, k], 0.0))
    for f in range(1, plant.feeds):
        tph = ores[ore, ores.shape[1] - f, k]
        for i in range(plant.stages):
            add_to(block.flow, i, where(load(block.route, FEED + f) == i, tph, 0.0))
    for m in range(plant.mills):
        discharge_to = splat(-1.0)
        for stream in range(2 * plant.stages):
            discharge_to = where(
                load(block.mill, m) == stream, load(block.route, stream), discharge_to
            )
        for i in range(plant.stages):
            add_to(block.flow, i, where(discharge_to == i, load(block.fragments, k, m), 0.0))


@inlined
def eliminate(plant: Record, block: Record) -> None:
    """Turn what enters each stage from outside into its whole feed."""
    for p in range(plant.stages):
        pivot, entries = load(block.leaves, p), block.onward[p]
        while entries:
            pivot += load(block.passes, p, lowest(entries))
            entries &= entries - 1
        per_pivot = 1.0 / maximum(pivot, 1e-300)
        store(block.per_pivot, p, per_pivot)
        entries = block.onward[p]
        while entries:
            j = lowest(entries)
            onward = load(block.passes, p, j) * per_pivot
            add_to(block.flow, j, load(block.flow, p) * onward)
            sources = block.returning[p]
            while sources:
                i = lowest(sources)
                add_to(block.passes, i, j, load(block.passes, i, p) * onward)
                sources &= sources - 1
            entries &= entries - 1
        leaving, sources = load(block.leaves, p) * per_pivot, block.returning[p]
        while sources:
            i = lowest(sources)
            add_to(block.leaves, i, load(block.passes, i, p) * leaving)
            sources &= sources - 1
    for p in range(plant.stages - 1, -1, -1):
        flow, sources = load(block.flow, p), block.returning[p]
        while sources:
            i = lowest(sources)
            flow += load(block.flow, i) * load(block.passes, i, p)
            sources &= sources - 1
        store(block.flow, p, flow * load(block.per_pivot, p))


@inlined
def _tally(plant: Record, block: Record, k: int) -> None:
    """Add one species' flows to the totals of stages and products."""
    n = plant.stages
    for i in range(n):
        flow, recovery = load(block.flow, i), load(block.recovery, i)
        add_to(block.solids, i, flow)
        add_to(block.pulp, i, flow * plant.m3_per_t[k, i])
        add_to(block.froth, i, flow * recovery)
        products = (block.goes_to[i] >> n) & ((1 << plant.products) - 1)
        while products:
            p = lowest(products)
            sold = flow * share_to(block, i, n + p, recovery, 1.0 - recovery)
            add_to(block.mass, p, sold)
            add_to(block.worth, p, sold * plant.value[k, p])
            for e in range(plant.elements):
                add_to(block.metal, p, e, sold * plant.assay[k, e])
            products &= products - 1


@inlined
def _grind(plant: Record, block: Record, k: int) -> None:
    """Pass what the mills break of one species on to the species that it becomes."""
    for m in range(plant.mills):
        ground, place = splat(0.0), load(block.mill, m)
        for i in range(plant.stages):
            recovery = load(block.recovery, i)
            share = where(place == 2 * i, recovery, where(place == 2 * i + 1, 1.0 - recovery, 0.0))
            ground += share * load(block.flow, i)
        add_to(block.ground, m, ground)
        if plant.unbroken[m, k] < 1:
            for fragment in range(plant.species):
                if plant.breakage[m, k, fragment] > 0:
                    add_to(block.fragments, fragment, m, ground * plant.breakage[m, k, fragment])


@kernel
def balance(plant: Record, block: Record, ores: Array, ore: int) -> None:
    """Total flows of stages, mills and products, at the block's residence times."""
    for i in range(plant.stages):
        store(block.solids, i, 0.0)
        store(block.pulp, i, 0.0)
        store(block.froth, i, 0.0)
        store(block.first_froth, i, 0.0)
    for p in range(plant.products):
        store(block.mass, p, 0.0)
        store(block.worth, p, 0.0)
        for e in range(plant.elements):
            store(block.metal, p, e, 0.0)
    for m in range(plant.mills):
        store(block.ground, m, 0.0)
        for k in range(plant.species):
            store(block.fragments, k, m, 0.0)
    for position in range(plant.species):
        k = plant.order[position]
        _set_recoveries(plant, block, ores, ore, k)
        set_passes(plant, block, k)
        _set_entering(plant, block, ores, ore, k)
        eliminate(plant, block)
        _tally(plant, block, k)
        _grind(plant, block, k)
        if plant.limits_first_cells:
            _tally_first_cells(plant, block, ores, ore, k)

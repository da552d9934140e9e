"""Best-first branch and bound over a pool of nodes."""

import math
from typing import NamedTuple

from flotopt.kernels.records import NONE, PLACES, Array, Record
from flotopt.kernels.toolkit.bits import has, lowest
from flotopt.kernels.toolkit.jit import entry_point, inlined, kernel
from flotopt.kernels.toolkit.lanes import LANES, absolute, load, total
from flotopt.proof.kernels.descent import lift_in, stake_moved
from flotopt.proof.kernels.intervals import (
    bound_flows,
    bound_recoveries,
    recovery_at,
    trace_routes,
)
from flotopt.proof.kernels.multipliers import best_bound
from flotopt.proof.kernels.node import (
    LAST,
    POINTS,
    TICKS,
    bank_minutes_at,
    has_free_time,
    pack,
    ticks_at,
    unpack,
)

PAUSED, CLOSED, FULL, LEAF = range(4)


class Tree(NamedTuple):
    """Open nodes: a heap of bounds with their slots in the pool, and a stack of spare slots."""

    pool: Array
    bounds: Array
    slots: Array
    spare: Array


@kernel
def _push(plant: Record, proof: Record, tree: Tree, bound: float) -> None:
    if bound <= proof.cutoff:
        return
    proof.spare -= 1
    slot, position = tree.spare[proof.spare], proof.size
    pack(plant, proof, tree.pool, slot)
    proof.size += 1
    while position > 0 and tree.bounds[(position - 1) // 2] < bound:
        parent = (position - 1) // 2
        tree.bounds[position], tree.slots[position] = tree.bounds[parent], tree.slots[parent]
        position = parent
    tree.bounds[position], tree.slots[position] = bound, slot


@inlined
def _pop(plant: Record, proof: Record, tree: Tree) -> None:
    proof.priority = tree.bounds[0]
    unpack(plant, proof, tree.pool, tree.slots[0])
    tree.spare[proof.spare] = tree.slots[0]
    proof.spare += 1
    proof.size -= 1
    bound, slot, position = tree.bounds[proof.size], tree.slots[proof.size], 0
    while 2 * position + 1 < proof.size:
        child = 2 * position + 1
        if child + 1 < proof.size and tree.bounds[child + 1] > tree.bounds[child]:
            child += 1
        if tree.bounds[child] <= bound:
            break
        tree.bounds[position], tree.slots[position] = tree.bounds[child], tree.slots[child]
        position = child
    tree.bounds[position], tree.slots[position] = bound, slot


@kernel
def _objective_bound(plant: Record, proof: Record, lagrangian: float) -> float:
    """What a bound on the Lagrangian says of the objective, in the node in hand or part of it."""
    if lagrangian <= proof.threshold:
        return -math.inf
    if proof.ratio_mass == 0:
        return float(min(proof.priority, lagrangian))
    # The Lagrangian bounds (grade − cutoff) × mass, and the product has a least mass.
    mass = 1e-300
    for stream in range(2 * plant.stages):
        if proof.route[stream] == plant.stages + plant.goal_product:
            for first in range(0, proof.width, LANES):
                share = load(proof.recovery, stream % 2, stream // 2, first)
                share = 1.0 - share if stream % 2 else share
                mass += total(share * load(proof.flow, 0, stream // 2, first))
    grade = proof.cutoff + max(lagrangian * proof.ratio_mass / mass * (1 + 1e-9), 1e-15)
    return float(min(proof.priority, proof.richest, grade))


@inlined
def _narrow(plant: Record, proof: Record, i: int, bound: float) -> bool:
    """Drop the cells and bank times of stage i that cannot win. False if none is left."""
    needed = proof.threshold - (bound - proof.term[i]) if bound < math.inf else -math.inf
    to_fill, to_overflow = 0.0, math.inf
    if proof.pulp[i, 1] > 0:
        to_fill = proof.volume_range[i, 0] / proof.pulp[i, 1]
        to_overflow = proof.volume_range[i, 1] / proof.pulp[i, 0]
    fewest, most, low, high = proof.cells[i, 1] + 1, 0, math.inf, 0.0
    for cells in range(proof.cells[i, 0], proof.cells[i, 1] + 1):
        for q in range(POINTS):
            shortest = max(proof.minutes[i, cells, max(q - 1, 0)], to_fill)
            longest = min(proof.minutes[i, cells, min(q + 1, LAST)], to_overflow)
            if proof.action_term[i, cells, q] > needed and shortest <= longest:
                fewest, most = min(fewest, cells), cells
                low, high = min(low, cells * shortest), max(high, cells * longest)
    proof.cells[i, 0], proof.cells[i, 1] = fewest, most
    if fewest <= most and has_free_time(plant, i):
        proof.ticks[i, 0] = max(proof.ticks[i, 0], ticks_at(plant, i, low) - 1)
        proof.ticks[i, 1] = min(proof.ticks[i, 1], ticks_at(plant, i, high) + 2)
    return bool(fewest <= most)


@kernel
def _sway(plant: Record, proof: Record, i: int, in_time: bool) -> float:
    """How far the range of cells, or of bank time, moves the Lagrangian through stage i."""
    fewest, most = proof.cells[i, 0], proof.cells[i, 1]
    low, high = proof.ticks[i, 0], proof.ticks[i, 1]
    if (high - low < 2) if in_time else (fewest == most):
        return -1.0
    first_minutes = last_minutes = plant.minutes[i, 0]
    if in_time:
        fewest = most = (fewest + most) // 2
    if has_free_time(plant, i):
        first_minutes = bank_minutes_at(plant, i, low if in_time else (low + high) / 2) / fewest
        last_minutes = bank_minutes_at(plant, i, high if in_time else (low + high) / 2) / most
    per_minute = most * abs(proof.cell_weight[i]) + abs(proof.volume_weight[i])
    charge = 0.01 * per_minute * abs(last_minutes - first_minutes) / 60
    sway = 1e-9 * ((high - low) / TICKS if in_time else 1.0)
    for first in range(0, proof.width, LANES):
        change = recovery_at(plant, proof, i, most, last_minutes, first)
        change -= recovery_at(plant, proof, i, fewest, first_minutes, first)
        flow = load(proof.flow, 0, i, first) + 0.1 * load(proof.flow, 1, i, first)
        cost = charge * load(proof.m3_per_t, i, first)
        # A change of recovery counts twice: by itself, and as it widens the other stages' flows.
        at_stake = absolute(lift_in(proof, i, first)) + stake_moved(plant, proof, i, first)
        sway += total(flow * (at_stake * absolute(change) + cost))
    return sway * (1.0 if in_time else 0.5) if sway == sway else 1.0


@inlined
def _split_sizes(plant: Record, proof: Record, tree: Tree, bound: float) -> bool:
    """Halve the range that sways the bound most. False if no range can be halved."""
    chosen, in_time, greatest = NONE, False, -0.5
    for a in range(2 * proof.lives):
        sway = _sway(plant, proof, proof.live[a // 2], a % 2 == 1)
        if sway > greatest:
            chosen, in_time, greatest = proof.live[a // 2], a % 2 == 1, sway
    if chosen == NONE:
        return False
    if in_time:
        low, high = proof.ticks[chosen, 0], proof.ticks[chosen, 1]
        for half in range(2):
            proof.ticks[chosen, 0] = (low + high) // 2 if half else low
            proof.ticks[chosen, 1] = high if half else (low + high) // 2
            _push(plant, proof, tree, bound)
    else:
        low, high = proof.cells[chosen, 0], proof.cells[chosen, 1]
        middle = min(int(math.sqrt(low * high)), high - 1)  # the first cells matter most
        for half in range(2):
            proof.cells[chosen, 0] = middle + 1 if half else low
            proof.cells[chosen, 1] = high if half else middle
            _push(plant, proof, tree, bound)
    return True


@inlined
def _next_stream(plant: Record, proof: Record) -> int:
    """The undecided stream of a stage in use that has one choice, or else carries most value."""
    chosen, greatest = NONE, -math.inf
    for stream in range(2 * plant.stages):
        i, places = stream // 2, proof.open[stream]
        if proof.route[stream] != NONE or not has(proof.reached, i):
            continue
        if places & (places - 1) == 0:
            return stream
        stake = 0.0
        for first in range(0, proof.width, LANES):
            share = load(proof.recovery, 1 - stream % 2, i, first)
            share = 1.0 - share if stream % 2 else share
            stake += total(
                share * load(proof.flow, 0, i, first) * absolute(load(proof.worth, i, first))
            )
        if chosen == NONE or stake > greatest:
            chosen, greatest = stream, stake
    return chosen


@inlined
def _split_routes(plant: Record, proof: Record, tree: Tree, lagrangian: float) -> None:
    stream = _next_stream(plant, proof)
    places = proof.open[stream]
    rest = lagrangian - proof.term[stream // 2]
    while places:
        place = lowest(places)
        places &= places - 1
        twin = proof.twin[place] if place < plant.stages else NONE
        # Of interchangeable stages not yet in use, only the first needs trying.
        if twin != NONE and not has(proof.reached, place) and not has(proof.reached, twin):
            continue
        part = rest + proof.route_term[stream, place] if lagrangian < math.inf else lagrangian
        proof.route[stream] = NONE
        bound = _objective_bound(plant, proof, part)
        proof.route[stream] = place
        _push(plant, proof, tree, bound)


@kernel
def _node_lagrangian(plant: Record, proof: Record) -> float:
    if trace_routes(plant, proof) and bound_recoveries(plant, proof) and bound_flows(plant, proof):
        return best_bound(plant, proof)
    return -math.inf


@entry_point
def explore(plant: Record, proof: Record, tree: Tree, halt: Array, nodes: int) -> int:
    """Bound and split up to `nodes` nodes, and say why it returned.

    After LEAF the node in hand could be neither pruned nor split, and is no longer in the tree.
    """
    for _ in range(nodes):
        if proof.size == 0 or tree.bounds[0] <= proof.cutoff:
            return CLOSED
        if proof.spare < PLACES:
            return FULL
        if halt[0]:
            break
        _pop(plant, proof, tree)
        proof.nodes += 1
        lagrangian = _node_lagrangian(plant, proof)
        proof.priority = _objective_bound(plant, proof, lagrangian)
        alive = proof.priority > proof.cutoff
        for i in range(plant.stages):
            alive = alive and (not has(proof.reached, i) or _narrow(plant, proof, i, lagrangian))
        if not alive:
            continue
        if not proof.complete:
            _split_routes(plant, proof, tree, lagrangian)
        elif not _split_sizes(plant, proof, tree, proof.priority):
            return LEAF
    return PAUSED

"""Lower a node's bound by subgradient descent on its values h and the products' multipliers.

The bound is convex in both, and valid at any of them. Its slope in h is the imbalance of the flows
that each stage chose for itself, so the descent makes the stages agree on what passes between them.
"""

import math

from flotopt.kernels.records import FEED, RECOVERY, Record
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import (
    LANES,
    Lanes,
    absolute,
    add_to,
    load,
    splat,
    store,
    total,
    where,
)
from flotopt.proof.kernels.bound import (
    TUNED,
    charge_per_m3,
    lagrangian_bound,
    middle_recovery,
    set_policy,
)
from flotopt.proof.kernels.decisions import value_policy
from flotopt.proof.kernels.intervals import ENVELOPE, EXACT
from flotopt.proof.kernels.node import LARGEST_MULTIPLIER

# These set the speed of a proof, never its validity. More steps cost more than they save in nodes.
STEPS, HALVED_AFTER, MOMENTUM = 30, 5, 0.6
FIRST_OFFSET = 0.25  # of a species' stake: between its middling value and its best
FIRST_ROW_STEP, GROWTH, SHRINKAGE = 0.1, 1.2, 0.5


@inlined
def lift_in(proof: Record, i: int, first: int) -> Lanes:
    """What a tonne gains by floating in stage i."""
    floats = load(proof.worth, proof.route[2 * i], first)
    return floats - load(proof.worth, proof.route[2 * i + 1], first)


@inlined
def _stake(proof: Record, i: int, first: int) -> Lanes:
    """How far the box lets a species' advantage move in stage i."""
    spread = load(proof.recovery, 1, i, first) - load(proof.recovery, 0, i, first)
    return absolute(lift_in(proof, i, first)) * spread


@inlined
def stake_moved(plant: Record, proof: Record, i: int, first: int) -> Lanes:
    """The stake of all the visits that a tonne gains or loses by floating in stage i."""
    moved = splat(0.0)
    for a in range(proof.lives):
        visits = splat(0.0)
        for stream in range(2 * i, 2 * i + 2):
            if proof.route[stream] < plant.stages:
                onward = load(proof.visits, a, proof.position[proof.route[stream]], first)
                visits += -onward if stream % 2 else onward
        moved += absolute(visits) * _stake(proof, proof.live[a], first)
    return moved


@kernel
def _begin(plant: Record, proof: Record) -> None:
    """First offsets from the values in hand, and each stage's visits at middling recoveries."""
    for first in range(0, proof.width, LANES):
        for a in range(proof.lives):
            i = proof.live[a]
            store(proof.offset, i, first, FIRST_OFFSET * _stake(proof, i, first))
            store(proof.drift, i, first, 0.0)
            store(proof.visit, i, first, 0.0)
        for place in range(plant.stages, plant.stages + plant.products):
            store(proof.worth, place, first, 0.0)
        set_policy(proof, TUNED, first)
        for a in range(proof.lives):
            store(proof.visit, proof.live[a], first, 1.0)
            value_policy(plant, proof, first)
            store(proof.visit, proof.live[a], first, 0.0)
            for b in range(proof.lives):
                store(proof.visits, a, b, first, load(proof.worth, proof.live[b], first))
    for j in range(proof.rows):
        proof.best_multiplier[j], proof.row_drift[j] = proof.multiplier[j], 0.0
        proof.row_step[j] = proof.stride[j] + FIRST_ROW_STEP * proof.multiplier[j]


@inlined
def _choose_flows(plant: Record, proof: Record, first: int) -> None:
    """The flow that each stage took in the last bound, and what it sent beyond its middle share."""
    for place in range(plant.stages + plant.products + 1):
        store(proof.entering, place, 0.0)
    store(proof.entering, proof.route[FEED], load(proof.feed, first))
    for a in range(proof.lives):
        i = proof.live[a]
        cells, q, lift = proof.best_action[i, 0], proof.best_action[i, 1], lift_in(proof, i, first)
        above = load(proof.table, i, cells, first // LANES, ENVELOPE, q)
        share = where(lift > 0.0, above, load(proof.table, i, cells, first // LANES, EXACT, q))
        cost = charge_per_m3(proof, i, cells, q) * load(proof.m3_per_t, i, first)
        onward = share * lift + load(proof.worth, proof.route[2 * i + 1], first)
        gains = onward > load(proof.worth, i, first) + cost + proof.visit_weight[i]
        flow = where(gains, load(proof.flow, 1, i, first), load(proof.flow, 0, i, first))
        store(proof.chosen_flow, i, flow)
        beyond = flow * (share - middle_recovery(proof, i, first))
        add_to(proof.entering, proof.route[2 * i], beyond)
        add_to(proof.entering, proof.route[2 * i + 1], -beyond)


@kernel
def _step_offsets(plant: Record, proof: Record, first: int, size: float) -> None:
    """Leaves in `entering` what reaches each outlet."""
    proof.work += 4 * proof.lives * (proof.lives + 10)
    _choose_flows(plant, proof, first)
    for a in range(proof.lives):
        i, balanced = proof.live[a], splat(0.0)
        for b in range(proof.lives):
            balanced += load(proof.entering, proof.live[b]) * load(proof.visits, a, b, first)
        slope = balanced - load(proof.chosen_flow, i)
        drift = MOMENTUM * load(proof.drift, i, first) + (1 - MOMENTUM) * slope
        store(proof.drift, i, first, drift)
        room = load(proof.flow, 1, i, first) - load(proof.flow, 0, i, first)
        step = where(room > 0.0, size * _stake(proof, i, first) * drift / room, 0.0)
        add_to(proof.offset, i, first, -step)
        floats = balanced * middle_recovery(proof, i, first)
        for stream in range(2 * i, 2 * i + 2):
            if proof.route[stream] >= plant.stages:
                leaving = balanced - floats if stream % 2 else floats
                add_to(proof.entering, proof.route[stream], leaving)


@kernel
def _step(plant: Record, proof: Record, size: float) -> None:
    """A multiplier's step grows while it keeps its direction, and shrinks when it turns."""
    for j in range(proof.rows):
        proof.row_slack[j] = proof.row_constant[j]
    for first in range(0, proof.width, LANES):
        _step_offsets(plant, proof, first, size)
        for j in range(proof.rows):
            if proof.row_quantity[j] <= RECOVERY:
                sold = load(proof.entering, plant.stages + proof.row_subject[j])
                proof.row_slack[j] += total(sold * load(proof.row_earns, j, first))
    for j in range(proof.rows):
        if proof.row_quantity[j] <= RECOVERY:
            before = proof.row_drift[j]
            drift = proof.row_drift[j] = MOMENTUM * before + (1 - MOMENTUM) * proof.row_slack[j]
            proof.row_step[j] *= GROWTH if drift * before >= 0 else SHRINKAGE
            moved = proof.multiplier[j] - math.copysign(proof.row_step[j], drift)
            proof.multiplier[j] = min(max(moved, 0.0), proof.row_most[j], LARGEST_MULTIPLIER)


@kernel
def _keep(proof: Record, is_best: bool) -> None:
    """Note the offsets and multipliers as the best, or go back to the best."""
    source = proof.offset if is_best else proof.best_offset
    target = proof.best_offset if is_best else proof.offset
    for a in range(proof.lives):
        for first in range(0, proof.width, LANES):
            store(target, proof.live[a], first, load(source, proof.live[a], first))
    for j in range(proof.rows):
        kept = proof.multiplier[j] if is_best else proof.best_multiplier[j]
        proof.multiplier[j] = proof.best_multiplier[j] = kept


@kernel
def descend(plant: Record, proof: Record, bound: float) -> float:
    """The least bound found. If that is no better than `bound`, the node is left as it was."""
    _begin(plant, proof)
    best = bound
    for step in range(STEPS):
        trial = lagrangian_bound(plant, proof, TUNED)
        if trial < best:
            best = trial
            _keep(proof, True)
        if best <= proof.threshold or (step == STEPS // 2 and best == bound):
            break
        _step(plant, proof, 1 / (1 + step / HALVED_AFTER))
    _keep(proof, False)
    return best

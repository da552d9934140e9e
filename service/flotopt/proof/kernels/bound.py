"""An upper bound on the Lagrangian over a node. docs/proof.md gives the argument.

For any values h, the Lagrangian of any design is exactly h at the feed plus, for each stage and
species, its flow times its advantage: the stage's reward and the value of where the species goes
next, less the value of the stage. Intervals of flow bound that one stage at a time.
"""

import math

from flotopt.kernels.records import CAPITAL, FEED, LOAD, VOLUME, Record
from flotopt.kernels.toolkit.bits import has, lowest
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import (
    LANES,
    absolute,
    add_to,
    load,
    maximum,
    splat,
    store,
    total,
    where,
)
from flotopt.proof.kernels.decisions import maximise, value_policy
from flotopt.proof.kernels.intervals import ENVELOPE, EXACT, exact_recovery
from flotopt.proof.kernels.node import LAST, POINTS, ROUNDING

# Two choices of h: each species' best in the node, or its value at the reference sizes.
OPTIMISTIC, REFERENCE = range(2)
SMALLEST_STRIDE, LARGEST_MULTIPLIER = 1e-7, 1e12


@inlined
def _set_rewards(plant: Record, proof: Record) -> tuple[float, float]:
    """Fold the rows into the rewards. Returns the constant term and the weight of bare cost."""
    n, constant, bare = plant.stages, proof.constant, proof.bare_weight
    for first in range(0, proof.width, LANES):
        store(proof.worth, n + plant.products, first, 0.0)
        for p in range(plant.products):
            store(proof.worth, n + p, first, load(proof.earns, p, first))
    for i in range(n):
        proof.volume_weight[i], proof.visit_weight[i] = 0.0, proof.pumping_weight
    for j in range(proof.rows):
        multiplier, subject = proof.multiplier[j], proof.row_subject[j]
        if multiplier == 0:
            continue
        constant += multiplier * (proof.row_constant[j] + ROUNDING * abs(proof.row_constant[j]))
        if proof.row_quantity[j] == VOLUME:
            proof.volume_weight[subject] -= multiplier * proof.row_slope[j] / plant.rows[subject, 0]
        elif proof.row_quantity[j] == LOAD:
            proof.visit_weight[subject] -= multiplier * proof.row_slope[j]
        elif proof.row_quantity[j] == CAPITAL:
            bare -= multiplier * proof.row_slope[j]
        else:
            for first in range(0, proof.width, LANES):
                add_to(
                    proof.worth, n + subject, first, multiplier * load(proof.row_earns, j, first)
                )
    for i in range(n):
        proof.cell_weight[i] = proof.running_weight + bare * proof.cost_line[i, 1]
    return constant, bare


@inlined
def charge_per_m3(proof: Record, i: int, cells: int, point: int) -> float:
    """What each m³/h of pulp costs in stage i at these sizes."""
    per_m3 = cells * proof.cell_weight[i] + proof.volume_weight[i]
    return float(per_m3 * proof.minutes[i, cells, point] / 60)


@inlined
def _set_values(plant: Record, proof: Record, choice: int) -> None:
    for a in range(proof.lives):
        i = proof.live[a]
        charge = math.inf
        if choice == REFERENCE:
            charge = charge_per_m3(proof, i, proof.reference[i, 0], proof.reference[i, 1])
        else:
            for cells in range(proof.cells[i, 0], proof.cells[i, 1] + 1):
                for point in range(0, POINTS, LAST):
                    charge = min(charge, charge_per_m3(proof, i, cells, point))
        for first in range(0, proof.width, LANES):
            cost = charge * load(proof.m3_per_t, i, first) + proof.visit_weight[i]
            store(proof.visit, i, first, -cost)
    if choice == OPTIMISTIC:
        maximise(plant, proof, 0.0)
        return
    for first in range(0, proof.width, LANES):
        for a in range(proof.lives):
            i = proof.live[a]
            share = exact_recovery(proof, i, proof.reference[i, 0], proof.reference[i, 1], first)
            store(proof.share, i, share)
            store(proof.goes, 2 * i, proof.route[2 * i])
            store(proof.goes, 2 * i + 1, proof.route[2 * i + 1])
        value_policy(plant, proof, first)


@kernel
def _bound_actions(
    proof: Record, i: int, floats_to: int, sinks_to: int, end: int, fixed: float
) -> float:
    """The greatest term of stage i with these routes; flows are at most those at `end`.

    Between two points the term is convex in residence time, so it is greatest at one of them.
    """
    greatest = -math.inf
    for cells in range(proof.cells[i, 0], proof.cells[i, 1] + 1):
        points = POINTS if proof.minutes[i, cells, 0] < proof.minutes[i, cells, LAST] else 1
        proof.work += 10 + points * proof.width // 2
        for q in range(points):
            charge, term = charge_per_m3(proof, i, cells, q), splat(0.0)
            for first in range(0, proof.width, LANES):
                sinks, here = load(proof.worth, sinks_to, first), load(proof.worth, i, first)
                lift = load(proof.worth, floats_to, first) - sinks
                above = load(proof.table, i, cells, first // LANES, ENVELOPE, q)
                share = where(
                    lift > 0.0, above, load(proof.table, i, cells, first // LANES, EXACT, q)
                )
                cost = charge * load(proof.m3_per_t, i, first) + proof.visit_weight[i]
                size = absolute(lift) + absolute(sinks) + absolute(here) + absolute(cost)
                advantage = share * lift + (sinks - here) - cost + ROUNDING * size
                most, least = load(proof.flow, end, i, first), load(proof.flow, 0, i, first)
                term += advantage * where(advantage > 0.0, most, least)
            value = total(term) - fixed * cells
            value = value if value == value else math.inf
            proof.action_term[i, cells, q] = max(proof.action_term[i, cells, q], value)
            greatest = max(greatest, value)
            if value > proof.term[i]:
                proof.term[i], proof.best_action[i, 0], proof.best_action[i, 1] = value, cells, q
    return greatest


@inlined
def _bound_stage(proof: Record, i: int, end: int, fixed: float) -> None:
    proof.term[i] = -math.inf
    for cells in range(proof.cells[i, 0], proof.cells[i, 1] + 1):
        for q in range(POINTS):
            proof.action_term[i, cells, q] = -math.inf
    for stream in range(2 * i, 2 * i + 2):
        places = proof.open[stream]
        while places:
            proof.route_term[stream, lowest(places)] = -math.inf
            places &= places - 1
    floats = proof.open[2 * i]
    while floats:
        floats_to = lowest(floats)
        sinks = proof.open[2 * i + 1] & ~(1 << floats_to)
        while sinks:
            sinks_to = lowest(sinks)
            term = _bound_actions(proof, i, floats_to, sinks_to, end, fixed)
            proof.route_term[2 * i, floats_to] = max(proof.route_term[2 * i, floats_to], term)
            proof.route_term[2 * i + 1, sinks_to] = max(proof.route_term[2 * i + 1, sinks_to], term)
            sinks &= sinks - 1
        floats &= floats - 1


@kernel
def lagrangian_bound(plant: Record, proof: Record, choice: int) -> float:
    bound, bare = _set_rewards(plant, proof)
    _set_values(plant, proof, choice)
    summed = splat(0.0)
    for first in range(0, proof.width, LANES):
        fed = load(proof.feed, first) * load(proof.worth, proof.route[FEED], first)
        summed += fed + ROUNDING * absolute(fed)
    for a in range(proof.lives):
        i = proof.live[a]
        fixed = bare * plant.rows[i, 0] * proof.cost_line[i, 0]
        if has(proof.reached, i):
            _bound_stage(proof, i, 1 if choice == REFERENCE else 0, fixed)
            bound += proof.term[i]
        else:
            bound += max(0.0, -fixed * proof.cells[i, 1])
        # No advantage is above the excess, which therefore covers all flow beyond the least.
        for first in range(0, proof.width if choice == OPTIMISTIC else 0, LANES):
            beyond = maximum(load(proof.flow, 1, i, first) - load(proof.flow, 0, i, first), 0.0)
            summed += beyond * load(proof.excess, i, first)
    bound += total(summed)
    return float(bound) if bound == bound else math.inf


@inlined
def _may_bind(proof: Record, j: int) -> bool:
    """Whether a multiplier on row j is allowed, and likely to help."""
    i = proof.row_subject[j]
    if proof.row_quantity[j] != VOLUME and proof.row_quantity[j] != LOAD:
        return True
    if proof.multiplier[j] > 0 or not proof.complete or not has(proof.reached, i):
        return bool(proof.multiplier[j] > 0)
    if proof.row_quantity[j] == LOAD:
        solids = 0.0
        for first in range(0, proof.width, LANES):
            solids += total(load(proof.flow, 1, i, first))
        return bool(solids > proof.most_solids)
    pulp = proof.pulp[i, 1 if proof.row_slope[j] < 0 else 0]
    volume = pulp * proof.minutes[i, proof.best_action[i, 0], proof.best_action[i, 1]]
    return bool(proof.row_constant[j] + proof.row_slope[j] * volume < 0)


@kernel
def _search_multiplier(plant: Record, proof: Record, choice: int, j: int, bound: float) -> float:
    """Step one multiplier up or down while the bound falls, with a stride that adapts."""
    direction, moved = 1.0, False
    for _ in range(12):
        before, stride = proof.multiplier[j], proof.stride[j]
        after = min(max(before + direction * stride, 0.0), proof.row_most[j], LARGEST_MULTIPLIER)
        proof.multiplier[j] = after
        trial = lagrangian_bound(plant, proof, choice) if after != before else bound
        if trial < bound:
            bound, moved, proof.stride[j] = trial, True, 2 * stride
            if bound <= proof.threshold:
                break
            continue
        proof.multiplier[j] = before
        if moved or direction < 0:
            proof.stride[j] = max(stride / 3, SMALLEST_STRIDE, 1e-5 * before)
            break
        direction = -1.0
    return bound


@kernel
def best_bound(plant: Record, proof: Record) -> float:
    """The least bound that a short search of values and multipliers finds.

    Unless it prunes the node, the terms by stage and action are left as those of this bound.
    """
    choice, bound = OPTIMISTIC, lagrangian_bound(plant, proof, OPTIMISTIC)
    if proof.complete and bound > proof.threshold:
        # The box's centre is the safest reference; the sizes that then look best are often better.
        centre = math.inf
        for attempt in range(3):
            for a in range(proof.lives):
                i = proof.live[a]
                middle = (proof.cells[i, 0] + proof.cells[i, 1]) // 2
                proof.reference[i, 0] = proof.best_action[i, 0] if attempt == 1 else middle
                proof.reference[i, 1] = proof.best_action[i, 1] if attempt == 1 else POINTS // 2
            trial = lagrangian_bound(plant, proof, REFERENCE) if attempt < 2 else centre
            if trial < bound:
                choice, bound = REFERENCE, trial
            if attempt == 0:
                centre = trial
            if bound <= proof.threshold or (attempt == 1 and trial <= centre):
                break
    for j in range(proof.rows):
        if bound > proof.threshold and _may_bind(proof, j):
            bound = _search_multiplier(plant, proof, choice, j, bound)
    return bound if bound <= proof.threshold else lagrangian_bound(plant, proof, choice)

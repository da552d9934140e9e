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
    Lanes,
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

# Choices of h: each species' best in the node, its value at the reference sizes, or its value at
# the middle of its recoveries, with an offset on each visit that a descent has tuned.
OPTIMISTIC, REFERENCE, TUNED = range(3)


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
def middle_recovery(proof: Record, i: int, first: int) -> Lanes:
    return 0.5 * (load(proof.recovery, 0, i, first) + load(proof.recovery, 1, i, first))


@kernel
def set_policy(proof: Record, choice: int, first: int) -> None:
    for a in range(proof.lives):
        i = proof.live[a]
        share = exact_recovery(proof, i, proof.reference[i, 0], proof.reference[i, 1], first)
        store(proof.share, i, middle_recovery(proof, i, first) if choice == TUNED else share)
        store(proof.goes, 2 * i, proof.route[2 * i])
        store(proof.goes, 2 * i + 1, proof.route[2 * i + 1])


@inlined
def _set_values(plant: Record, proof: Record, choice: int) -> None:
    for a in range(proof.lives):
        i = proof.live[a]
        charge = math.inf
        if choice != OPTIMISTIC:
            charge = charge_per_m3(proof, i, proof.reference[i, 0], proof.reference[i, 1])
        else:
            for cells in range(proof.cells[i, 0], proof.cells[i, 1] + 1):
                for point in range(0, POINTS, LAST):
                    charge = min(charge, charge_per_m3(proof, i, cells, point))
        for first in range(0, proof.width, LANES):
            cost = charge * load(proof.m3_per_t, i, first) + proof.visit_weight[i]
            offset = load(proof.offset, i, first) if choice == TUNED else splat(0.0)
            store(proof.visit, i, first, offset - cost)
    if choice == OPTIMISTIC:
        maximise(plant, proof, 0.0)
        return
    for first in range(0, proof.width, LANES):
        set_policy(proof, choice, first)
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
            _bound_stage(proof, i, 0 if choice == OPTIMISTIC else 1, fixed)
            bound += proof.term[i]
        else:
            bound += max(0.0, -fixed * proof.cells[i, 1])
        # No advantage is above the excess, which therefore covers all flow beyond the least.
        for first in range(0, proof.width if choice == OPTIMISTIC else 0, LANES):
            beyond = maximum(load(proof.flow, 1, i, first) - load(proof.flow, 0, i, first), 0.0)
            summed += beyond * load(proof.excess, i, first)
    bound += total(summed)
    return float(bound) if bound == bound else math.inf

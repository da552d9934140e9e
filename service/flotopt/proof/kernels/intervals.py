"""What a node leaves possible: stages, recoveries, flows and volumes. Each step may rule it out."""

import math

from flotopt.kernels.kinetics import floated_share, top_bit_of, with_entrainment
from flotopt.kernels.records import COST_TERMS, FEED, NONE, Record
from flotopt.kernels.toolkit.bits import has, lowest
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import (
    LANES,
    Lanes,
    any_lane,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
)
from flotopt.proof.kernels.decisions import maximise
from flotopt.proof.kernels.node import LAST, POINTS, ROUNDING, bank_minutes_at, has_free_time

EXACT, ENVELOPE = range(2)


@kernel
def _spread(plant: Record, proof: Record, floats: int, sinks: int, decided_only: bool) -> int:
    """The places that the feed can reach by the concentrates and tails of these stages."""
    reached, expanded, stages = 1 << proof.route[FEED], 0, (1 << plant.stages) - 1
    while reached & stages != expanded:
        i = lowest(reached & ~expanded)
        expanded |= 1 << i
        for stream in range(2 * i, 2 * i + 2):
            is_open = proof.route[stream] != NONE or not decided_only
            if is_open and has(sinks if stream % 2 else floats, i):
                reached |= proof.open[stream]
    return int(reached)


@inlined
def _drained(plant: Record, proof: Record, floats: int, sinks: int) -> int:
    """The places from which the concentrates and tails of these stages can lead to an outlet."""
    drained, before = -(1 << plant.stages), 0
    while drained != before:
        before = drained
        for i in range(plant.stages):
            ways = proof.open[2 * i] if has(floats, i) else 0
            ways |= proof.open[2 * i + 1] if has(sinks, i) else 0
            drained |= 1 << i if ways & drained else 0
    return int(drained)


@kernel
def trace_routes(plant: Record, proof: Record) -> bool:
    """Find the stages that must be used and those that may be. False if no circuit is valid."""
    for stream in range(2 * plant.stages):
        place, other = proof.route[stream], proof.route[stream ^ 1]
        places = plant.allowed[stream] if place == NONE else 1 << place
        proof.open[stream] = places if other == NONE else places & ~(1 << other)
    stages, fed = (1 << plant.stages) - 1, 0
    proof.reached, proof.complete = _spread(plant, proof, stages, stages, True), False
    for h in range(proof.habits):
        floats, sinks = proof.habit[h, 0], proof.habit[h, 1]
        drained = _drained(plant, proof, floats, sinks)
        if floats | sinks and _spread(plant, proof, floats, sinks, True) & ~drained:
            return False
        proof.may_reach[h] = _spread(plant, proof, floats, sinks, False) & drained
        fed |= proof.may_reach[h]
    if (plant.required | (proof.reached & stages)) & ~fed:
        return False
    possible, undecided = _spread(plant, proof, stages, stages, False), False
    proof.lives = 0
    for i in range(plant.stages):
        if has(possible, i):
            proof.live[proof.lives], proof.position[i] = i, proof.lives
            proof.lives += 1
        if has(proof.reached, i):
            if proof.open[2 * i] == 0 or proof.open[2 * i + 1] == 0:
                return False
            undecided |= proof.route[2 * i] == NONE or proof.route[2 * i + 1] == NONE
    proof.complete = not undecided
    return True


@kernel
def recovery_at(
    plant: Record, proof: Record, i: int, cells: int, minutes: float, first: int
) -> Lanes:
    count, bit, ratio = splat(cells), top_bit_of(cells), load(proof.entrained, i, first)
    x = load(proof.rate, i, first) * minutes
    share = load(proof.ceiling, i, first) * floated_share(plant.model[i], x, count, bit)
    return with_entrainment(share, ratio, count, bit) if any_lane(ratio > 0.0) else share


@inlined
def _fill_table(plant: Record, proof: Record, i: int, cells: int) -> None:
    """Recoveries at the points, and above them an envelope that is linear between points.

    A concave curve lies under the extension of any of its chords.
    """
    table = proof.table
    for first in range(0, proof.width, LANES):
        b = first // LANES
        for q in range(POINTS):
            share = recovery_at(plant, proof, i, cells, proof.minutes[i, cells, q], first)
            store(table, i, cells, b, EXACT, q, share)
        for q in range(POINTS):
            step = 1 if q < LAST - 1 else 0 if q == LAST - 1 else -1
            near = load(table, i, cells, b, EXACT, q + step)
            far = load(table, i, cells, b, EXACT, q + 2 * step)
            store(table, i, cells, b, ENVELOPE, q, 2.0 * near - far)


@inlined
def exact_recovery(proof: Record, i: int, cells: int, point: int, first: int) -> Lanes:
    return load(proof.table, i, cells, first // LANES, EXACT, point)


@inlined
def _set_points(plant: Record, proof: Record, i: int) -> bool:
    """The residence times of each number of cells. False if no number fits the bank times."""
    low, high = 0.0, math.inf
    if has_free_time(plant, i):
        low = bank_minutes_at(plant, i, float(proof.ticks[i, 0])) * (1 - ROUNDING)
        high = bank_minutes_at(plant, i, float(proof.ticks[i, 1])) * (1 + ROUNDING)
    fewest, most = proof.cells[i, 1] + 1, 0
    for cells in range(proof.cells[i, 0], proof.cells[i, 1] + 1):
        shortest = max(low / cells, plant.minutes[i, 0])
        longest = min(high / cells, plant.minutes[i, 1])
        if shortest > longest:
            continue
        fewest, most = min(fewest, cells), cells
        if proof.minutes[i, cells, 0] != shortest or proof.minutes[i, cells, LAST] != longest:
            for q in range(LAST):
                proof.minutes[i, cells, q] = shortest + (longest - shortest) * q / LAST
            proof.minutes[i, cells, LAST] = longest
            _fill_table(plant, proof, i, cells)
    proof.cells[i, 0], proof.cells[i, 1] = fewest, most
    return bool(fewest <= most)


@kernel
def bound_recoveries(plant: Record, proof: Record) -> bool:
    """Intervals of recovery. False if the box is empty."""
    for a in range(proof.lives):
        i = proof.live[a]
        if not _set_points(plant, proof, i):
            return False
        for first in range(0, proof.width, LANES):
            least, most = splat(1.0), splat(0.0)
            for cells in range(proof.cells[i, 0], proof.cells[i, 1] + 1):
                least = minimum(least, exact_recovery(proof, i, cells, 0, first))
                most = maximum(most, exact_recovery(proof, i, cells, LAST, first))
            store(proof.recovery, 0, i, first, least)
            store(proof.recovery, 1, i, first, most)
    return True


@kernel
def _bound_visits(plant: Record, proof: Record, i: int, end: int) -> None:
    """The least (end 0) or greatest flow of each species into stage i."""
    sign = 2.0 * end - 1.0
    for first in range(0, proof.width, LANES):
        store(proof.visit, i, first, sign)
    maximise(plant, proof, 0.0)
    for first in range(0, proof.width, LANES):
        store(proof.visit, i, first, 0.0)
        most = load(proof.feed, first) * load(proof.worth, proof.route[FEED], first)
        for a in range(proof.lives):
            other = proof.live[a]
            most += load(proof.flow, 1, other, first) * load(proof.excess, other, first)
        flow = sign * most * (1 + sign * ROUNDING)
        # Written so that a value that is not a number leaves the interval wide.
        ceiling = load(proof.flow, 1, i, first)
        store(proof.flow, end, i, first, minimum(flow, ceiling) if end else maximum(flow, 0.0))


@inlined
def _line_under_cost(plant: Record, i: int, least: float, most: float) -> tuple[float, float]:
    """Intercept and slope of a line under the cost of a cell: chords of the concave terms, and
    tangents of the convex ones."""
    intercept = slope = 0.0
    for term in range(COST_TERMS):
        factor, exponent = plant.cost_curve[i, term, 0], plant.cost_curve[i, term, 1]
        if factor == 0:
            break
        at = 0.5 * (least + most)
        rise = factor * exponent * at ** (exponent - 1) if at > 0 else 0.0
        # A shorter chord would be all rounding; the tangent then errs by less than the allowance.
        if factor * exponent * (exponent - 1) < 0 and most > least * (1 + 1e-7):
            at, rise = least, factor * (most**exponent - least**exponent) / (most - least)
        intercept += factor * at**exponent - rise * at
        intercept -= 10 * ROUNDING * abs(factor) * most**exponent
        slope += rise
    return intercept, slope


@inlined
def _bound_volume(plant: Record, proof: Record, i: int) -> bool:
    solids = 0.0
    for end in range(2):
        pulp = splat(0.0)
        for first in range(0, proof.width, LANES):
            pulp += load(proof.flow, end, i, first) * load(proof.m3_per_t, i, first)
            solids += 0.0 if end else total(load(proof.flow, end, i, first))
        proof.pulp[i, end] = total(pulp) / (60 * plant.rows[i, 0])
    shortest = proof.minutes[i, proof.cells[i, 1], 0]
    longest = proof.minutes[i, proof.cells[i, 0], LAST]
    least = max(proof.pulp[i, 0] * shortest, proof.volume_range[i, 0])
    most = min(proof.pulp[i, 1] * longest, proof.volume_range[i, 1])
    used = has(proof.reached, i)
    if used and (least > most or solids > proof.most_solids):
        return False
    intercept, slope = _line_under_cost(plant, i, min(least, most), most)
    if not used and intercept > 0:
        # The stage may be left out, so its cost is charged to its flow alone.
        intercept, slope = 0.0, slope + (intercept / most if most > 0 else 0.0)
    proof.cost_line[i, 0], proof.cost_line[i, 1] = intercept, slope
    return True


@kernel
def bound_flows(plant: Record, proof: Record) -> bool:
    """Intervals of flow and volume. False if some stage cannot keep within its limits."""
    for first in range(0, proof.width, LANES):
        for place in range(plant.stages, plant.stages + plant.products + 1):
            store(proof.worth, place, first, 0.0)
        for a in range(proof.lives):
            i = proof.live[a]
            store(proof.visit, i, first, 0.0)
            store(proof.flow, 0, i, first, 0.0)
            store(proof.flow, 1, i, first, load(proof.most_flow, i, first))
    for k in range(plant.species):
        absent = ~proof.may_reach[proof.habit_of[k]] & ((1 << plant.stages) - 1)
        while absent:
            proof.flow[1, lowest(absent), k] = 0.0
            absent &= absent - 1
    for a in range(proof.lives):
        i = proof.live[a]
        # Undecided routes can close loops, so only a complete routing has a greatest flow.
        for end in range(2 if proof.complete else 1 if has(proof.reached, i) else 0):
            _bound_visits(plant, proof, i, end)
        if not _bound_volume(plant, proof, i):
            return False
    return True

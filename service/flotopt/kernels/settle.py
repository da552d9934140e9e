"""The fixed point of banks whose residence time follows from their flow."""

from flotopt.kernels.balance import balance
from flotopt.kernels.records import INVALID, RAN_AWAY, UNCONVERGED, VALID, Array, Record
from flotopt.kernels.recycles import trace_feed
from flotopt.kernels.toolkit.bits import has
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import (
    Lanes,
    Mask,
    absolute,
    any_lane,
    load,
    maximum,
    minimum,
    splat,
    store,
    where,
)

TRAPPED_TPH = 1e100  # a zero pivot gives more than this
RUNAWAY = 1e8  # growth of a flow beyond its first guess that shows it has no steady state
DAMPING = 0.6
# Frequent leaps can keep a slow loop swinging, so in time they become rare.
LEAP_EVERY, LATER_LEAP_EVERY, LATER = 6, 100, 300
LATER_SPAN = 30  # sweeps over which a decay is measured: in one, a slow loop's is lost in rounding


@inlined
def _response(block: Record, i: int) -> Lanes:
    """The flow that the guess gave; a stage with none keeps its guess."""
    return where(load(block.pulp, i) > 0.0, load(block.pulp, i), load(block.guess, i))


@inlined
def _next_guess(plant: Record, block: Record, fixed: int, sweep: int, done: Mask) -> None:
    """Anderson mixing of the last three responses, kept near the plain step."""
    aa, ab, bb, a, b = splat(1e-300), splat(0.0), splat(1e-300), splat(0.0), splat(0.0)
    for i in range(plant.stages):
        if has(fixed, i):
            response, guess = _response(block, i), load(block.guess, i)
            miss = (response - guess) / (response + guess)
            first = miss - load(block.past_miss, 0, i) if sweep > 1 else splat(0.0)
            second = miss - load(block.past_miss, 1, i) if sweep > 2 else splat(0.0)
            aa, ab, bb = aa + first * first, ab + first * second, bb + second * second
            a, b = a + first * miss, b + second * miss
            store(block.past_miss, 1, i, load(block.past_miss, 0, i))
            store(block.past_miss, 0, i, miss)
    aa, bb = aa * (1 + 1e-6) + 1e-60, bb * (1 + 1e-6) + 1e-60
    determinant = aa * bb - ab * ab
    last, earlier = (a * bb - b * ab) / determinant, (b * aa - a * ab) / determinant
    for i in range(plant.stages):
        if has(fixed, i):
            response, guess = _response(block, i), load(block.guess, i)
            mixed = response
            if sweep > 1:
                mixed -= last * (response - load(block.past_pulp, 0, i))
            if sweep > 2:
                mixed -= earlier * (response - load(block.past_pulp, 1, i))
            mixed = maximum(mixed, 0.7 * minimum(response, guess))
            mixed = minimum(mixed, 2.0 * maximum(response, guess))
            store(block.past_pulp, 1, i, load(block.past_pulp, 0, i))
            store(block.past_pulp, 0, i, response)
            store(block.guess, i, where(done, guess, mixed))


@inlined
def _next_patient_guess(plant: Record, block: Record, fixed: int, sweep: int, live: Lanes) -> None:
    """Damped steps, as a plant starts up, with a leap now and then along the way that they go.

    Unlike mixing, this never moves against the flows, so it cannot make a load run away.
    """
    every, span = (LEAP_EVERY, 1) if sweep < LATER else (LATER_LEAP_EVERY, LATER_SPAN)
    along, before, greatest = splat(0.0), splat(1e-300), splat(1e-300)
    for i in range(plant.stages):
        if has(fixed, i):
            response, guess = _response(block, i), load(block.guess, i)
            miss, last = (response - guess) / (response + guess), load(block.past_miss, 1, i)
            along, before = along + miss * last, before + last * last
            greatest = maximum(greatest, absolute(miss))
            store(block.past_miss, 0, i, miss)
            if (sweep + 1 + span) % every == 0:
                store(block.past_miss, 1, i, miss)
    stride = splat(DAMPING)
    if (sweep + 1) % every == 0:
        left = along / before if span == 1 else maximum(along / before, 0.0)
        stride *= 1.0 + span * minimum(left, 1.0) / maximum(1.0 - left, 1e-9)  # all such steps
    stride = minimum(stride, 1.0 / (3.0 * greatest))  # no flow more than doubles or halves
    for i in range(plant.stages):
        if has(fixed, i):
            step = where(live > 0.0, stride * load(block.past_miss, 0, i), 0.0)
            store(block.guess, i, load(block.guess, i) * (1.0 + step) / (1.0 - step))


@kernel
def settle(plant: Record, block: Record, ores: Array, ore: int, fixed: int) -> Lanes:
    """Balance the block, starting from its guess of the flow into each stage in `fixed`.

    Returns each lane's status. A lane that has not converged by the last sweep says so.
    """
    trace_feed(plant, block, ores, ore)
    status, ceiling = splat(UNCONVERGED), splat(0.0)
    for i in range(plant.stages):
        if has(fixed, i):
            ceiling = maximum(ceiling, RUNAWAY * load(block.guess, i))
    done = status < 0.0
    for sweep in range(block.sweeps):
        for i in range(plant.stages):
            if has(fixed, i):
                held = 60.0 * load(block.volume, i) * load(block.rows, i)
                store(block.minutes, i, held / load(block.guess, i))
        balance(plant, block, ores, ore)
        miss, most, solids = splat(0.0), splat(0.0), splat(0.0)
        for i in range(plant.stages):
            solids += load(block.solids, i)
            if has(fixed, i):
                miss += absolute(_response(block, i) / load(block.guess, i) - 1.0)
                most = maximum(most, load(block.guess, i))
        trapped = ~(solids < TRAPPED_TPH)
        found = where(trapped, INVALID, where(miss <= block.tolerance, VALID, UNCONVERGED))
        found = where((found == UNCONVERGED) & (most > ceiling), RAN_AWAY, found)
        status = where(done, status, found)
        done = ~(status == UNCONVERGED)
        if not any_lane(~done):
            break
        if block.patient:
            _next_patient_guess(plant, block, fixed, sweep, where(done, 0.0, 1.0))
        else:
            _next_guess(plant, block, fixed, sweep, done)
    return status

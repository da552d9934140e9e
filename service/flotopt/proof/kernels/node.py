"""A node of the proof: some routes, a box of cells and bank times, and multipliers.

A bank's time is its cells times their residence time. At one bank time recovery depends little on
the number of cells, so a box can be tight while that number is still open.

In the proof the lanes hold species. Arrays over species are padded with zeros to whole lanes.
"""

import math

from flotopt.kernels.records import (
    FEED,
    MAX_LIMITS,
    PLACES,
    STREAMS,
    TERMS,
    Array,
    Record,
    record,
)
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import LANES
from flotopt.model.problem import MAX_CELLS, MAX_PRODUCTS, MAX_SPECIES, MAX_STAGES

WIDTH = -(-MAX_SPECIES // LANES) * LANES
ROWS = MAX_LIMITS + 2 * TERMS
POINTS = 5  # evenly spaced over the residence times that a box allows a number of cells
LAST = POINTS - 1
TICKS = 1 << 23  # equal ratios across a range of bank time, so that boxes are exact in float32
ROUNDING = 1e-13  # allowed for each sum, relative to the sizes of its terms: some 450 ulp
SMALLEST_STRIDE, LARGEST_MULTIPLIER = 1e-7, 1e12

_SPECIES_BY_STAGE = (float, MAX_STAGES, WIDTH)

PROOF = record(
    # The problem
    feed=(float, WIDTH),
    rate=_SPECIES_BY_STAGE,
    ceiling=_SPECIES_BY_STAGE,
    entrained=_SPECIES_BY_STAGE,
    m3_per_t=_SPECIES_BY_STAGE,
    most_flow=_SPECIES_BY_STAGE,  # in any feasible design
    earns=(float, MAX_PRODUCTS, WIDTH),  # the objective, per t/h sent to each product
    row_earns=(float, ROWS, WIDTH),  # a row's slack, per t/h sent to its product
    # The node's intervals
    recovery=(float, 2, MAX_STAGES, WIDTH),
    flow=(float, 2, MAX_STAGES, WIDTH),
    # A decision process: rewards at the outlets and for each visit, and the value of each place
    visit=_SPECIES_BY_STAGE,
    worth=(float, PLACES, WIDTH),
    excess=_SPECIES_BY_STAGE,  # by how much the best action beats the value, rounding included
    share=(float, MAX_STAGES, LANES),
    goes=(float, FEED, LANES),
    gathered=(float, MAX_STAGES, LANES),
    leaves=(float, MAX_STAGES, LANES),
    passes=(float, MAX_STAGES, MAX_STAGES + 1, LANES),
    # The descent on values
    offset=_SPECIES_BY_STAGE,
    best_offset=_SPECIES_BY_STAGE,
    drift=_SPECIES_BY_STAGE,  # a running mean of the bound's slope in each offset
    chosen_flow=(float, MAX_STAGES, LANES),
    entering=(float, PLACES, LANES),
    visits=(float, MAX_STAGES, MAX_STAGES, WIDTH),  # to one stage, from a start in another
    best_multiplier=(float, ROWS),
    row_slack=(float, ROWS),
    row_drift=(float, ROWS),
    row_step=(float, ROWS),
    # Recoveries at each count of cells and each point: exact, and an upper envelope
    table=(float, MAX_STAGES, MAX_CELLS + 1, WIDTH // LANES, 2, POINTS, LANES),
    # The problem, continued
    width=int,  # species, padded
    constant=float,
    running_weight=float,  # the objective lost per m³ of cell
    pumping_weight=float,  # and per t/h into a stage
    bare_weight=float,
    volume_range=(float, MAX_STAGES, 2),
    most_solids=float,
    twin=(int, MAX_STAGES),  # the last earlier stage interchangeable with this one, or NONE
    habits=int,  # sets of streams that a species takes; one that never floats takes only tails
    habit=(int, MAX_SPECIES, 2),  # a bit for each stage's concentrate, and for each stage's tail
    habit_of=(int, MAX_SPECIES),
    rows=int,  # limits, and kinks of the objective, that have a multiplier
    row_quantity=(int, ROWS),
    row_subject=(int, ROWS),
    row_slope=(float, ROWS),  # slack per unit of a volume, a load or a bare cost
    row_constant=(float, ROWS),
    row_most=(float, ROWS),
    # A node whose Lagrangian is at most `threshold` holds no design above `cutoff`.
    threshold=float,
    cutoff=float,
    ratio_mass=float,  # for the grade objective, the t/h that `earns` is divided by; otherwise 0
    richest=float,
    # The node
    route=(int, STREAMS),  # NONE where undecided
    cells=(int, MAX_STAGES, 2),
    ticks=(int, MAX_STAGES, 2),
    multiplier=(float, ROWS),
    stride=(float, ROWS),  # the step with which each multiplier is searched
    # What follows from it
    open=(int, FEED),  # a bit for each destination that a stream may still have
    reached=int,
    may_reach=(int, MAX_SPECIES),  # by habit
    complete=bool,
    live=(int, MAX_STAGES),  # stages that may be used
    lives=int,
    position=(int, PLACES),
    minutes=(float, MAX_STAGES, MAX_CELLS + 1, POINTS),
    pulp=(float, MAX_STAGES, 2),
    cost_line=(float, MAX_STAGES, 2),  # intercept and slope under the cost of a cell
    # The last bound, by stage and by action
    term=(float, MAX_STAGES),
    action_term=(float, MAX_STAGES, MAX_CELLS + 1, POINTS),
    route_term=(float, FEED, PLACES),
    best_action=(int, MAX_STAGES, 2),  # cells and point
    reference=(int, MAX_STAGES, 2),
    volume_weight=(float, MAX_STAGES),
    cell_weight=(float, MAX_STAGES),
    visit_weight=(float, MAX_STAGES),
    # The tree
    size=int,
    spare=int,
    nodes=int,
    work=int,  # about a nanosecond each: a clock that is the same in every run
    priority=float,  # of the node in hand
)


def node_length(stages: int, rows: int) -> int:
    return 1 + 6 * stages + 2 * rows


@inlined
def _bank_range(plant: Record, i: int) -> tuple[float, float]:
    """The least bank time, and the logarithm of the ratio of the greatest to it."""
    least = plant.cells[i, 0] * plant.minutes[i, 0]
    return least, math.log(plant.cells[i, 1] * plant.minutes[i, 1] / least)


@kernel
def bank_minutes_at(plant: Record, i: int, ticks: float) -> float:
    least, span = _bank_range(plant, i)
    return least * math.exp(span * ticks / TICKS)


@kernel
def ticks_at(plant: Record, i: int, bank_minutes: float) -> int:
    least, span = _bank_range(plant, i)
    return int(TICKS * math.log(bank_minutes / least) / span)


@inlined
def has_free_time(plant: Record, i: int) -> bool:
    return bool(plant.minutes[i, 0] < plant.minutes[i, 1])


@kernel
def pack(plant: Record, proof: Record, pool: Array, slot: int) -> None:
    pool[slot, 0] = proof.route[FEED]
    for i in range(plant.stages):
        for end in range(2):
            pool[slot, 1 + 6 * i + end] = proof.route[2 * i + end]
            pool[slot, 3 + 6 * i + end] = proof.cells[i, end]
            pool[slot, 5 + 6 * i + end] = proof.ticks[i, end]
    for j in range(proof.rows):
        pool[slot, 1 + 6 * plant.stages + 2 * j] = proof.multiplier[j]
        pool[slot, 2 + 6 * plant.stages + 2 * j] = proof.stride[j]


@kernel
def unpack(plant: Record, proof: Record, pool: Array, slot: int) -> None:
    proof.route[FEED] = pool[slot, 0]
    for i in range(plant.stages):
        for end in range(2):
            proof.route[2 * i + end] = pool[slot, 1 + 6 * i + end]
            proof.cells[i, end] = pool[slot, 3 + 6 * i + end]
            proof.ticks[i, end] = pool[slot, 5 + 6 * i + end]
    for j in range(proof.rows):
        stored = pool[slot, 1 + 6 * plant.stages + 2 * j]
        proof.multiplier[j] = min(stored, proof.row_most[j])
        proof.stride[j] = pool[slot, 2 + 6 * plant.stages + 2 * j]

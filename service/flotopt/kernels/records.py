"""The records that Python and the kernels share.

They have fixed sizes, so a kernel reaches any field from one pointer, by constant offsets.
Here a stage is any unit with two streams: the banks come first, and then the splitters. Stage i's
concentrate or first stream is 2i, and its tail or second 2i + 1. A destination is a stage's number,
or, after the stages, a product's; tailings come last.

A splitter keeps 1 + its share where a bank keeps its minutes, so that one method fits both.
"""

from typing import Any, NamedTuple

import numpy as np

from flotopt.kernels.toolkit.lanes import LANES
from flotopt.model.problem import (
    MAX_ELEMENTS,
    MAX_EXTRA_FEEDS,
    MAX_MILLS,
    MAX_PRODUCTS,
    MAX_SIZES,
    MAX_SPECIES,
    MAX_STAGES,
)

Record = Any  # one element of a structured array, passed by reference
Array = Any

FEED = 2 * MAX_STAGES  # the stream number of the main feed; the extra feeds follow it
FEEDS = 1 + MAX_EXTRA_FEEDS
STREAMS = FEED + FEEDS
PLACES = MAX_STAGES + MAX_PRODUCTS + 1
NONE = -1  # the route of an unused stage, and the place of a mill that is not built
TERMS = MAX_PRODUCTS * MAX_ELEMENTS
MAX_LIMITS = 3 * TERMS + 9 * MAX_STAGES + 4
COST_TERMS = 8
NOMINAL = 0  # the ore as the problem states it
WATER = MAX_SPECIES  # the number of a species that no mill breaks
NO_SHARE, WHOLE_SHARE = 1.0, 2.0

RECTANGULAR, FIRST_ORDER, FIXED, COLUMN, SPLITTER, CYCLONE = range(6)
MONEY, GOAL_RECOVERY, GOAL_GRADE = range(3)
GRADE, RECOVERY, CAPITAL, CHANGES, NEW_STAGES = range(5)
VOLUME, MINUTES, LOAD, CARRY, LIP, CELL_CARRY, CELL_LIP = range(5, 12)  # of one stage
VALID, INVALID, UNCONVERGED, RAN_AWAY = range(4)
# Rows of an ore. Where they differ between stages, the last two repeat for each stage.
# Each extra feed's t/h follow, counted back from the last row.
FEED_TPH, FEED_TOTAL, PRICE, VALUE_FACTOR, METAL_FED = range(5)
TOTALS, RATE_FACTOR, CEILING_FACTOR = range(5, 8)
WEIGHT, FRESH_TPH, ORE_COST = range(3)  # in the row of totals


def record(**fields: Any) -> np.dtype[np.void]:
    """A structured type. A field is a type, or a tuple of a type and the array's dimensions."""
    specs = [(n, f[0], f[1:]) if isinstance(f, tuple) else (n, f) for n, f in fields.items()]
    return np.dtype(specs, align=True)


def new_record(dtype: np.dtype[np.void]) -> Record:
    """A zeroed record that starts on a cache line. Memory that is never touched costs nothing."""
    raw = np.zeros(dtype.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + dtype.itemsize].view(dtype)[0]


CANDIDATE = record(
    objective=float,
    violation=float,  # the sum of relative violations: 0 when feasible, infinite when not valid
    merit=float,
    key=int,  # equal for circuits of one structure
    minutes=(float, MAX_STAGES),
    route=(np.int8, STREAMS),
    mill=(np.int8, MAX_MILLS),
    cells=(np.int8, MAX_STAGES),
    rows=(np.int8, MAX_STAGES),
    size=(np.int8, MAX_STAGES),
    status=np.int8,
)

PLANT = record(
    stages=int,
    banks=int,
    feeds=int,
    species=int,
    products=int,
    elements=int,
    mills=int,
    # Superstructure
    allowed=(int, STREAMS),  # a bit for each destination
    choices=(np.int8, STREAMS, PLACES),
    choice_count=(int, STREAMS),
    required=int,  # a bit for each stage or product that must receive flow
    may_idle=int,  # a bit for each stage that may be listed but dry
    kind=(int, MAX_STAGES),  # equal for stages that differ only in name and allowed routes
    routes_by_name=bool,  # some stages of one kind differ in their allowed routes
    # Stages
    model=(int, MAX_STAGES),
    cells=(int, MAX_STAGES, 2),
    rows=(int, MAX_STAGES, 2),
    minutes=(float, MAX_STAGES, 2),  # of banks sized to suit and of shares; otherwise 0
    sizes=(int, MAX_STAGES),
    size_m3=(float, MAX_STAGES, MAX_SIZES),
    size_price=(float, MAX_STAGES, MAX_SIZES),
    size_area=(float, MAX_STAGES, MAX_SIZES),
    size_lip=(float, MAX_STAGES, MAX_SIZES),
    dispersion=(float, MAX_STAGES),
    column_froth=(float, MAX_STAGES),
    has_volumes=bool,
    limits_first_cells=bool,
    diameter_factor=float,  # the diameter of a cell of 1 m³
    # Species
    order=(int, MAX_SPECIES),
    rate=(float, MAX_SPECIES, MAX_STAGES),  # with entrainment, and a bank's froth recovery
    ceiling=(float, MAX_SPECIES + 1, MAX_STAGES),  # or a cyclone's share to its underflow
    entrained=(float, MAX_SPECIES, MAX_STAGES),
    m3_per_t=(float, MAX_SPECIES, MAX_STAGES),
    assay=(float, MAX_SPECIES, MAX_ELEMENTS),
    value=(float, MAX_SPECIES, MAX_PRODUCTS),
    # Objective: for MONEY, a weighted sum of hourly sales, hourly costs and bare cost
    objective=int,
    goal_product=int,
    goal_element=int,
    sales_weight=float,
    cost_weight=float,
    bare_weight=float,
    capital_factor=float,
    cell_running_cost=float,
    power_cost=float,
    charge=(float, MAX_PRODUCTS),
    cost_curve=(float, MAX_STAGES + MAX_MILLS, COST_TERMS, 2),  # each stage's, then each mill's
    payables=int,
    payable_of=(int, TERMS, 2),  # product, element
    paid_fraction=(float, TERMS),
    deduction=(float, TERMS),
    refining=(float, TERMS),
    lesser_of=(np.int8, TERMS),
    penalties=int,
    penalty_of=(int, TERMS, 2),
    free_grade=(float, TERMS),
    penalty_per_t=(float, TERMS),  # of metal above the free grade
    # What recycles cost
    pumping_cost=float,
    water_cost=float,
    thickening_cost=float,
    traces_feed=bool,  # pumping counts, and some feed may pass a splitter before any bank
    water_per_t=(float, MAX_STAGES),
    water_kept=(float, MAX_STAGES),  # by each cell; 0 where water divides as the solids do
    feed_water_per_t=(float, FEEDS, MAX_STAGES),
    # Limits; those on products come first
    limits=int,
    product_limits=int,
    quantity=(int, MAX_LIMITS),
    subject=(int, MAX_LIMITS),
    element=(int, MAX_LIMITS),
    limit=(float, MAX_LIMITS),
    per_unit=(float, MAX_LIMITS),  # relative slack per unit of the quantity; negative for a maximum
    tolerance=(float, MAX_LIMITS),
    # Retrofit
    retrofit=bool,
    built_route=(int, STREAMS),
    built_cells=(int, MAX_STAGES),
    built_mill=(int, MAX_MILLS),
    most_changes=int,
    most_new_stages=int,
    change_cost=float,
    # Scenarios, which follow the nominal ore
    scenarios=int,
    rows_per_stage=int,  # of an ore: 2, or 0 where all stages share their factors
    tail_share=float,
    compliance=float,
    # Mills
    mill_allowed=(np.int8, MAX_MILLS, FEED),
    mill_required=(np.int8, MAX_MILLS),
    mill_kwh_per_t=(float, MAX_MILLS),
    unbroken=(float, MAX_MILLS, MAX_SPECIES + 1),
    breakage=(float, MAX_MILLS, MAX_SPECIES, MAX_SPECIES),
)

_BY_STAGE = (float, MAX_STAGES, LANES)

# The state of the sixteen designs in hand. Lanes come first, to keep their alignment.
BLOCK = record(
    route=(float, STREAMS, LANES),
    mill=(float, MAX_MILLS, LANES),
    listed=_BY_STAGE,
    used=_BY_STAGE,  # listed, and not idle
    cells=_BY_STAGE,
    rows=_BY_STAGE,
    minutes=_BY_STAGE,
    volume=_BY_STAGE,
    price=_BY_STAGE,
    area=_BY_STAGE,
    lip=_BY_STAGE,
    # One species
    recovery=_BY_STAGE,
    leaves=_BY_STAGE,
    per_pivot=_BY_STAGE,
    flow=_BY_STAGE,
    # All species
    solids=_BY_STAGE,
    froth=_BY_STAGE,
    first_froth=_BY_STAGE,
    pulp=_BY_STAGE,  # aerated m³/h
    first_arrivals=(float, LANES),  # the fresh feed that reaches a bank
    ground=(float, MAX_MILLS, LANES),
    mass=(float, MAX_PRODUCTS, LANES),
    worth=(float, MAX_PRODUCTS, LANES),
    # The fixed point
    nominal_pulp=_BY_STAGE,
    guess=_BY_STAGE,
    past_pulp=(float, 2, MAX_STAGES, LANES),
    past_miss=(float, 2, MAX_STAGES, LANES),
    # Results
    bare_cost=(float, LANES),
    changes=(float, LANES),
    new_stages=(float, LANES),
    objective=(float, LANES),
    violation=(float, LANES),
    status=(float, LANES),
    kept_route=(float, FEED, LANES),
    passes=(float, MAX_STAGES, MAX_STAGES + 1, LANES),  # the odd length avoids cache conflicts
    metal=(float, MAX_PRODUCTS, MAX_ELEMENTS, LANES),
    fragments=(float, MAX_SPECIES, MAX_MILLS, LANES),
    # Which entries any of the sixteen needs, a bit each
    goes_to=(int, MAX_STAGES),
    onward=(int, MAX_STAGES),
    returning=(int, MAX_STAGES),
    top_bit=(int, MAX_STAGES),
    # Settings and counts
    tolerance=float,
    sweeps=int,
    patient=bool,
    evaluations=int,
    unconverged=int,
)


class Scorer(NamedTuple):
    """All that a kernel needs to score designs. One thread uses it at a time."""

    plant: Record
    block: Record
    ores: Array  # [ore, row, item]: the nominal ore, then the scenarios
    slack: Array  # [limit, design] of the last designs scored; a last row holds the objective
    outcomes: Array  # [objective | least slack | first grade, scenario, lane]
    heap: Array  # [scenario]
    halt: Array  # set from another thread to make kernels return early
    score_address: int  # see intrinsics.py

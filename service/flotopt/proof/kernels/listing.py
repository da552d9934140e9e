"""Every design of a problem with finite choices, one after another, in constant memory.

A design is a path of decisions: where each feed goes, the two streams of each stage in the order in
which they are reached, the place of each mill, and last the sizes that leave a choice.
"""

from flotopt.kernels.records import FEED, NONE, STREAMS, Array, Record, record
from flotopt.kernels.structure import tidy
from flotopt.kernels.toolkit.bits import has
from flotopt.kernels.toolkit.intrinsics import assign
from flotopt.kernels.toolkit.jit import entry_point, inlined, kernel
from flotopt.kernels.toolkit.random_numbers import below
from flotopt.model.problem import MAX_MILLS, MAX_STAGES

DEPTH = STREAMS + MAX_MILLS + 3 * MAX_STAGES + 2
CENTRE, ROUTED, SIZED = range(3)  # the designs in hand
CELLS, ROWS, SIZE = range(3)

CURSOR = record(
    twin=(int, MAX_STAGES),  # a stage that can take this one's place, and so must be used first
    in_centre=int,  # a bit for each stage of the design from which changes are counted
    radius=int,
    # By depth: the decision, and what holds before it
    depth=int,  # -1 when all is listed
    value=(int, DEPTH),
    last=(int, DEPTH),
    reached=(int, DEPTH),
    count=(int, DEPTH),
    distance=(int, DEPTH),
    rerouted=(int, DEPTH),
    new_stages=(int, DEPTH),
    # The design in hand
    order=(int, MAX_STAGES),
    dials=int,
    dial=(int, 3 * MAX_STAGES),  # 3 × stage + CELLS, ROWS or SIZE
    # Counts
    listed=int,
    steps=int,
    sampled_designs=float,  # sums over the samples
    sampled_steps=float,
)


@inlined
def _stream_at(plant: Record, cursor: Record, depth: int) -> int:
    turn = depth - plant.feeds
    return int(FEED + depth if turn < 0 else 2 * cursor.order[turn // 2] + turn % 2)


@inlined
def _take_route(plant: Record, cursor: Record, held: Array, depth: int, choice: int) -> bool:
    stream, after = _stream_at(plant, cursor, depth), depth + 1
    place, route = plant.choices[stream, choice], held[ROUTED].route
    if stream < 2 * plant.banks and stream % 2 == 1 and place == route[stream - 1]:
        return False
    route[stream] = place
    if place < plant.stages and not has(cursor.reached[depth], place):
        if cursor.twin[place] != NONE and not has(cursor.reached[depth], cursor.twin[place]):
            return False
        cursor.order[cursor.count[depth]] = place
        cursor.count[after] += 1
        cursor.distance[after] += not has(cursor.in_centre, place)
        cursor.new_stages[after] += place < plant.banks and plant.built_route[2 * place] == NONE
    cursor.reached[after] |= 1 << place
    today, built = held[CENTRE].route[stream], plant.built_route[stream]
    cursor.distance[after] += today != NONE and today != place
    cursor.rerouted[after] += built != NONE and built != place
    return not plant.retrofit or bool(
        cursor.rerouted[after] <= plant.most_changes
        and cursor.new_stages[after] <= plant.most_new_stages
    )


@inlined
def _take_mill(plant: Record, cursor: Record, held: Array, depth: int, m: int, stream: int) -> bool:
    held[ROUTED].mill[m] = stream
    cursor.distance[depth + 1] += held[CENTRE].mill[m] != stream
    return stream == NONE or (
        plant.mill_allowed[m, stream] != 0 and has(cursor.reached[depth], stream // 2)
    )


@inlined
def _take_size(cursor: Record, held: Array, depth: int, dial: int, value: int) -> None:
    i, design, centre = dial // 3, held[SIZED], held[CENTRE]
    if dial % 3 == CELLS:
        design.cells[i], today = value, centre.cells[i]
    elif dial % 3 == ROWS:
        design.rows[i], today = value, centre.rows[i]
    else:
        design.size[i], today = value, centre.size[i]
    cursor.distance[depth + 1] += has(cursor.in_centre, i) and value != today


@kernel
def _take(plant: Record, cursor: Record, held: Array, depth: int, value: int) -> bool:
    """Make one decision. False if no design within the limits on changes can follow from it."""
    after = depth + 1
    cursor.reached[after], cursor.count[after] = cursor.reached[depth], cursor.count[depth]
    cursor.distance[after], cursor.rerouted[after] = cursor.distance[depth], cursor.rerouted[depth]
    cursor.new_stages[after] = cursor.new_stages[depth]
    cursor.steps += 1
    turn, allowed = depth - plant.feeds - 2 * cursor.count[depth], True
    if turn < 0:
        allowed = _take_route(plant, cursor, held, depth, value)
    elif turn < plant.mills:
        allowed = _take_mill(plant, cursor, held, depth, turn, value)
    else:
        _take_size(cursor, held, depth, cursor.dial[turn - plant.mills], value)
    return allowed and bool(cursor.distance[after] <= cursor.radius)


@inlined
def _range_of(plant: Record, dial: int) -> tuple[int, int]:
    i = dial // 3
    if dial % 3 == SIZE:
        return 0, plant.sizes[i] - 1
    span = plant.cells[i] if dial % 3 == CELLS else plant.rows[i]
    return span[0], span[1]


@inlined
def _begin_sizes(plant: Record, walk: Record, cursor: Record, held: Array, depth: int) -> bool:
    """False unless the routing is valid as it stands: `tidy` must move no mill."""
    if cursor.reached[depth] & plant.required != plant.required:
        return False
    assign(held[SIZED], held[ROUTED])
    if not tidy(plant, walk, held[SIZED]):
        return False
    for m in range(plant.mills):
        if held[SIZED].mill[m] != held[ROUTED].mill[m]:
            return False
    cursor.dials = 0
    for dial in range(3 * plant.banks):
        least, most = _range_of(plant, dial)
        if least < most and has(cursor.reached[depth], dial // 3):
            cursor.dial[cursor.dials] = dial
            cursor.dials += 1
    return True


@kernel
def _descend(plant: Record, walk: Record, cursor: Record, held: Array, depth: int) -> bool:
    """Set the range of the decision at this depth. True if there is none left: a whole design."""
    turn = depth - plant.feeds
    sizing = turn - 2 * cursor.count[depth] - plant.mills
    first, last, is_whole = 0, -1, False
    if turn < 2 * cursor.count[depth]:
        last = plant.choice_count[_stream_at(plant, cursor, depth)] - 1
    elif sizing < 0:
        first, last = NONE, 2 * plant.stages - 1
    elif sizing > 0 or _begin_sizes(plant, walk, cursor, held, depth):
        is_whole = sizing == cursor.dials
        if not is_whole:
            first, last = _range_of(plant, cursor.dial[sizing])
    cursor.depth, cursor.value[depth], cursor.last[depth] = depth, first - 1, last
    return is_whole


@inlined
def _sample(plant: Record, walk: Record, cursor: Record, held: Array) -> None:
    """One random descent. Its weight is, on average, the number of paths of its length (Knuth).

    Steps are estimated too, since in a large tree every descent may be a dead end.
    """
    weight, depth = 1.0, 0
    while not _descend(plant, walk, cursor, held, depth):
        ways = chosen = 0
        cursor.sampled_steps += weight * (cursor.last[depth] - cursor.value[depth])
        for value in range(cursor.value[depth] + 1, cursor.last[depth] + 1):
            if _take(plant, cursor, held, depth, value):
                ways += 1
                chosen = value if below(walk, ways) == 0 else chosen
        if ways == 0:
            return
        _take(plant, cursor, held, depth, chosen)
        weight, depth = weight * ways, depth + 1
    cursor.sampled_designs += weight


@entry_point
def list_designs(
    plant: Record,
    walk: Record,
    cursor: Record,
    held: Array,
    found: Array,
    wanted: int,
    steps: int,
    samples: int,
) -> int:
    """Pass up to `wanted` further designs in about `steps`, and keep those that `found` can hold.

    Returns how many. With `samples`, it instead samples the size of the whole.
    """
    for _ in range(samples):
        _sample(plant, walk, cursor, held)
    if samples > 0 or cursor.steps == 0:
        _descend(plant, walk, cursor, held, 0)
    count, until = 0, cursor.steps + steps
    while cursor.depth >= 0 and count < wanted and cursor.steps < until:
        depth = cursor.depth
        cursor.value[depth] += 1
        if cursor.value[depth] > cursor.last[depth]:
            cursor.depth -= 1
            continue
        is_taken = _take(plant, cursor, held, depth, cursor.value[depth])
        if is_taken and _descend(plant, walk, cursor, held, depth + 1):
            if count < len(found):
                assign(found[count], held[SIZED])
            count += 1
    cursor.listed += count
    return count

"""Tidy a changed routing, reject it if it cannot be valid, and name its structure."""

from flotopt.kernels.records import FEED, NONE, PLACES, Record, record
from flotopt.kernels.toolkit.bits import has
from flotopt.kernels.toolkit.jit import entry_point, inlined, kernel
from flotopt.kernels.toolkit.random_numbers import below, scramble
from flotopt.model.problem import MAX_STAGES

SEEN_SLOTS = 1 << 15

WALK = record(
    random=int,
    reached=int,  # a bit for each stage and outlet in use
    count=int,  # of stages in use
    order=(int, MAX_STAGES),  # those stages, outward from the feed
    label=(int, PLACES),
    batch=int,
    seen_in=(int, SEEN_SLOTS),
    seen_key=(int, SEEN_SLOTS),
)


@inlined
def any_choice(plant: Record, walk: Record, stream: int) -> int:
    return int(plant.choices[stream, below(walk, plant.choice_count[stream])])


@inlined
def _trace(plant: Record, walk: Record, design: Record) -> bool:
    """Follow the streams from the feeds. A stage reached for the first time gets random routes."""
    reached = count = position = 0
    for stream in range(FEED, FEED + plant.feeds):
        first = design.route[stream]
        if not has(plant.allowed[stream], first):
            return False
        if not has(reached, first):
            walk.order[count], walk.label[first] = first, count
            reached, count = reached | 1 << first, count + 1
    while position < count:
        i = walk.order[position]
        for stream in range(2 * i, 2 * i + 2):
            if design.route[stream] == NONE:
                design.route[stream] = any_choice(plant, walk, stream)
            place = design.route[stream]
            if not has(plant.allowed[stream], place):
                return False
            if place >= plant.stages:
                walk.label[place] = place
            elif not has(reached, place):
                walk.order[count], walk.label[place] = place, count
                count += 1
            reached |= 1 << place
        if design.route[2 * i] == design.route[2 * i + 1] and i < plant.banks:
            return False
        position += 1
    walk.reached, walk.count = reached, count
    return bool(reached & plant.required == plant.required)


@inlined
def _drains(plant: Record, walk: Record, design: Record) -> bool:
    """Whether every stage in use has a path to an outlet."""
    drained, before = -(1 << plant.stages), 0
    while drained != before:
        before = drained
        for position in range(walk.count - 1, -1, -1):
            i = walk.order[position]
            if has(drained, design.route[2 * i]) or has(drained, design.route[2 * i + 1]):
                drained |= 1 << i
    return bool(drained & walk.reached == walk.reached)


@inlined
def _seat_mills(plant: Record, design: Record) -> bool:
    """Take away mills whose stream is gone or taken. False if one of them is required."""
    for m in range(plant.mills):
        stream = design.mill[m]
        fits = stream != NONE and plant.mill_allowed[m, stream] != 0
        fits = fits and NONE < design.route[stream] < plant.stages
        for other in range(m):
            fits = fits and design.mill[other] != stream
        if not fits:
            design.mill[m] = NONE
            if plant.mill_required[m]:
                return False
    return True


@kernel
def _grind_one_of(plant: Record, design: Record, first: int, last: int) -> bool:
    """See that a mill stands on one of these streams, with a spare one if need be."""
    for m in range(plant.mills):
        if first <= design.mill[m] <= last:
            return True
    for m in range(plant.mills):
        for stream in range(first, last + 1):
            fits = plant.mill_allowed[m, stream] != 0 and design.route[stream] < plant.stages
            if fits and design.mill[m] == NONE:
                design.mill[m] = stream
                return True
    return False


@inlined
def _splitters_divide(plant: Record, design: Record) -> bool:
    """A splitter that sends a stream to itself, or both to one place, needs a mill on the way."""
    for stream in range(2 * plant.banks, 2 * plant.stages):
        place = design.route[stream]
        if place == stream // 2 and not _grind_one_of(plant, design, stream, stream):
            return False
        is_joined = stream % 2 == 1 and place != NONE and place == design.route[stream - 1]
        if is_joined and not _grind_one_of(plant, design, stream - 1, stream):
            return False
    return True


@inlined
def _within_retrofit(plant: Record, design: Record) -> bool:
    changes = new_streams = 0
    for stream in range(FEED, FEED + plant.feeds):
        changes += design.route[stream] != plant.built_route[stream]
    for stream in range(2 * plant.stages):
        if design.route[stream] != NONE:
            if plant.built_route[stream] == NONE:
                new_streams += stream < 2 * plant.banks
            elif design.route[stream] != plant.built_route[stream]:
                changes += 1
    return bool(changes <= plant.most_changes and new_streams <= 2 * plant.most_new_stages)


@inlined
def _key(plant: Record, walk: Record, design: Record) -> int:
    """Stages are known by their kind and their distance from the feed, never by name."""
    key = 0
    for position in range(walk.count):
        i = walk.order[position]
        to = PLACES * walk.label[design.route[2 * i]] + walk.label[design.route[2 * i + 1]]
        key = scramble(key + 1 + plant.kind[i] + MAX_STAGES * to)
    for m in range(plant.mills):
        stream = design.mill[m]
        key = scramble(
            key + (0 if stream == NONE else 1 + 2 * walk.label[stream // 2] + stream % 2)
        )
    for stream in range(FEED + 1, FEED + plant.feeds):
        key = scramble(key + walk.label[design.route[stream]])
    return key


@kernel
def tidy(plant: Record, walk: Record, design: Record) -> bool:
    """Drop the stages that get no feed, and set the key. False if the routing is not allowed."""
    if not (_trace(plant, walk, design) and _drains(plant, walk, design)):
        return False
    for i in range(plant.stages):
        if not has(walk.reached, i):
            design.route[2 * i] = design.route[2 * i + 1] = NONE
    if not (_seat_mills(plant, design) and _splitters_divide(plant, design)):
        return False
    design.key = _key(plant, walk, design)
    return not plant.retrofit or _within_retrofit(plant, design)


@entry_point
def identify(plant: Record, walk: Record, design: Record) -> bool:
    return tidy(plant, walk, design)

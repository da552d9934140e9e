"""The moves that lead from a circuit to its neighbours. `tidy` judges what they leave."""

from flotopt.kernels.records import FEED, NO_SHARE, NONE, WHOLE_SHARE, Array, Record
from flotopt.kernels.structure import SEEN_SLOTS, any_choice, tidy
from flotopt.kernels.toolkit.bits import has
from flotopt.kernels.toolkit.intrinsics import assign
from flotopt.kernels.toolkit.jit import entry_point, inlined, kernel
from flotopt.kernels.toolkit.random_numbers import below, uniform


@inlined
def _in_use(plant: Record, design: Record, place: int) -> bool:
    return bool(place >= plant.stages or design.route[2 * place] != NONE)


@inlined
def _stream_at(plant: Record, position: int) -> int:
    """The streams in a row: the stages', and then the feeds."""
    return int(position if position < 2 * plant.stages else FEED + position - 2 * plant.stages)


@kernel
def _any_stream(plant: Record, walk: Record, design: Record) -> int:
    """A stream in use, by preference one that has a choice."""
    for _ in range(20):
        stream = _stream_at(plant, below(walk, 2 * plant.stages + plant.feeds))
        if design.route[stream] != NONE and plant.choice_count[stream] > 1:
            return stream
    return FEED


@kernel
def _choice_in_use(plant: Record, walk: Record, design: Record, stream: int) -> int:
    place = any_choice(plant, walk, stream)
    for _ in range(8):
        if _in_use(plant, design, place):
            break
        place = any_choice(plant, walk, stream)
    return place


@inlined
def _copy_sizes(design: Record, source: int, target: int) -> None:
    design.cells[target], design.rows[target] = design.cells[source], design.rows[source]
    design.size[target], design.minutes[target] = design.size[source], design.minutes[source]


@kernel
def _insert(plant: Record, walk: Record, design: Record, stream: int, i: int) -> None:
    """Put stage i on a stream: one of its own streams carries on, and the other goes elsewhere."""
    is_tail = stream % 2 if uniform(walk) < 0.75 and stream < FEED else below(walk, 2)
    onward, aside = 2 * i + is_tail, 2 * i + 1 - is_tail
    old = design.route[stream]
    source = old if stream >= FEED else stream // 2
    # The usual homes of the other stream: back to the source, or along with the source's own.
    draw = uniform(walk)
    home = source if draw < 0.3 else design.route[2 * source + 1 - is_tail] if draw < 0.6 else NONE
    if home == NONE or not has(plant.allowed[aside], home):
        home = _choice_in_use(plant, walk, design, aside)
    if not has(plant.allowed[onward], old):
        old = _choice_in_use(plant, walk, design, onward)
    design.route[stream], design.route[onward], design.route[aside] = i, old, home
    for _ in range(3):
        twin = below(walk, plant.stages)
        if plant.kind[twin] == plant.kind[i] and _in_use(plant, design, twin):
            _copy_sizes(design, twin, i)


@kernel
def _reroute(plant: Record, walk: Record, design: Record) -> None:
    stream = _any_stream(plant, walk, design)
    place = any_choice(plant, walk, stream)
    if _in_use(plant, design, place):
        design.route[stream] = place
    else:
        _insert(plant, walk, design, stream, place)


@inlined
def _exchange(plant: Record, walk: Record, design: Record) -> None:
    first, second = _any_stream(plant, walk, design), _any_stream(plant, walk, design)
    design.route[first], design.route[second] = design.route[second], design.route[first]


@inlined
def _redirect(plant: Record, walk: Record, design: Record) -> None:
    """Move all the concentrates, or all the tails, that go to one place."""
    leader = _any_stream(plant, walk, design)
    old, new = design.route[leader], _choice_in_use(plant, walk, design, leader)
    for stream in range(leader % 2, 2 * plant.stages, 2):
        if design.route[stream] == old and has(plant.allowed[stream], new):
            design.route[stream] = new


@inlined
def _lift(plant: Record, walk: Record, design: Record) -> None:
    """Take a stage out, joining up the streams around it, and perhaps put it in somewhere else."""
    i = _any_stream(plant, walk, design) // 2
    if i >= plant.stages:
        return
    rule = below(walk, 3)  # inflows follow its concentrate, its tail, or the stream of their kind
    for position in range(2 * plant.stages + plant.feeds):
        stream = _stream_at(plant, position)
        if design.route[stream] == i:
            is_tail = stream % 2 if rule == 2 else rule
            place = design.route[2 * i + is_tail]
            if not has(plant.allowed[stream], place):
                place = design.route[2 * i + 1 - is_tail]
            if not has(plant.allowed[stream], place):
                place = _choice_in_use(plant, walk, design, stream)
            design.route[stream] = place
    design.route[2 * i] = design.route[2 * i + 1] = NONE
    if has(plant.required, i) or uniform(walk) < 0.4:
        _insert(plant, walk, design, _any_stream(plant, walk, design), i)


@kernel
def _swap(plant: Record, design: Record, a: int, b: int) -> None:
    """Let two stages change places. Stages of one kind leave their sizes behind."""
    for position in range(2 * plant.stages + plant.feeds):
        stream = _stream_at(plant, position)
        place = design.route[stream]
        design.route[stream] = b if place == a else a if place == b else place
    for is_tail in range(2):
        of_a, of_b = design.route[2 * a + is_tail], design.route[2 * b + is_tail]
        design.route[2 * a + is_tail], design.route[2 * b + is_tail] = of_b, of_a
    for m in range(plant.mills):
        i = design.mill[m] // 2
        design.mill[m] += 2 * (b - a) if i == a else 2 * (a - b) if i == b else 0
    if plant.kind[a] == plant.kind[b]:
        kept = design.cells[a], design.rows[a], design.size[a], design.minutes[a]
        _copy_sizes(design, b, a)
        design.cells[b], design.rows[b], design.size[b], design.minutes[b] = kept


@inlined
def _move_mill(plant: Record, walk: Record, design: Record) -> None:
    m = below(walk, plant.mills)
    design.mill[m] = NONE
    for _ in range(0 if uniform(walk) < 0.2 else 8):
        stream = below(walk, 2 * plant.stages)
        if plant.mill_allowed[m, stream] and design.route[stream] != NONE:
            design.mill[m] = stream


@kernel
def _move(plant: Record, walk: Record, design: Record) -> bool:
    draw = uniform(walk)
    if plant.mills > 0 and uniform(walk) < 0.15:
        _move_mill(plant, walk, design)
    elif draw < 0.5:
        _reroute(plant, walk, design)
    elif draw < 0.75:
        _lift(plant, walk, design)
    elif draw < 0.85:
        _exchange(plant, walk, design)
    elif draw < 0.95:
        _redirect(plant, walk, design)
    else:
        _swap(plant, design, below(walk, plant.stages), below(walk, plant.stages))
    while uniform(walk) < 0.25:
        _reroute(plant, walk, design)
    return tidy(plant, walk, design)


@inlined
def _near(walk: Record, value: int, least: int, most: int, spread: float) -> int:
    reach = max(1, int(spread * (most - least)))
    return min(max(value - reach + below(walk, 2 * reach + 1), least), most)


@kernel
def _draw_sizes(plant: Record, walk: Record, design: Record, spread: float) -> None:
    """Sizes uniformly around the present ones, within `spread` of each range."""
    for i in range(plant.stages):
        if design.route[2 * i] == NONE or uniform(walk) > 0.25 + spread:
            continue
        design.cells[i] = _near(walk, design.cells[i], plant.cells[i, 0], plant.cells[i, 1], spread)
        design.rows[i] = _near(walk, design.rows[i], plant.rows[i, 0], plant.rows[i, 1], spread)
        design.size[i] = _near(walk, design.size[i], 0, max(plant.sizes[i] - 1, 0), spread)
        least, most = plant.minutes[i, 0], plant.minutes[i, 1]
        minutes = design.minutes[i] + spread * (most - least) * (2 * uniform(walk) - 1)
        design.minutes[i] = min(max(minutes, least), most)


@inlined
def _open_splits(plant: Record, walk: Record, design: Record) -> None:
    """A share of 0 or 1 may leave a new structure dry, so half of them start again from within."""
    for i in range(plant.banks, plant.stages):
        is_shut = design.minutes[i] == NO_SHARE or design.minutes[i] == WHOLE_SHARE
        if is_shut and uniform(walk) < 0.5:
            least, most = plant.minutes[i, 0], plant.minutes[i, 1]
            design.minutes[i] = least + (most - least) * uniform(walk)


@inlined
def _is_new(walk: Record, key: int) -> bool:
    slot = key % SEEN_SLOTS
    seen = walk.seen_in[slot] == walk.batch and walk.seen_key[slot] == key
    walk.seen_in[slot], walk.seen_key[slot] = walk.batch, key
    return not seen


@entry_point
def neighbours(
    plant: Record, walk: Record, centre: Record, found: Array, steps: int, spread: float
) -> int:
    """Fill `found` with circuits `steps` moves from the centre, and return how many there are.

    With no spread they keep the centre's sizes, and each has another structure.
    """
    walk.batch += 1
    _is_new(walk, centre.key)
    base, trial = len(found) - 1, len(found) - 2
    assign(found[base], centre)
    count = misses = 0
    while count < trial and misses < 40:
        # Renaming like stages changes no structure, but opens routes that names had closed.
        a, b = below(walk, plant.stages), below(walk, plant.stages)
        if a != b and plant.kind[a] == plant.kind[b] and plant.routes_by_name:
            assign(found[trial], found[base])
            _swap(plant, found[trial], a, b)
            if tidy(plant, walk, found[trial]) and found[trial].key == centre.key:
                assign(found[base], found[trial])
        assign(found[count], found[base])
        for _ in range(steps):
            assign(found[trial], found[count])
            if _move(plant, walk, found[trial]):
                assign(found[count], found[trial])
        _open_splits(plant, walk, found[count])
        if spread > 0:
            _draw_sizes(plant, walk, found[count], spread)
        if spread > 0 or _is_new(walk, found[count].key):
            count, misses = count + 1, 0
        else:
            misses += 1
    return count

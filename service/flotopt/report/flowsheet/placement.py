"""Where each chain stands on the grid: a local search for short pipes and few crossings."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from flotopt.report.flowsheet.graph import Chain, Graph, Link, Node, graph_of
from flotopt.report.flowsheet.kinds import DRAIN_DOWNWARDS
from flotopt.report.flowsheet.routing import (
    DOWN,
    LEFT,
    RIGHT,
    UP,
    Place,
    Placement,
    Route,
    route_all,
)
from flotopt.report.flowsheet.tracks import X, Y, assign_tracks
from flotopt_client.v1.design_pb2 import Design

# Costs, in lengths of pipe: half a slot is one.
CROSSING = 5.0
BEND = 0.6
ROW = 0.5  # times the square of their number
RISING_CONCENTRATE = 2.0
RAISED_LAUNDER = 0.5

MOST_STACKED = 5
SHORTLIST = 10
PASSES = 2

Places = dict[Node, Place]


def arrange(design: Design) -> tuple[Graph, Placement]:
    """Cleaners stand one beneath another, unless there are so many that a row of them is better."""
    graph = graph_of(design, long_chains=False)
    cost, placement = _place(graph)
    if len({place.y for place in placement.places.values()}) > MOST_STACKED:
        flatter = graph_of(design, long_chains=True)
        flatter_cost, flatter_placement = _place(flatter)
        if flatter_cost < cost:
            return flatter, flatter_placement
    return graph, placement


def _place(graph: Graph) -> tuple[float, Placement]:
    """The feed's chain runs along the top from the left, and the cleaners hang beneath it."""
    places = _strung(graph.chains[0], 1, 1, RIGHT)
    flipped: set[Node] = set()
    for _ in range(PASSES):
        for chain in graph.chains[1:]:
            places = _without_empty_rows(_with_chain_placed(chain, places, graph, flipped))
        flipped = _flipped_launders(graph, places, flipped)
    return _cost(graph, places, flipped), _placement(graph, places, flipped)


def _strung(chain: Chain, left: int, y: int, direction: int) -> Places:
    return {node: Place(left + 2 * i, y, direction) for i, node in enumerate(chain[::direction])}


def _with_chain_placed(chain: Chain, places: Places, graph: Graph, flipped: set[Node]) -> Places:
    """Routing is dear, so only the nearest free positions are tried, beside the present one."""
    others = {node: at for node, at in places.items() if node not in chain}
    joined = [link for link in graph.links if (link.source in chain) != (link.target in chain)]
    options = [others | spot for spot in _free_spots(chain, others, _columns(graph))]
    options.sort(key=lambda option: _distance(joined, option) + _shape_cost(graph, option))
    present = [places] if chain[0] in places else []
    return min([*present, *options[:SHORTLIST]], key=lambda option: _cost(graph, option, flipped))


def _columns(graph: Graph) -> int:
    nodes = sum(map(len, graph.chains))
    return max(*map(len, graph.chains), math.ceil(1.3 * math.sqrt(nodes)))


def _free_spots(chain: Chain, others: Places, columns: int) -> Iterator[Places]:
    """Chains in one row keep a slot apart, so that their pipes never meet end to end."""
    taken = {(p.x + step, p.y) for p in others.values() for step in (-2, 0, 2)}
    for y in range(3, max(p.y for p in others.values()) + 3, 2):
        for left in range(1, 2 * (columns - len(chain)) + 2, 2):
            if not any((left + 2 * i, y) in taken for i in range(len(chain))):
                yield _strung(chain, left, y, RIGHT)
                yield _strung(chain, left, y, LEFT)


def _without_empty_rows(places: Places) -> Places:
    rows = sorted({p.y for p in places.values()})
    return {node: p._replace(y=2 * rows.index(p.y) + 1) for node, p in places.items()}


def _flipped_launders(graph: Graph, places: Places, flipped: set[Node]) -> set[Node]:
    best = _cost(graph, places, flipped)
    for link in graph.links:
        if link.from_launder and (cost := _cost(graph, places, flipped ^ {link.source})) < best:
            best, flipped = cost, flipped ^ {link.source}
    return flipped


def _placement(graph: Graph, places: Places, flipped: set[Node]) -> Placement:
    """A concentrate leaves on the side of its destination, and over the top in the first row."""
    launders = dict.fromkeys(places, DOWN)
    for link in graph.links:
        is_free = link.from_launder and link.source.role not in DRAIN_DOWNWARDS
        if is_free and link.source in places and link.target in places:
            source, target = places[link.source], places[link.target]
            side = UP if target.y < source.y or target.y == source.y == 1 else DOWN
            launders[link.source] = -side if link.source in flipped else side
    return Placement(places, launders)


def _distance(links: list[Link], places: Places) -> float:
    """From each outlet to the inlet that it feeds, as the crow flies along the grid."""
    total = 0.0
    for link in links:
        if link.source in places and link.target in places:
            source, target = places[link.source], places[link.target]
            leaves = source.x if link.from_launder else source.x + source.direction
            total += abs(target.x - target.direction - leaves) + abs(target.y - source.y)
    return total


def _shape_cost(graph: Graph, places: Places) -> float:
    """Few rows, and each chain below the bank whose concentrate first feeds it."""
    cost = ROW * len({p.y for p in places.values()}) ** 2
    for feeder, head in graph.feeders:
        if head in places and feeder in places and places[head].y <= places[feeder].y:
            cost += RISING_CONCENTRATE
    return cost


def _cost(graph: Graph, places: Places, flipped: set[Node]) -> float:
    placement = _placement(graph, places, flipped)
    raised = sum(side == UP for side in placement.launders.values())
    pipes = _pipe_cost(route_all(graph.links, placement))
    return pipes + _shape_cost(graph, places) + RAISED_LAUNDER * raised


def _pipe_cost(routes: Mapping[Link, Route]) -> float:
    tracks = assign_tracks(routes.values())
    runs: list[dict[tuple[Node, float], tuple[float, float]]] = [{}, {}]
    for link, route in routes.items():
        points = [(tracks.position(X, x), tracks.position(Y, y)) for x, y in route]
        for start, end in pairwise(points):
            axis = X if start[Y] == end[Y] else Y
            line = (link.target, start[1 - axis])
            ends = (start[axis], end[axis], *runs[axis].get(line, ()))
            runs[axis][line] = min(ends), max(ends)
    level, upright = ([(*line, *span) for line, span in runs[axis].items()] for axis in (X, Y))
    crossings = sum(
        left < x < right and top < y < bottom and one != other
        for one, y, left, right in level
        for other, x, top, bottom in upright
    )
    length = sum(high - low for *_, low, high in level + upright)
    return length + CROSSING * crossings + BEND * (len(level) + len(upright))

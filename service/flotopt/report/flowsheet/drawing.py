"""A design as bodies, labels and pipes with their places in pixels."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from flotopt.report.components import components_of
from flotopt.report.differences import StreamKey, changed_streams, unit_names
from flotopt.report.flowsheet import symbols
from flotopt.report.flowsheet.captions import Captions, StreamCaptions, unit_caption
from flotopt.report.flowsheet.graph import Graph, Link, Node
from flotopt.report.flowsheet.kinds import mills_of, units_of
from flotopt.report.flowsheet.pipes import merged_pipes
from flotopt.report.flowsheet.placement import arrange
from flotopt.report.flowsheet.routing import DOWN, LEFT, UP, Lane, Placement, Route, route_all
from flotopt.report.flowsheet.shapes import Body, Drawing, Label, Point
from flotopt.report.flowsheet.symbols import Symbol
from flotopt.report.flowsheet.tracks import Tracks, X, Y, assign_tracks
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem

PITCH = 16  # between tracks
PADDING = 5  # on each side of a channel
LAUNDER_SHIFT = 15
MOST_ALIGNED_COLUMNS = 5


def draw(design: Design, problem: Problem, reference: Circuit | None = None) -> Drawing:
    """Marks what differs from the reference circuit."""
    captions = StreamCaptions(components_of(design, problem))
    if reference is None:
        return lay_out(design, captions)
    drawing = lay_out(design, captions, changed_streams(design.circuit, reference))
    bodies = (replace(body, changed=_is_new(body.node, reference)) for body in drawing.bodies)
    return replace(drawing, bodies=tuple(bodies))


def lay_out(design: Design, captions: Captions, marked: Collection[StreamKey] = ()) -> Drawing:
    graph, placement = arrange(design)
    routes = route_all(graph.links, placement)
    maker = _SymbolMaker(design, captions, graph, placement)
    slots = _staggered({node: maker.symbol(node) for node in placement.places}, placement)
    grid = _Grid(slots, placement, assign_tracks(routes.values()))

    bodies: list[Body] = []
    labels: list[Label] = []
    paths = {link: _path(link, route, slots, grid) for link, route in routes.items()}
    for node, symbol in slots.items():
        slot = placement.places[node]
        x, y = grid.point(Lane(slot.x), Lane(slot.y))
        bodies.append(symbol.body.moved(x, y))
        labels += [label.moved(x, y) for label in symbol.labels]
        if symbol.hung:
            bodies.append(symbol.hung.moved(x, y))
            start = _shifted((x, y), symbol.launder)
            paths[graph.hung[node]] = [start, (start[0], bodies[-1].box.top)]
    return Drawing(*grid.size, tuple(bodies), tuple(labels), tuple(merged_pipes(paths, marked)))


def _staggered(slots: dict[Node, Symbol], placement: Placement) -> dict[Node, Symbol]:
    """On a wide sheet, banks that face opposite ways line up by their labels, to save width."""
    columns: dict[int, list[Node]] = defaultdict(list)
    for node, slot in placement.places.items():
        columns[slot.x].append(node)
    if len(columns) <= MOST_ALIGNED_COLUMNS:
        return slots
    for nodes in columns.values():
        leftward = [node for node in nodes if slots[node].direction == LEFT]
        edges = [
            max((slots[node].extent.right for node in group), default=0)
            for group in ({*nodes} - {*leftward}, leftward)
        ]
        # A smaller step could put a rising concentrate under a falling one.
        if (step := math.floor(edges[0] - edges[1])) >= 2 * LAUNDER_SHIFT:
            slots |= {node: slots[node].nudged(step) for node in leftward}
    return slots


def _is_new(node: Node, reference: Circuit) -> bool:
    known = [m.name for m in reference.mills] if node.role == "mill" else unit_names(reference)
    return node.is_unit and node.name not in known


class _SymbolMaker:
    def __init__(
        self, design: Design, captions: Captions, graph: Graph, placement: Placement
    ) -> None:
        self.design, self.graph, self.placement = design, graph, placement
        self.units, self.mills = units_of(design), mills_of(design)
        self.captions = captions
        self.entering = Counter(link.target for link in graph.links)

    def symbol(self, node: Node) -> Symbol:
        direction = self.placement.places[node].direction
        return self._unit(node, direction) if node.is_unit else self._terminal(node, direction)

    def _terminal(self, node: Node, direction: int) -> Symbol:
        if node.role == "feed":
            feed = next(link.stream for link in self.graph.links if link.source == node)
            caption = self.captions.in_terminal(node.name or "Feed", feed, False)
        else:
            outlet = next(o for o in self.design.outlets if o.destination == node.name)
            caption = self.captions.in_terminal(node.name, outlet, True)
        return symbols.terminal(node, caption, direction)

    def _unit(self, node: Node, direction: int) -> Symbol:
        unit = (self.mills if node.role == "mill" else self.units)[node.name]
        body = symbols.unit_body(node, unit, self.placement.launders[node], direction)
        caption = unit_caption(node.name, unit.details)
        figures = (self._figures(node, across) for across in (False, True))
        symbol = symbols.unit(body, self._launder_x(node), caption, *figures)
        if node in self.graph.hung:
            outlet = self._terminal(self.graph.hung[node].target, direction)
            return symbols.with_hung_outlet(symbol, outlet)
        return symbol

    def _figures(self, node: Node, across: bool) -> list[Label]:
        """None past a mill, or for an outlet's only stream: they stand elsewhere."""
        own = (k for k in self.graph.links if k.source == node and node.role != "mill")
        link = next((link for link in own if link.from_launder == across), None)
        if link is None or (link.target.role == "outlet" and self.entering[link.target] == 1):
            return []
        return self.captions.on_pipe(link.stream, link.kind)

    def _launder_x(self, node: Node) -> float:
        """A concentrate that rises steps aside from one that falls into the same channel."""
        places, launders = self.placement.places, self.placement.launders
        x, y, _ = places[node]
        falls = any(
            other.is_unit and at[:2] == (x, y - 2) and launders[other] == DOWN
            for other, at in places.items()
        )
        return LAUNDER_SHIFT if launders[node] == UP and falls else 0


class _Grid:
    """Slots as large as their symbols, and channels as wide as their tracks."""

    def __init__(self, slots: Mapping[Node, Symbol], placement: Placement, tracks: Tracks) -> None:
        self.tracks = tracks
        self.lines: list[dict[int, float]] = []
        ends = []
        for axis in (X, Y):
            reach: dict[int, tuple[float, float]] = {}
            for node, symbol in slots.items():
                at, extent = placement.places[node][axis], symbol.extent
                before, after = reach.get(at, (0, 0))
                reach[at] = max(before, -extent[axis]), max(after, extent[axis + 2])
            ends.append(self._lay_out(reach, tracks.counts(axis)))
        self.size = (ends[X], ends[Y])

    def _lay_out(
        self, reach: Mapping[int, tuple[float, float]], counts: Mapping[int, int]
    ) -> float:
        lines, end = {}, 0.0
        for at in range(max(reach) + 2):
            if at % 2 == 0:
                lines[at] = end + PADDING + PITCH / 2
                end += 2 * PADDING + PITCH * counts.get(at, 0)
            elif at in reach:
                lines[at] = end + math.ceil(reach[at][0])
                end = lines[at] + math.ceil(reach[at][1])
        self.lines.append(lines)
        return end

    def point(self, x: Lane, y: Lane) -> Point:
        numbers = self.tracks.numbers
        return (
            self.lines[X][x.at] + PITCH * numbers[X].get(x, 0),
            self.lines[Y][y.at] + PITCH * numbers[Y].get(y, 0),
        )


def _path(link: Link, route: Route, slots: Mapping[Node, Symbol], grid: _Grid) -> Sequence[Point]:
    """The route in pixels, from the edge of one body to the edge of the other."""
    points = [grid.point(*corner) for corner in route]
    source = slots[link.source]
    points[0] = _shifted(points[0], source.launder if link.from_launder else source.outlet)
    if link.from_launder:
        points[1] = _shifted(points[1], (source.launder_x, 0))
    points[-1] = _shifted(points[-1], slots[link.target].inlet)
    return points


def _shifted(point: Point, by: Point) -> Point:
    return point[0] + by[0], point[1] + by[1]

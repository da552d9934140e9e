"""Each node with its labels, laid out about the centre of its slot.

A unit's slot has three bands. The middle one holds its body, with the tail's figures beside the
pipe that leaves them. The concentrate and its figures take the band on the launder's side, and the
unit's name takes the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flotopt.report.flowsheet.graph import Node
from flotopt.report.flowsheet.kinds import DrawnUnit
from flotopt.report.flowsheet.routing import DOWN, RIGHT, UP
from flotopt.report.flowsheet.shapes import Body, Box, Label, Point, around

TANK_HEIGHT = 44
LAUNDER_HEIGHT = 9
ROW_OFFSET = 4  # a second row of cells shows behind the first
HALF_WIDTHS = (24, 32, 39, 48, 55)  # of a bank, by the number of cells drawn
MOST_CELLS_DRAWN = len(HALF_WIDTHS)
CLEARANCE = 9  # from a pipe's centre line to a label
INLET = 14  # room for the arrow
OUTLINES = {
    "mill": Box(-32, -18, 32, 18),
    "column": Box(-22, -52, 22, 34),
    "cyclone": Box(-24, -24, 24, 40),
    "splitter": Box(-18, -18, 18, 18),
    "place": Box(-32, -22, 32, 22),
}


@dataclass(frozen=True)
class Symbol:
    body: Body
    labels: tuple[Label, ...]
    direction: int
    launder_x: float = 0
    hung: Body | None = None

    @property
    def inlet(self) -> Point:
        box = self.body.box
        return (box.left if self.direction == RIGHT else box.right), 0

    @property
    def outlet(self) -> Point:
        box = self.body.box
        return (box.right if self.direction == RIGHT else box.left), 0

    @property
    def launder(self) -> Point:
        box = self.body.box
        return self.launder_x, (box.bottom if self.body.launder == DOWN else box.top)

    @property
    def extent(self) -> Box:
        arrow = self.inlet[0] - self.direction * (0 if self.body.node.role == "feed" else INLET)
        boxes = [self.body.box, Box(arrow, 0, arrow, 0), *(label.box for label in self.labels)]
        return around([*boxes, self.hung.box] if self.hung else boxes)

    def nudged(self, x: float) -> "Symbol":
        labels = tuple(label.moved(x, 0) for label in self.labels)
        hung = self.hung and self.hung.moved(x, 0)
        return Symbol(self.body.moved(x, 0), labels, self.direction, self.launder_x + x, hung)


def stacked(labels: Sequence[Label], x: float, edge: float, side: int) -> list[Label]:
    """Lines of text that start at an edge, and fill the space on one side of it."""
    y = edge if side == DOWN else edge - sum(label.height for label in labels)
    placed = []
    for label in labels:
        placed.append(replace(label, x=x, y=y))
        y += label.height
    return placed


def terminal(node: Node, caption: Sequence[Label], direction: int) -> Symbol:
    half_width = round(max(label.box.width for label in caption) / 2) + 8
    half_height = round(sum(label.height for label in caption) / 2) + 7
    body = Body(node, Box(-half_width, -half_height, half_width, half_height))
    return Symbol(body, tuple(stacked(caption, 0, 7 - half_height, DOWN)), direction)


def unit_body(node: Node, drawn: DrawnUnit, launder: int, direction: int) -> Body:
    box = OUTLINES.get(node.role) or _bank_outline(drawn.cells, drawn.rows, launder)
    return Body(node, box, drawn.cells, drawn.rows, launder, direction)


def _bank_outline(cells: int, rows: int, launder: int) -> Box:
    half_width = HALF_WIDTHS[min(cells, MOST_CELLS_DRAWN) - 1]
    top = -TANK_HEIGHT / 2 - (ROW_OFFSET if rows > 1 else 0)
    bottom = TANK_HEIGHT / 2 + (LAUNDER_HEIGHT if launder == DOWN else 0)
    return Box(-half_width, top, half_width, bottom)


def unit(
    body: Body,
    launder_x: float,
    caption: Sequence[Label],
    tail: Sequence[Label],
    concentrate: Sequence[Label],
) -> Symbol:
    direction = body.direction
    beside_tail = _beside(tail, direction)
    x = direction * (body.box.right + 6)
    labels = stacked(beside_tail[:1], x, -5, UP) + stacked(beside_tail[1:], x, 6, DOWN)
    middle = around([body.box, *(label.box for label in labels)])
    edges = {UP: middle.top - 4, DOWN: middle.bottom + 4}
    side = body.launder
    close = stacked(caption, 0, body.box.top - 4 if side == DOWN else body.box.bottom + 4, -side)
    crowded = any(one.box.grown(3).overlaps(other.box) for one in close for other in labels)
    labels += stacked(caption, 0, edges[-side], -side) if crowded else close
    x = launder_x + direction * CLEARANCE
    labels += stacked(_beside(concentrate, direction), x, edges[side], side)
    return Symbol(body, tuple(labels), direction, launder_x)


def with_hung_outlet(symbol: Symbol, outlet: Symbol) -> Symbol:
    """An outlet that takes only this bank's concentrate hangs straight beneath it."""
    y = max(symbol.extent.bottom + 6, symbol.body.box.bottom + 26) - outlet.body.box.top
    hung = outlet.body.moved(0, y)
    labels = (*symbol.labels, *(label.moved(0, y) for label in outlet.labels))
    return replace(symbol, labels=labels, hung=hung)


def _beside(labels: Sequence[Label], direction: int) -> list[Label]:
    return [replace(label, anchor="start" if direction == RIGHT else "end") for label in labels]

"""The trade's symbols for each kind of unit, and the ends of the circuit."""

from itertools import pairwise
from xml.etree.ElementTree import Element

from flotopt.report import palette
from flotopt.report.flowsheet.markup import add, line, polygon, rectangle
from flotopt.report.flowsheet.routing import DOWN
from flotopt.report.flowsheet.shapes import Body, Box
from flotopt.report.flowsheet.symbols import MOST_CELLS_DRAWN, OUTLINES, ROW_OFFSET, TANK_HEIGHT
from flotopt.report.text import printable

FROTH_DEPTH = 10
_BUBBLE = {"fill": palette.PAPER, "stroke": palette.CONCENTRATE, "stroke_width": "0.7"}


def paint_body(parent: Element, body: Body) -> None:
    group = add(parent, "g", class_=body.node.role, stroke=palette.INK, stroke_linejoin="round")
    add(group, "title").text = printable(body.node.name) or "Feed"
    _PAINTERS[body.node.role](group, body)


def _bank(group: Element, body: Body) -> None:
    left, top, right, bottom = body.box
    if body.rows > 1:
        behind = Box(left + ROW_OFFSET, top, right - ROW_OFFSET, top + ROW_OFFSET + 1)
        rectangle(group, behind, fill=palette.FROTH)
        top += ROW_OFFSET
    floor, middle = top + TANK_HEIGHT, (left + right) / 2
    if body.launder == DOWN:
        launder = [(left, floor), (right, floor), (middle + 5, bottom), (middle - 5, bottom)]
        polygon(group, launder, fill=palette.FROTH, stroke=palette.CONCENTRATE)
    drawn = min(body.cells, MOST_CELLS_DRAWN)
    width = (right - left) / drawn
    for index in range(drawn):
        cell = Box(left + index * width, top, left + (index + 1) * width, floor)
        _cell(group, cell, stands_for_more=body.cells > drawn and index == drawn // 2)
    rectangle(group, Box(left, top, right, floor), fill="none", stroke_width=1.5)


def _cell(group: Element, box: Box, stands_for_more: bool) -> None:
    middle, surface = (box.left + box.right) / 2, box.top + FROTH_DEPTH
    rectangle(group, box, fill=palette.PULP, stroke="none")
    rectangle(group, box._replace(bottom=surface), fill=palette.FROTH, stroke="none")
    for x, y, radius in ((-7.2, 6, 2.2), (-3.4, 3.6, 1.4), (3.6, 6.6, 1.5), (7.2, 4.2, 2.1)):
        add(group, "circle", cx=middle + x, cy=box.top + y, r=radius, **_BUBBLE)
    rectangle(group, box, fill="none", stroke_width=0.8)
    if stands_for_more:
        for x in (-6, 0, 6):
            add(group, "circle", cx=middle + x, cy=surface + 16, r=1.1, fill=palette.INK)
        return
    hub = box.bottom - 9
    line(group, (middle, box.top), (middle, hub), stroke_width=1.2)
    blades = [(-7, -3), (7, 3), (7, -3), (-7, 3)]
    polygon(group, [(middle + x, hub + y) for x, y in blades], fill=palette.PAPER)


def _column(group: Element, body: Body) -> None:
    """Froth under wash water, over a collection zone with a sparger."""
    left, top, right, bottom = body.box
    middle, way = (left + right) / 2, body.direction
    axis = top - OUTLINES["column"].top
    shell = Box(middle - 13, top + 6, middle + 13, bottom - 9)
    line(group, (left, axis), (right, axis), stroke=palette.MIXED, stroke_width=2)
    froth = {"stroke": palette.CONCENTRATE, "stroke_width": "2.5", "fill": "none"}
    if body.launder == DOWN:
        side = middle - 18 * way
        turns = [(side, top + 12), (side, axis - 4), None, (side, axis + 4), (side, bottom - 4)]
        turns += [(middle, bottom - 4), (middle, bottom)]
        for start, end in pairwise(turns):
            if start and end:
                line(group, start, end, stroke_linecap="round", **froth)
    else:
        for x in (middle - 17, middle + 17):
            line(group, (x, top + 8), (x, top), stroke_linecap="round", **froth)
        line(group, (middle - 17, top), (middle + 17, top), **froth)
    collar = Box(middle - 19, top + 6, middle + 19, top + 13)
    rectangle(group, collar, fill=palette.FROTH, stroke=palette.CONCENTRATE)
    rectangle(group, shell, fill=palette.PULP, stroke="none")
    rectangle(group, shell._replace(bottom=top + 26), fill=palette.FROTH, stroke="none")
    for x, y in ((-6, 13), (5, 18), (-2, 22), (6, 36), (-5, 44), (2, 54), (-6, 62), (6, 64)):
        add(group, "circle", cx=middle + x, cy=top + y, r=1.7, **_BUBBLE)
    sparger = shell.bottom - 6
    line(group, (middle - 8, sparger), (middle + 8, sparger), stroke_dasharray="2 1.5")
    rectangle(group, shell, fill="none", stroke_width=1.5)


def _cyclone(group: Element, body: Body) -> None:
    """The overflow rises through the vortex finder, and comes round to the line of the chain."""
    left, top, right, bottom = body.box
    middle, way = (left + right) / 2, body.direction
    axis, edge = top - OUTLINES["cyclone"].top, (right - left) / 2 * way
    pipe = {"stroke": palette.MIXED, "stroke_width": "3", "stroke_linecap": "round"}
    line(group, (middle - edge, axis), (middle, axis), **pipe)
    overflow = [(middle, axis), (middle, top + 4), (middle + edge, top + 4), (middle + edge, axis)]
    for start, end in pairwise(overflow):
        line(group, start, end, **pipe)
    half = [(14, axis - 11), (14, axis + 8), (3, bottom)]
    outline = [(middle + x, y) for x, y in half] + [(middle - x, y) for x, y in reversed(half)]
    polygon(group, outline, fill=palette.STEEL, stroke_width=1.5)
    line(group, (middle - 14, axis + 8), (middle + 14, axis + 8), stroke_width=0.8)


def _splitter(group: Element, body: Body) -> None:
    left, top, right, bottom = body.box
    middle, axis = (left + right) / 2, (top + bottom) / 2
    corners = [(left, axis), (middle, top), (right, axis), (middle, bottom)]
    polygon(group, corners, fill=palette.STEEL, stroke_width=1.5)
    line(group, (middle - 10, axis), (middle + 10, axis), stroke_width=1.2)
    fork = (middle - 5 * body.direction, axis)
    line(group, fork, (middle + body.direction, axis + 10 * body.launder), stroke_width=1.2)


def _place(group: Element, body: Body) -> None:
    rectangle(group, body.box, fill=palette.PULP, stroke_width=1.5)


def _mill(group: Element, body: Body) -> None:
    left, top, right, bottom = body.box
    axis, middle = (top + bottom) / 2, (left + right) / 2
    upper = [(left, axis - 6), (left + 5, axis - 6), (left + 13, top), (right - 13, top)]
    upper += [(right - 5, axis - 6), (right, axis - 6)]
    lower = [(x, 2 * axis - y) for x, y in reversed(upper)]
    polygon(group, upper + lower, fill=palette.STEEL, stroke_width=1.5)
    for x in (left + 13, right - 13):
        line(group, (x, top), (x, bottom), stroke_width=0.8)
    for x, y in ((-12, 0), (-4, 0), (4, 0), (12, 0), (-8, -7), (0, -7), (8, -7)):
        ball = {"fill": palette.MIXED, "stroke": "none"}
        add(group, "circle", cx=middle + x, cy=bottom - 5.5 + y, r=3.4, **ball)


def _terminal(group: Element, body: Body) -> None:
    fill, stroke = "#fff5e3", palette.CONCENTRATE
    if body.node.role == "feed":
        fill, stroke = palette.STEEL, palette.MIXED
    elif body.node.name == "tailings":
        fill, stroke = "#eff5fb", palette.TAIL
    rectangle(group, body.box, rx=7, fill=fill, stroke=stroke, stroke_width=1.5)


_PAINTERS = {
    "bank": _bank,
    "column": _column,
    "cyclone": _cyclone,
    "splitter": _splitter,
    "mill": _mill,
    "place": _place,
    "feed": _terminal,
    "outlet": _terminal,
}

"""The trade's symbols for a bank of cells, a mill, and the ends of the circuit."""

from xml.etree.ElementTree import Element

from flotopt.report import palette
from flotopt.report.flowsheet.markup import add, line, polygon, rectangle
from flotopt.report.flowsheet.routing import DOWN
from flotopt.report.flowsheet.shapes import Body, Box
from flotopt.report.flowsheet.symbols import MOST_CELLS_DRAWN, ROW_OFFSET, TANK_HEIGHT
from flotopt.report.text import printable

FROTH_DEPTH = 10


def paint_body(parent: Element, body: Body) -> None:
    group = add(parent, "g", class_=body.node.role, stroke=palette.INK, stroke_linejoin="round")
    add(group, "title").text = printable(body.node.name) or "Feed"
    if body.node.role == "bank":
        _bank(group, body)
    elif body.node.role == "mill":
        _mill(group, body.box)
    else:
        _terminal(group, body)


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
        bubble = {"fill": palette.PAPER, "stroke": palette.CONCENTRATE, "stroke_width": "0.7"}
        add(group, "circle", cx=middle + x, cy=box.top + y, r=radius, **bubble)
    rectangle(group, box, fill="none", stroke_width=0.8)
    if stands_for_more:
        for x in (-6, 0, 6):
            add(group, "circle", cx=middle + x, cy=surface + 16, r=1.1, fill=palette.INK)
        return
    hub = box.bottom - 9
    line(group, (middle, box.top), (middle, hub), stroke_width=1.2)
    blades = [(-7, -3), (7, 3), (7, -3), (-7, 3)]
    polygon(group, [(middle + x, hub + y) for x, y in blades], fill=palette.PAPER)


def _mill(group: Element, box: Box) -> None:
    left, top, right, bottom = box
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

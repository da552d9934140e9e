"""The flowsheet as SVG, and as PNG."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

import resvg_py

from flotopt.report import fonts, palette
from flotopt.report.flowsheet.equipment import paint_body
from flotopt.report.flowsheet.markup import add, line, number, polygon, rectangle, text
from flotopt.report.flowsheet.pipes import crossings
from flotopt.report.flowsheet.shapes import Box, Drawing, Label, Pipe, Point
from flotopt.report.text import shortened

COLOURS = {"concentrate": palette.CONCENTRATE, "tail": palette.TAIL, "feed": palette.MIXED}
MARGIN = 14
LEGEND_HEIGHT = 30
LONG_RUN = 90  # a pipe this long shows its direction on the way
PNG_ZOOM = 2


class Picture(NamedTuple):
    svg: str
    width: float
    height: float

    def png(self) -> bytes:
        """System fonts are read only for a script that the shipped font lacks."""
        return resvg_py.svg_to_bytes(
            svg_string=self.svg,
            zoom=PNG_ZOOM,
            font_files=[str(fonts.font_file(bold)) for bold in (False, True)],
            skip_system_fonts=fonts.covers(self.svg),
        )


def to_svg(drawing: Drawing, title: str = "", subtitle: str = "", changes: str = "") -> Picture:
    """`changes` is the legend's word for what is marked."""
    heading = []
    if title:
        heading.append(Label(shortened(title, 90), MARGIN + 10, MARGIN, "start", 16, bold=True))
        second = Label(shortened(subtitle, 120), MARGIN + 10, MARGIN + 22, "start")
        heading.append(replace(second, colour=palette.MUTED))
    top = MARGIN + (44 if heading else 0)
    marked = any(pipe.changed for pipe in drawing.pipes)
    legend = _legend(top + drawing.height + 12, changes if marked else "")
    texts = [*heading, *(label for label, _ in legend)]
    width = math.ceil(max(MARGIN + drawing.width, *(label.box.right for label in texts)) + MARGIN)
    height = top + drawing.height + LEGEND_HEIGHT + MARGIN
    root = _canvas(width, height, title or "Flowsheet")
    _paint(add(root, "g", transform=f"translate({MARGIN} {top})"), drawing)
    for label, colour in legend:
        if colour:
            y = label.y + 7
            line(root, (label.x - 28, y), (label.x - 6, y), stroke=colour, stroke_width=4)
    for label in texts:
        text(root, label)
    return Picture(tostring(root, encoding="unicode"), width, height)


def _canvas(width: float, height: float, title: str) -> Element:
    root = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img", fill=palette.INK)
    root.attrib |= {"width": number(width), "height": number(height), "font-family": fonts.FAMILY}
    root.set("viewBox", f"0 0 {number(width)} {number(height)}")
    add(root, "title").text = shortened(title, 200)
    rectangle(root, Box(0, 0, width, height), fill=palette.PAPER)
    return root


def _legend(y: float, changes: str) -> list[tuple[Label, str]]:
    entries = [("Concentrate", palette.CONCENTRATE), ("Tail", palette.TAIL)]
    entries.append(("Feed or mixed", palette.MIXED))
    if changes:
        entries.append((changes, palette.CHANGED))
    entries.append(("Width grows with solids flow", ""))
    x, placed = MARGIN + 10.0, []
    for words, colour in entries:
        label = Label(words, x + (28 if colour else 0), y, "start", 11, colour=palette.MUTED)
        placed.append((label, colour))
        x = label.box.right + 12
    return placed


def _paint(sheet: Element, drawing: Drawing) -> None:
    glow = add(sheet, "g", fill=palette.CHANGED, stroke=palette.CHANGED, stroke_linecap="round")
    for body in drawing.bodies:
        if body.changed:
            rectangle(glow, body.box.grown(4), rx=5)
    for pipe in drawing.pipes:
        if pipe.changed:
            line(glow, pipe.start, _short_of_arrow(pipe), stroke_width=pipe.width + 8)
    _paint_pipes(add(sheet, "g", class_="pipes", stroke_linecap="round"), drawing)
    for body in drawing.bodies:
        paint_body(sheet, body)
    for label in drawing.labels:
        text(sheet, label)


def _paint_pipes(group: Element, drawing: Drawing) -> None:
    """Level pipes break where upright ones cross them; a dot marks streams that join."""
    pipes = drawing.pipes
    crossed = crossings(pipes)
    for pipe in pipes:
        if pipe.is_level:
            _paint_pipe(group, pipe)
    for under, over in crossed:
        gap = Box(over.box.left - 3, under.box.top - 1, over.box.right + 3, under.box.bottom + 1)
        rectangle(group, gap, fill=palette.PAPER)
    for pipe in pipes:
        if not pipe.is_level:
            _paint_pipe(group, pipe)
    joins = Counter(pipe.end for pipe in pipes)
    busy = [label.box for label in drawing.labels]
    busy += [Box(o.box.left, u.box.top, o.box.right, u.box.bottom).grown(4) for u, o in crossed]
    busy += [pipe.box.grown(24) for pipe in pipes if pipe.arrives and pipe.is_level]
    for pipe in pipes:
        if joins[pipe.start] > 1:
            x, y = pipe.start
            add(group, "circle", cx=x, cy=y, r=pipe.width / 2 + 2, fill=COLOURS[pipe.kind])
        if tip := _arrow_tip(pipe, busy):
            _paint_arrow(group, pipe, tip)


def _paint_pipe(group: Element, pipe: Pipe) -> None:
    colour = COLOURS[pipe.kind]
    line(group, pipe.start, _short_of_arrow(pipe), stroke=colour, stroke_width=pipe.width)


def _arrow_tip(pipe: Pipe, busy: Sequence[Box]) -> Point | None:
    if pipe.arrives:
        return pipe.end
    length = math.dist(pipe.start, pipe.end)
    if length < LONG_RUN:
        return None
    places = (_back_from(pipe.end, pipe, share * length) for share in (0.45, 0.25, 0.7))
    for tip in places:
        arrow = replace(pipe, start=_back_from(tip, pipe, _arrow_length(pipe)), end=tip).box.grown(
            4
        )
        if not any(arrow.overlaps(box) for box in busy):
            return tip
    return None


def _paint_arrow(group: Element, pipe: Pipe, tip: Point) -> None:
    x, y = _back_from(tip, pipe, _arrow_length(pipe))
    half = 3.4 + pipe.width * 0.55
    wings = [(x, y - half), (x, y + half)] if pipe.is_level else [(x - half, y), (x + half, y)]
    polygon(group, [tip, *wings], fill=COLOURS[pipe.kind])


def _arrow_length(pipe: Pipe) -> float:
    return 8 + pipe.width * 0.8


def _short_of_arrow(pipe: Pipe) -> Point:
    return _back_from(pipe.end, pipe, _arrow_length(pipe)) if pipe.arrives else pipe.end


def _back_from(point: Point, pipe: Pipe, distance: float) -> Point:
    share = distance / math.dist(pipe.start, pipe.end)
    return (
        point[0] - share * (pipe.end[0] - pipe.start[0]),
        point[1] - share * (pipe.end[1] - pipe.start[1]),
    )

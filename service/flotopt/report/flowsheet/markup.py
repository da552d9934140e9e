"""SVG elements. Building a tree, not a string, keeps users' names as text."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

from flotopt.report import palette
from flotopt.report.flowsheet.shapes import Box, Label, Point


def add(parent: Element, tag: str, **attributes: str | float) -> Element:
    """Underscores in the attributes' names stand for hyphens."""
    return SubElement(
        parent,
        tag,
        {
            name.rstrip("_").replace("_", "-"): value if isinstance(value, str) else number(value)
            for name, value in attributes.items()
        },
    )


def number(value: float) -> str:
    return f"{round(value, 1):g}"


def polygon(parent: Element, points: Iterable[Point], **style: str | float) -> None:
    add(parent, "polygon", points=" ".join(f"{number(x)},{number(y)}" for x, y in points), **style)


def rectangle(parent: Element, box: Box, **style: str | float) -> None:
    add(parent, "rect", x=box.left, y=box.top, width=box.width, height=box.height, **style)


def line(parent: Element, start: Point, end: Point, **style: str | float) -> None:
    add(parent, "line", x1=start[0], y1=start[1], x2=end[0], y2=end[1], **style)


def text(parent: Element, label: Label) -> None:
    style: dict[str, str | float] = {"font_weight": "bold"} if label.bold else {}
    if label.colour != palette.INK:
        style["fill"] = label.colour
    y = label.y + label.size * 0.98
    element = add(
        parent, "text", x=label.x, y=y, font_size=label.size, text_anchor=label.anchor, **style
    )
    element.text = label.text

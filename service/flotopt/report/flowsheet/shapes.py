"""What a flowsheet is made of, in pixels with y downwards."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from flotopt.report import palette
from flotopt.report.flowsheet.graph import Node
from flotopt.report.fonts import text_width

Point = tuple[float, float]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def moved(self, x: float, y: float) -> "Box":
        return Box(self.left + x, self.top + y, self.right + x, self.bottom + y)

    def overlaps(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom

    def grown(self, by: float) -> "Box":
        return Box(self.left - by, self.top - by, self.right + by, self.bottom + by)


def around(boxes: Iterable[Box]) -> Box:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return Box(min(lefts), min(tops), max(rights), max(bottoms))


@dataclass(frozen=True)
class Label:
    """One line of text. Its anchor is at x, and the top of its line at y."""

    text: str
    x: float = 0
    y: float = 0
    anchor: Literal["start", "middle", "end"] = "middle"
    size: int = 12
    bold: bool = False
    colour: str = palette.INK

    @property
    def height(self) -> int:
        return self.size + 3

    @property
    def box(self) -> Box:
        width = text_width(self.text, self.size, self.bold)
        left = self.x - width * {"start": 0.0, "middle": 0.5, "end": 1.0}[self.anchor]
        return Box(left, self.y, left + width, self.y + self.height)

    def moved(self, x: float, y: float) -> "Label":
        return replace(self, x=self.x + x, y=self.y + y)


@dataclass(frozen=True)
class Body:
    """The outline of a unit, a feed or an outlet."""

    node: Node
    box: Box
    cells: int = 0
    rows: int = 0
    launder: int = 0
    direction: int = 1
    changed: bool = False

    def moved(self, x: float, y: float) -> "Body":
        return replace(self, box=self.box.moved(x, y))


@dataclass(frozen=True)
class Pipe:
    """A straight length that carries one or more streams towards `target`."""

    start: Point
    end: Point
    target: Node
    kind: str  # concentrate, tail, or feed for the fresh feed and mixtures
    solids_tph: float
    width: float
    changed: bool = False
    arrives: bool = False

    @property
    def is_level(self) -> bool:
        return self.start[1] == self.end[1]

    @property
    def box(self) -> Box:
        """The centre line, widened but not lengthened."""
        (left, right), (top, bottom) = map(sorted, zip(self.start, self.end, strict=True))
        half = self.width / 2
        if self.is_level:
            return Box(left, top - half, right, bottom + half)
        return Box(left - half, top, right + half, bottom)


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    bodies: tuple[Body, ...]
    labels: tuple[Label, ...]
    pipes: tuple[Pipe, ...]

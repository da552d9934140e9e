"""The words on a flowsheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from flotopt.report import palette, units
from flotopt.report.components import Component
from flotopt.report.flowsheet.shapes import Label
from flotopt.report.text import shortened
from flotopt.report.units import Unit
from flotopt_client.v1.design_pb2 import Stream

LONGEST_NAME = 26
LONGEST_COMPONENT = 12
MOST_COMPONENTS = 3
TEXT_COLOURS = {"concentrate": palette.CONCENTRATE_TEXT, "tail": palette.TAIL}

_FLOW = Unit("t/h", 0, 3)


def _name(name: str) -> Label:
    return Label(shortened(name, LONGEST_NAME), size=14, bold=True)


def unit_caption(name: str, details: Sequence[str]) -> list[Label]:
    return [_name(name), *(Label(text, size=11, colour=palette.MUTED) for text in details)]


class Captions(Protocol):
    def on_pipe(self, stream: Stream, kind: str) -> list[Label]: ...

    def in_terminal(self, name: str, stream: Stream, with_recovery: bool) -> list[Label]: ...


@dataclass(frozen=True)
class StreamCaptions:
    components: list[Component]

    def on_pipe(self, stream: Stream, kind: str) -> list[Label]:
        colour = TEXT_COLOURS.get(kind, palette.MIXED)
        # A long name widens every column, and the feed already says what a sole grade is of.
        named = len(self.components) > 1 or all(len(c.name) <= 4 for c in self.components)
        grades = [Label(text, colour=colour) for text, _ in self._grades(stream, named)]
        return [Label(_FLOW.text(stream.solids_tph), colour=colour), *grades]

    def in_terminal(self, name: str, stream: Stream, with_recovery: bool) -> list[Label]:
        labels = [_name(name), Label(_FLOW.text(stream.solids_tph))]
        for text, component in self._grades(stream):
            labels.append(Label(text))
            if with_recovery and (recovery := component.recovery(stream)) is not None:
                said = f"{units.SHARE.text(recovery)} recovery"
                labels.append(Label(said, size=11, colour=palette.MUTED))
        return labels

    def _grades(self, stream: Stream, named: bool = True) -> list[tuple[str, Component]]:
        texts = []
        for part in self.components[:MOST_COMPONENTS]:
            if (grade := part.grade(stream)) is not None:
                digits = 3 if grade * part.unit.scale >= 0.1 else 2
                figure = Unit(part.unit.symbol, 0, digits, part.unit.scale).text(grade)
                name = f" {shortened(part.name, LONGEST_COMPONENT)}" if named else ""
                texts.append((figure + name, part))
        return texts

"""A flowsheet as a part of a report."""

from dataclasses import dataclass

from flotopt.report.flowsheet.drawing import draw
from flotopt.report.flowsheet.svg import Picture, to_svg
from flotopt.report.objective import objective_of
from flotopt.report.text import printable
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem


@dataclass(frozen=True)
class Flowsheet:
    """What differs from `reference` is marked, and the legend calls that `changes`."""

    title: str
    design: Design
    problem: Problem
    reference: Circuit | None = None
    changes: str = ""

    @property
    def caption(self) -> str:
        objective = objective_of(self.problem)
        words = f"{objective.name} {objective.unit.text(self.design.objective)}"
        if self.design.gives_up:
            words += f", giving up {objective.unit.difference.text(self.design.gives_up)}"
        if not self.design.feasible:
            words += ". NOT FEASIBLE: it breaks a limit"
        return printable(words + ".")

    def picture(self, heading: str = "") -> Picture:
        drawing = draw(self.design, self.problem, self.reference)
        return to_svg(drawing, heading, self.caption, self.changes)

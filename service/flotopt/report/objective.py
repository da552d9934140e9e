"""A problem's objective, as an engineer names and reads it."""

from dataclasses import dataclass, replace

from flotopt.report import units
from flotopt.report.units import Unit
from flotopt_client.v1 import problem_pb2 as pb


@dataclass(frozen=True)
class Objective:
    name: str
    unit: Unit

    @property
    def is_minimised(self) -> bool:
        """Least capital is sought as the greatest negative capital, and shown as capital."""
        return self.unit.scale < 0

    @property
    def bound_name(self) -> str:
        return "Lower bound" if self.is_minimised else "Upper bound"


def objective_of(problem: pb.Problem) -> Objective:
    element = goal_element(problem)
    match problem.objective:
        case pb.OBJECTIVE_REVENUE:
            return Objective("Revenue", replace(units.YEARLY_MONEY, digits=6))
        case pb.OBJECTIVE_PROFIT:
            return Objective("Operating profit", replace(units.YEARLY_MONEY, digits=6))
        case pb.OBJECTIVE_NET_PRESENT_WORTH:
            return Objective("Net present worth", replace(units.MONEY, digits=6))
        case pb.OBJECTIVE_CAPITAL:
            return Objective("Capital", replace(units.MONEY, digits=6, scale=-1))
        case pb.OBJECTIVE_RECOVERY:
            name = f"{element} recovery" if element else "Recovery"
            return Objective(name, replace(units.PERCENT, decimals=3))
        case pb.OBJECTIVE_GRADE:
            name = f"{element} grade" if element else "Grade"
            return Objective(name, replace(units.grade_unit(element, problem), decimals=3))
    return Objective("Objective", Unit("", 0, 6))


def goal_element(problem: pb.Problem) -> str:
    """The goal's element, or the only one that is assayed, or else empty."""
    assayed = {e for species in problem.species for e in (*species.assays, *species.assays_g_per_t)}
    return problem.goal.element or (assayed.pop() if len(assayed) == 1 else "")

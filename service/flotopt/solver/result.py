"""What a search found, and what it says on the way. Fields are as in result.proto."""

from dataclasses import dataclass
from enum import Enum
from operator import add, sub

from flotopt.model.circuit import Circuit
from flotopt.model.design import ConstraintReport, Design


class Outcome(Enum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    NO_SOLUTION_FOUND = "no_solution_found"


class StopReason(Enum):
    ITERATIONS = "iterations"
    TIME_LIMIT = "time_limit"
    NO_IMPROVEMENT = "no_improvement"
    TARGET = "target"
    CANCELLED = "cancelled"
    EXHAUSTED = "exhausted"


# The reasons that depend on the clock, with what a result says of each.
INTERRUPTIONS = {
    StopReason.TIME_LIMIT: "The time limit shaped this result, so another run may differ.",
    StopReason.CANCELLED: "The run was cancelled: this is the best found until then.",
}


class Phase(Enum):
    COMPILING = "compiling"
    SEARCH = "search"
    DIVERSIFICATION = "diversification"
    INTENSIFICATION = "intensification"
    POLISH = "polish"
    PROOF = "proof"
    DIAGNOSIS = "diagnosis"
    SCORING = "scoring"
    FITTING = "fitting"
    DRAWING = "drawing"
    ENUMERATION = "enumeration"
    RESTARTS = "restarts"


@dataclass(frozen=True)
class Effort:
    iterations: int = 0
    evaluations: int = 0
    nodes: int = 0
    unconverged: int = 0
    seconds: float = 0.0

    def __add__(self, other: "Effort") -> "Effort":
        return Effort(*map(add, vars(self).values(), vars(other).values()))

    def __sub__(self, other: "Effort") -> "Effort":
        return Effort(*map(sub, vars(self).values(), vars(other).values()))


@dataclass(frozen=True)
class Progress:
    phase: Phase
    iteration: int = 0
    evaluations: int = 0
    seconds: float = 0.0
    best_objective: float | None = None
    current_objective: float | None = None
    current: Circuit | None = None
    bound: float | None = None
    gap: float | None = None
    nodes: int = 0
    fraction_done: float = 0.0
    steps_done: int = 0
    steps: int = 0
    best: Circuit | None = None

    @classmethod
    def of(cls, phase: Phase, effort: Effort, done: float = 0.0) -> "Progress":
        counts = effort.iterations, effort.evaluations
        return cls(phase, *counts, nodes=effort.nodes, fraction_done=done)


@dataclass(frozen=True)
class TracePoint:
    seconds: float
    iteration: int
    best_objective: float | None
    bound: float | None


@dataclass(frozen=True)
class UnmetConstraint:
    constraint: ConstraintReport
    nearest: Design
    proved: bool

    @property
    def sentence(self) -> str:
        limit, nearest = self.constraint, "possible" if self.proved else "found"
        return f"The {limit.name} is {limit.limit:.6g}; the nearest {nearest} is {limit.value:.6g}."


@dataclass(frozen=True)
class Enumeration:
    circuits: int
    no_steady_state: int
    undecided: int
    complete: bool
    within_changes: int | None


@dataclass(frozen=True)
class Restarts:
    runs: int
    ended_at_best: int


@dataclass(frozen=True)
class Result:
    outcome: Outcome
    designs: tuple[Design, ...]
    stopped_by: StopReason
    reproducible: bool
    effort: Effort
    bound: float | None = None
    gap: float | None = None
    notes: tuple[str, ...] = ()
    proof_obstacles: tuple[str, ...] = ()
    unmet: tuple[UnmetConstraint, ...] = ()
    convergence: tuple[TracePoint, ...] = ()
    as_built: Design | None = None
    gain: float | None = None
    enumeration: Enumeration | None = None
    restarts: Restarts | None = None
    steady_states: int | None = None


def relative_gap(bound: float, objective: float) -> float:
    return (bound - objective) / max(abs(objective), 1.0)

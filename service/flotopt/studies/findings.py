"""What the studies return. Fields are as in result.proto."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flotopt.model.circuit import Circuit
from flotopt.model.design import ConstraintReport, Design
from flotopt.solver.clock import Run
from flotopt.solver.result import INTERRUPTIONS, Outcome, Result, StopReason
from flotopt.studies.spreads import Spread


@dataclass(frozen=True)
class FrontierPoint:
    target: float
    outcome: Outcome
    design_index: int | None
    bound: float | None
    gap: float | None
    structure_changes: bool


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class ScenarioScore:
    design: Design
    measure: Estimate
    expected_value: Estimate
    conditional_value_at_risk: Estimate
    worst_case: float
    compliance: Estimate
    objectives: Sequence[float]
    grades: Sequence[float]
    weights: Sequence[float]
    unconverged: int


@dataclass(frozen=True)
class ProductShift:
    product: str
    element: str
    grade: float
    grade_change: Spread
    recovery: float
    recovery_change: Spread


@dataclass(frozen=True)
class LimitChance:
    constraint: ConstraintReport
    chance: float


@dataclass(frozen=True)
class BankLoad:
    stage: str
    as_built_tph: float | None
    solids_tph: Spread


@dataclass(frozen=True)
class Gain:
    mean: float
    low: float
    high: float
    chance_positive: float
    changes: tuple[str, ...]
    circuit: Circuit
    shifts: tuple[ProductShift, ...]
    limits: tuple[LimitChance, ...]
    capital: float | None
    payback_years: float | None
    loads: tuple[BankLoad, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class FurtherTest:
    description: str
    narrowing: float


@dataclass(frozen=True)
class ExpectedStream:
    name: str
    solids_tph: Spread
    assays: Mapping[str, Spread]


@dataclass(frozen=True)
class RobustStudy:
    robust: ScenarioScore | None
    average_ore: ScenarioScore | None
    cost_of_caution: Estimate | None
    design_measure: float
    design_compliance: float
    design_scenarios: int
    scoring_scenarios: int
    fresh: bool
    grade_name: str
    grade_limit: float | None
    gain: Gain | None = None
    runners_up: tuple[Gain, ...] = ()
    further_tests: tuple[FurtherTest, ...] = ()
    expected_survey: tuple[ExpectedStream, ...] = ()


@dataclass(frozen=True)
class ScenarioOptimum:
    name: str
    weight: float
    outcome: Outcome
    objective: float | None = None
    circuit: Circuit | None = None
    shared_objective: float | None = None


@dataclass(frozen=True)
class ForesightPart:
    scenarios: tuple[ScenarioOptimum, ...]


@dataclass(frozen=True)
class Swing:
    input: str
    low_objective: float | None
    high_objective: float | None
    low_complies: bool
    high_complies: bool
    swing: float


@dataclass(frozen=True)
class StudyResult(Result):
    frontier: tuple[FrontierPoint, ...] = ()
    robust: RobustStudy | None = None
    foresight: ForesightPart | None = None
    sensitivity: tuple[Swing, ...] = ()


def concluded(
    run: Run,
    outcome: Outcome,
    designs: Sequence[Design],
    steps_stopped_by: Sequence[StopReason] = (),
    notes: Sequence[str] = (),
) -> StudyResult:
    """A study's result. If the clock shaped any of its steps, it shaped the whole."""
    reasons = [
        run.halted_by,
        *(r for r in steps_stopped_by if r in INTERRUPTIONS),
        *steps_stopped_by,
    ]
    stopped_by = next(filter(None, reasons), StopReason.EXHAUSTED)
    interruption = [INTERRUPTIONS[stopped_by]] if stopped_by in INTERRUPTIONS else []
    effort = replace(run.effort, seconds=run.seconds)
    return StudyResult(
        outcome, tuple(designs), stopped_by, not interruption, effort, notes=(*notes, *interruption)
    )

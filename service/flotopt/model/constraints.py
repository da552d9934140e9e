"""The limits that a problem sets, and how a design stands to each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from flotopt.model.design import ConstraintReport, Design, Quantity, StageReport
from flotopt.model.problem import Problem, Range, Stage
from flotopt.model.retrofit import new_banks, rerouted_streams

# No plant carries this much. Ruling it out gives the proof a finite bound on every flow.
GREATEST_LOAD = 1e6

COUNTS = (Quantity.CELLS, Quantity.ROWS, Quantity.CHANGED_STREAMS, Quantity.NEW_STAGES)

_STAGE_FIELDS = {
    Quantity.CELL_VOLUME: "cell_volume_m3",
    Quantity.RESIDENCE_TIME: "residence_minutes",
    Quantity.CELLS: "cells",
    Quantity.ROWS: "rows",
    Quantity.CARRY_RATE: "carry_rate_tph_per_m2",
    Quantity.LIP_LOAD: "lip_load_tph_per_m",
}
_WORST_CELL = {
    Quantity.CELL_CARRY_RATE: "carry_rate_tph_per_m2",
    Quantity.CELL_LIP_LOAD: "lip_load_tph_per_m",
}


@dataclass(frozen=True)
class Constraint:
    quantity: Quantity
    is_maximum: bool
    limit: float
    subject: str = ""  # a stage, a splitter or a product
    element: str = ""
    is_choice: bool = True  # False where the problem allows one value only

    @property
    def name(self) -> str:
        words = ["maximum" if self.is_maximum else "minimum", self.element]
        words += [self.quantity.value.replace("_", " "), self.subject and f"of {self.subject}"]
        return " ".join(filter(None, words))

    @property
    def on_product(self) -> bool:
        return self.quantity in (Quantity.GRADE, Quantity.RECOVERY)

    @property
    def scale(self) -> float:
        """What slack is measured against, so that a limit in g/t holds as well as one in %."""
        if self.quantity is Quantity.CIRCULATING_LOAD:
            return 1 + self.limit
        return abs(self.limit) or 1.0

    @property
    def tolerance(self) -> float:
        return 1e-6 if self.quantity is Quantity.CELL_VOLUME else 1e-9 * self.scale


def constraints_of(problem: Problem) -> list[Constraint]:
    """Every limit. One on a stage applies only to circuits that use the stage."""
    found = [
        Constraint(quantity, is_maximum, limit, product.name, element)
        for product in problem.products
        for quantity, is_maximum, limits in (
            (Quantity.GRADE, False, product.min_grade),
            (Quantity.GRADE, True, product.max_grade),
            (Quantity.RECOVERY, False, product.min_recovery),
        )
        for element, limit in sorted(limits.items())
    ]
    found += [limit for stage in problem.stages for limit in _stage_limits(problem, stage)]
    for splitter in problem.splitters:
        found += _range_limits(Quantity.SHARE, splitter.share, splitter.name, beyond=1.0)
    retrofit = problem.retrofit
    for quantity, limit in (
        (Quantity.CIRCULATING_LOAD, problem.limits.max_circulating_load),
        (Quantity.CAPITAL, problem.limits.max_capital),
        (Quantity.CHANGED_STREAMS, retrofit.max_changed_streams if retrofit else None),
        (Quantity.NEW_STAGES, retrofit.max_new_stages if retrofit else None),
    ):
        if limit is not None:
            found.append(Constraint(quantity, True, limit))
    return found


def _stage_limits(problem: Problem, stage: Stage) -> Iterator[Constraint]:
    sized = stage.sized_to_suit and problem.has_volumes
    ranges: list[tuple[Quantity, Range[float] | Range[int] | None]] = [
        (Quantity.CELL_VOLUME, problem.sizing.cell_volume_m3 if sized else None),
        (Quantity.RESIDENCE_TIME, stage.residence_minutes),
        (Quantity.CELLS, stage.cells),
        (Quantity.ROWS, stage.rows),
    ]
    for quantity, allowed in ranges:
        yield from _range_limits(quantity, allowed, stage.name)
    for quantity, most in (
        (Quantity.CARRY_RATE, problem.limits.max_carry_rate_tph_per_m2),
        (Quantity.LIP_LOAD, problem.limits.max_lip_load_tph_per_m),
        (Quantity.CELL_CARRY_RATE, problem.limits.max_cell_carry_rate_tph_per_m2),
        (Quantity.CELL_LIP_LOAD, problem.limits.max_cell_lip_load_tph_per_m),
    ):
        if most is not None and (sized or stage.sizes):
            yield Constraint(quantity, True, most, stage.name)


def _range_limits(
    quantity: Quantity,
    allowed: Range[float] | Range[int] | None,
    subject: str,
    beyond: float = math.inf,
) -> Iterator[Constraint]:
    """An end that no value can pass is no limit: a minimum of 0, or a maximum at `beyond`."""
    if allowed is not None:
        free = allowed.min < allowed.max
        if allowed.min > 0:
            yield Constraint(quantity, False, allowed.min, subject, is_choice=free)
        if allowed.max < beyond:
            yield Constraint(quantity, True, allowed.max, subject, is_choice=free)


def check_constraints(problem: Problem, design: Design) -> tuple[ConstraintReport, ...]:
    """The limits that apply to a design. Those that allow one value are listed only if broken."""
    implied = Constraint(Quantity.CIRCULATING_LOAD, True, GREATEST_LOAD, is_choice=False)
    reports = []
    for constraint in (*constraints_of(problem), implied):
        report = report_on(problem, constraint, design)
        if report is not None and (constraint.is_choice or not report.satisfied):
            reports.append(report)
    return tuple(reports)


def report_on(problem: Problem, constraint: Constraint, design: Design) -> ConstraintReport | None:
    value = _measure(problem, constraint, design)
    if value is None:
        return None
    slack = constraint.limit - value if constraint.is_maximum else value - constraint.limit
    satisfied = slack >= -constraint.tolerance
    at_limit = satisfied and slack <= 1e-6 * constraint.scale
    # One cell or one row is the least there can be, so that limit holds nothing back.
    natural = constraint.quantity in COUNTS and not constraint.is_maximum and constraint.limit == 1
    return ConstraintReport(
        constraint.name,
        constraint.quantity,
        constraint.subject,
        constraint.element,
        constraint.is_maximum,
        float(constraint.limit),
        float(value),
        float(slack),
        satisfied,
        binding=at_limit and constraint.is_choice and not natural,
    )


def _measure(problem: Problem, constraint: Constraint, design: Design) -> float | None:
    quantity = constraint.quantity
    if constraint.on_product:
        outlet = design.outlet(constraint.subject)
        shares = outlet.grades if quantity is Quantity.GRADE else outlet.recoveries
        return shares.get(constraint.element, 0.0)
    if quantity in _STAGE_FIELDS or quantity in _WORST_CELL:
        stage = next((s for s in design.stages if s.name == constraint.subject), None)
        return None if stage is None or stage.idle else _of_stage(stage, quantity)
    if quantity is Quantity.SHARE:
        splits = design.circuit.splitters
        return next((split.share for split in splits if split.name == constraint.subject), None)
    if quantity is Quantity.CIRCULATING_LOAD:
        return design.circulating_load
    if quantity is Quantity.CAPITAL:
        return design.economics.capital
    assert problem.retrofit is not None
    changed = rerouted_streams if quantity is Quantity.CHANGED_STREAMS else new_banks
    return len(changed(problem.retrofit.as_built, design.circuit))


def _of_stage(stage: StageReport, quantity: Quantity) -> float | None:
    if quantity in _WORST_CELL:
        return max(getattr(stage.profile, _WORST_CELL[quantity]), default=None)
    value: float | None = getattr(stage, _STAGE_FIELDS[quantity])
    return value

"""A cost curve must not fall, or be negative, at any volume that it may be asked to price.

Where it fell, the search would be paid for building larger cells.
"""

import math

from flotopt.messages.faults import Faults
from flotopt.messages.problem.requirements import stages_to_buy
from flotopt.model.problem import CostCurve, Problem, Range, Stage

_SMALLEST_M3, _LARGEST_M3 = 1e-9, 1e12


def check_cell_cost(problem: Problem, faults: Faults) -> None:
    to_buy = stages_to_buy(problem)
    if curve := problem.economics.cell_cost:
        usual = [stage for stage in to_buy if stage.cell_cost is None]
        _check_curve(problem, curve, usual, "economics.cell_cost", faults)
    for index, stage in enumerate(problem.stages):
        if stage.cell_cost and stage in to_buy:
            _check_curve(problem, stage.cell_cost, [stage], f"stages[{index}].cell_cost", faults)


def _check_curve(
    problem: Problem, curve: CostCurve, stages: list[Stage], path: str, faults: Faults
) -> None:
    for volumes, origin in [] if faults.under(path) else _priced_volumes(problem, stages, faults):
        low, high = max(volumes.min, _SMALLEST_M3), min(volumes.max, _LARGEST_M3)
        if (turn := _first_fall(curve, low, high)) is not None:
            faults.add(path, f"the cost curve falls at volumes from {turn:.4g} m3, {origin}")
        elif curve(low) < 0:
            faults.add(path, f"the cost curve is negative at {volumes.min:g} m3, {origin}")


def _priced_volumes(
    problem: Problem, stages: list[Stage], faults: Faults
) -> list[tuple[Range[float], str]]:
    spans = []
    to_suit = any(stage.sized_to_suit for stage in stages) and problem.has_volumes
    if to_suit and not faults.under("sizing.cell_volume_m3"):
        limits = problem.sizing.cell_volume_m3 or Range(0.0, math.inf)
        reach = f"allows {limits.min:g} to {limits.max:g} m3"
        reach = "sets no max" if limits.max == math.inf else reach
        spans.append((limits, f"and sizing.cell_volume_m3 {reach}"))
    fixed = [z.volume_m3 for s in stages for z in s.sizes if z.price is None or s.cell_cost]
    if fixed and all(_SMALLEST_M3 <= volume <= _LARGEST_M3 for volume in fixed):
        span = Range(min(fixed), max(fixed))
        spans.append((span, f"and it prices cells of {span.min:g} to {span.max:g} m3"))
    return spans


def _first_fall(curve: CostCurve, low: float, high: float) -> float | None:
    """The least volume at which the slope is negative."""

    def slope(volume: float) -> float:
        return float(sum(a * power * volume ** (power - 1) for a, power in curve.terms if power))

    # The slope has at most one turning point, so it is least there or at an end.
    candidates = sorted([low, high, *(v for v in _inflection(curve) if low < v < high)])
    falling = next((volume for volume in candidates if slope(volume) < 0), None)
    if falling is None:
        return None
    for _ in range(100):
        middle = math.sqrt(low * falling)
        low, falling = (low, middle) if slope(middle) < 0 else (middle, falling)
    return falling


def _inflection(curve: CostCurve) -> list[float]:
    """Where the quadratic's curvature cancels the power law's."""
    quadratic = sum(2 * factor for factor, power in curve.terms if power == 2)
    return [
        math.exp(min(math.log(ratio) / (power - 2), 100))
        for factor, power in curve.terms
        if (bend := factor * power * (power - 1)) and power != 2
        if (ratio := -quadratic / bend) > 0
    ]

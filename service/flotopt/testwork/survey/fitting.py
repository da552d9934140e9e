"""The balanced flows that lie nearest to the measurements.

Given the solids, each element is a linear problem of its own. So Gauss-Newton steps move the
solids alone, and the rest is solved afresh at each (variable projection). Every point balances.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flotopt.model.arrays import Floats
from flotopt.testwork.survey.bounded_step import bounded_step, triangle
from flotopt.testwork.survey.quantities import Component, Linear

# The first three are in units of a component's scale.
LEAST_SOLIDS = 1e-7  # stands for no flow, at which an assay would have no meaning
_DAMPING = 1e-3  # leaves what is undetermined where it is, and biases nothing else
_HOLDING = 1e6  # the weight that keeps a flow at zero
_MAX_STEPS = 200
_MAX_PULP_STEPS = 30
_HALVINGS = 12
_SETTLED = 1e-9  # a fall in chi-square that is not worth another step
_LEAST_GUESSES = (1.0, 0.1, 0.01)  # of a stream's solids, in the rounds of the first estimate


@dataclass(frozen=True)
class Flows:
    coordinates: Sequence[Floats]  # by component
    at_zero: Sequence[NDArray[np.bool_]]  # by component and cell of its network
    chi_square: float
    has_converged: bool = True

    @property
    def solids(self) -> Floats:
        return self.coordinates[0]


def fit(components: Sequence[Component], start: Flows | None = None) -> Flows:
    """The problem is not convex, so a fit that looks troubled is tried from a second start."""
    even = [c.network.even_split * c.scale for c in components]
    first = start.coordinates if start else _from_imbalances(components, even)
    best = _descend(components, first)
    is_troubled = best.at_zero[0].any() or not best.has_converged
    if is_troubled:
        other = _descend(components, _from_imbalances(components, even) if start else even)
        best = other if other.chi_square < best.chi_square - _SETTLED else best
    return best


def _from_imbalances(components: Sequence[Component], even: Sequence[Floats]) -> list[Floats]:
    """The classical estimate: the solids that leave the least imbalance in the measured assays."""
    solids, scale = even[0], components[0].scale
    for least in _LEAST_GUESSES:
        linears = []
        for component, own in zip(components, [solids, *even[1:]], strict=True):
            quantities = component.quantities
            guess = np.maximum(quantities.solids_rows @ solids, least * scale)
            imbalances = quantities.imbalances(own, solids, component.measured, guess)
            linears.append(component.weighted(imbalances))
        solids = solids + _solids_step(components, linears, solids, None)[0]
    # A little of an even split keeps the start off the bounds.
    return [0.999 * solids + 0.001 * even[0], *even[1:]]


def _descend(components: Sequence[Component], start: Sequence[Floats]) -> Flows:
    flows = _given_solids(components, start[0], start)
    for _ in range(_MAX_STEPS):
        pairs = zip(components, flows.coordinates, strict=True)
        linears = [component.linearised(own, flows.solids) for component, own in pairs]
        step, promised = _solids_step(components, linears, flows.solids, flows)
        if promised < _SETTLED * max(1.0, flows.chi_square):
            return flows
        better = _along(components, flows, step, promised)
        if better is None:
            return flows
        flows = better
    return Flows(flows.coordinates, flows.at_zero, flows.chi_square, has_converged=promised < 1e-3)


def _along(
    components: Sequence[Component], flows: Flows, step: Floats, promised: float
) -> Flows | None:
    """The first of ever shorter steps that keeps a fair part of its promise."""
    basis, least = components[0].network.basis, LEAST_SOLIDS * components[0].scale
    for halving in range(_HALVINGS):
        solids = flows.solids + step / 2**halving
        if (basis @ solids).min() > least / 2:
            trial = _given_solids(components, solids, flows.coordinates)
            if trial.chi_square < flows.chi_square - 0.25 * promised / 2**halving:
                return trial
    return None


def _solids_step(
    components: Sequence[Component], linears: Sequence[Linear], solids: Floats, flows: Flows | None
) -> tuple[Floats, float]:
    """The step, and the fall in chi-square that it promises once the rest has followed."""
    first, basis = linears[0], components[0].network.basis
    blocks = [np.column_stack([first.by_own + first.by_solids, first.values])]
    blocks.append(_damping(components[0], 1))
    for index, (component, linear) in list(enumerate(zip(components, linears, strict=True)))[1:]:
        own = component.network.basis
        held = own[flows.at_zero[index] if flows else []] * _HOLDING / component.scale
        rows = np.vstack(
            [
                np.pad(held, ((0, 0), (0, len(solids) + 1))),
                np.column_stack([linear.by_own, linear.by_solids, linear.values]),
                _damping(component, len(solids) + 1),
            ]
        )
        blocks.append(triangle(rows)[own.shape[1] :, own.shape[1] :])
    rows, least = triangle(np.vstack(blocks)), LEAST_SOLIDS * components[0].scale
    step, _ = bounded_step(rows, basis, basis @ solids - least, least / 100)
    change = rows[:, :-1] @ step
    return step, float(-change @ (2 * rows[:, -1] + change))


def _given_solids(components: Sequence[Component], solids: Floats, near: Sequence[Floats]) -> Flows:
    first = components[0]
    coordinates = [solids]
    at_zero = [first.network.basis @ solids < 2 * LEAST_SOLIDS * first.scale]
    for component, start in zip(components[1:], near[1:], strict=True):
        own, held = _nearest(component, start, solids)
        coordinates.append(own)
        at_zero.append(held)
    residuals = (c.residuals(own, solids) for c, own in zip(components, coordinates, strict=True))
    return Flows(coordinates, at_zero, float(sum(part @ part for part in residuals)))


def _nearest(component: Component, own: Floats, solids: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    basis = component.network.basis
    for _ in range(1 if component.quantities.is_linear_in_own else _MAX_PULP_STEPS):
        linear = component.linearised(own, solids)
        rows = np.vstack([np.column_stack([linear.by_own, linear.values]), _damping(component, 1)])
        step, held = bounded_step(rows, basis, basis @ own, 1e-14 * component.scale)
        own = own + step
        if np.sum((linear.by_own @ step) ** 2) < _SETTLED:
            break
    return own, held


def _damping(component: Component, further_columns: int) -> Floats:
    count = component.network.basis.shape[1]
    return np.eye(count, count + further_columns) * _DAMPING / component.scale

"""What the measurements say about the flows, linearised at the balance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr, solve_triangular, svd
from scipy.special import chdtri

from flotopt.model.arrays import Floats
from flotopt.testwork.survey.fitting import Flows
from flotopt.testwork.survey.quantities import Component, Linear

_UNKNOWN = 1e4  # the sd, in units of its scale, of a flow that nothing determines
_OPEN_SHARE = 0.2  # of a value: more doubt than this from an open direction leaves it undetermined
VAGUE = 0.1  # of the whole: an sd above both this and its value leaves a quantity undetermined
_BY_CHANCE = 0.01  # that streams of one grade seem to differ enough to fix their split


class Estimates(NamedTuple):
    values: Floats
    sds: Floats
    is_determined: NDArray[np.bool_]


class Slopes(NamedTuple):
    """How some quantities move along each direction in which the flows are in doubt, per sd."""

    known: Floats  # directions that the measurements determine
    own_free: Floats  # those of their own component that no measurement sees
    free: Floats  # those of the solids that no measurement sees
    illusory: Floats  # those of the solids that only the errors of the assays seem to determine


class _Carried:
    """An element or the water: how it follows the solids, and what it says about them."""

    def __init__(self, component: Component, linear: Linear) -> None:
        _, strengths, directions = svd(component.quantities.own_rows)
        rank = int((strengths > 1e-9).sum())
        seen, self.free = directions[:rank].T, directions[rank:].T * _UNKNOWN * component.scale
        left, factor = qr(linear.by_own @ seen)
        self.spread = np.asarray(solve_triangular(factor[:rank], seen.T, trans="T").T, float)
        self.following: Floats = -self.spread @ (left[:, :rank].T @ linear.by_solids)
        # Combinations of its residuals that it cannot change.
        self.checks: Floats = np.asarray(left[:, rank:], float)


class Covariance:
    def __init__(self, components: Sequence[Component], flows: Flows) -> None:
        pairs = zip(components, flows.coordinates, strict=True)
        first, *linears = (component.linearised(own, flows.solids) for component, own in pairs)
        self._carried = {
            component.name: _Carried(component, linear)
            for component, linear in zip(components[1:], linears, strict=True)
        }
        checks = [np.eye(len(first.values)), *(one.checks for one in self._carried.values())]
        slopes = [first.by_own + first.by_solids, *(linear.by_solids for linear in linears)]
        blocks = [check.T @ slope for check, slope in zip(checks, slopes, strict=True)]
        stacked = np.vstack([*blocks, np.zeros((len(flows.solids),) * 2)])
        left, strengths, directions = svd(stacked, full_matrices=False)
        least = 1 / (_UNKNOWN * components[0].scale)
        rank = int((strengths > least).sum())
        self._free: Floats = directions[rank:].T / least
        spread = directions[:rank].T / strengths[:rank]
        self._known, self._illusory = self._sifted(components[1:], flows.solids, spread)
        self.degrees_of_freedom = sum(map(len, blocks)) - rank

        # The residuals' covariance is checks·checks' within each component, less fitted·fitted'.
        shares = np.split(left[:, :rank], np.cumsum([len(block) for block in blocks]))[:-1]
        self._checks = checks
        self._fitted = np.vstack([c @ share for c, share in zip(checks, shares, strict=True)])
        self._starts = np.cumsum([0, *map(len, checks)])
        self.residuals: Floats = np.concatenate([one.values for one in (first, *linears)])
        own = np.concatenate([(check**2).sum(axis=1) for check in checks])
        self.redundancies: Floats = np.maximum(own - (self._fitted**2).sum(axis=1), 0)

    def residual_covariance(self, weights: Floats) -> Floats:
        """That of each residual with this weighted sum of them."""
        parts = zip(self._checks, np.split(weights, self._starts[1:-1]), strict=True)
        within = np.concatenate([check @ (part @ check) for check, part in parts])
        return np.asarray(within - self._fitted @ (weights @ self._fitted), float)

    def slopes(self, component: str, linear: Linear) -> Slopes:
        if carried := self._carried.get(component):
            by_solids = linear.by_solids + linear.by_own @ carried.following
            own, own_free = linear.by_own @ carried.spread, linear.by_own @ carried.free
        else:
            by_solids = linear.by_solids + linear.by_own
            own = own_free = np.zeros((len(by_solids), 0))
        known = np.hstack([own, by_solids @ self._known])
        return Slopes(known, own_free, by_solids @ self._free, by_solids @ self._illusory)

    def estimates(self, component: str, linear: Linear, whole: float = 1.0) -> Estimates:
        """`whole` is a large value of the quantity, such as the feed's flow."""
        known, *others = (np.sum(part**2, axis=1) for part in self.slopes(component, linear))
        doubt = np.sum(others, axis=0)
        is_determined = doubt <= np.maximum(known, (_OPEN_SHARE * linear.values) ** 2)
        is_determined &= known <= np.maximum(linear.values, VAGUE * whole) ** 2
        return Estimates(linear.values, np.sqrt(known + doubt), is_determined)

    def _sifted(
        self, carried: Sequence[Component], solids: Floats, spread: Floats
    ) -> tuple[Floats, Floats]:
        """The directions that are known, and those known no better than errors alone would feign.

        The two halves of a split stream differ only by their errors, yet that gives a share.
        """
        feigned = []
        for component in carried:
            quantities, checks = component.quantities, self._carried[component.name].checks
            rows, checks = quantities.solids_rows[quantities.is_ratio], checks[quantities.is_ratio]
            relative = rows @ spread / (rows @ solids)[:, None]
            left_over = checks @ checks.T
            feigned.append(relative.T @ (left_over * (np.eye(len(rows)) - left_over)) @ relative)
        if not feigned:
            return spread, spread[:, :0]
        total, turn = np.linalg.eigh(np.sum(feigned, axis=0))
        squares = np.sum([np.sum(turn * (part @ turn), axis=0) ** 2 for part in feigned], axis=0)
        witnesses = np.maximum(total**2 / np.maximum(squares, 1e-300), 1)  # Satterthwaite's count
        is_illusory = total * chdtri(witnesses, _BY_CHANCE) > witnesses
        return spread @ turn[:, ~is_illusory], spread @ turn[:, is_illusory]

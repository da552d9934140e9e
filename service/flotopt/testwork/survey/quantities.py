"""Whatever is measured or reported, as a function of the flows.

Flows are the unknowns, because in them every balance is linear. An assay is then the ratio of
an element's flow to that of the solids.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.testwork.survey.measurements import (
    SIZE_SHARE,
    SOLIDS,
    SOLIDS_FRACTION,
    WATER,
    Measurement,
    Survey,
    size_classes,
)
from flotopt.testwork.survey.network import Network, Part

BASIS_OF_FEED = 100.0
_SD_OF_BASIS = 1e-4

# (a·own + b·solids) / (c·own + d·solids + e), where own is the component's flow.
_FLOW, _RATIO, _PULP = (1, 0, 0, 0, 1), (1, 0, 0, 1, 0), (0, 1, 1, 1, 0)
_FORMS = {SOLIDS: _FLOW, WATER: _FLOW, SOLIDS_FRACTION: _PULP}
_COMPONENTS = {SIZE_SHARE: SOLIDS, SOLIDS_FRACTION: WATER}


def component_of(quantity: str) -> str:
    return _COMPONENTS.get(quantity, quantity)


class Linear(NamedTuple):
    """Values, and their slopes in the coordinates of their own component and of the solids."""

    values: Floats
    by_own: Floats
    by_solids: Floats


class Quantities:
    """Some quantities of one component."""

    def __init__(
        self, names: Sequence[str], parts: Sequence[Part], own: Network, solids: Network
    ) -> None:
        wholes = [
            Part(p.streams) if n == SIZE_SHARE else p for n, p in zip(names, parts, strict=True)
        ]
        self.own_rows, self.solids_rows = own.rows(parts), solids.rows(wholes)
        self._form = np.array([_FORMS.get(name, _RATIO) for name in names], float).reshape(-1, 5).T
        self.is_ratio = self._form[4] == 0
        self.is_linear_in_own = not self._form[2].any()

    def values(self, own: Floats, solids: Floats) -> Floats:
        above, below = self._terms(own, solids)
        return above / below

    def linearised(self, own: Floats, solids: Floats) -> Linear:
        above, below = self._terms(own, solids)
        return Linear(above / below, *self._slopes(above / below, below))

    def imbalances(
        self, own: Floats, solids: Floats, measured: Floats, solids_guess: Floats
    ) -> Linear:
        """The differences from `measured`, made linear by guessing each denominator."""
        above, below = self._terms(own, solids)
        guess = np.where(self.is_ratio, solids_guess, 1.0) / np.where(self._form[2], measured, 1.0)
        return Linear((above - measured * below) / guess, *self._slopes(measured, guess))

    def _terms(self, own: Floats, solids: Floats) -> tuple[Floats, Floats]:
        a, b, c, d, e = self._form
        own, solids = self.own_rows @ own, self.solids_rows @ solids
        return a * own + b * solids, c * own + d * solids + e

    def _slopes(self, values: Floats, below: Floats) -> tuple[Floats, Floats]:
        a, b, c, d, _ = self._form
        by_own, by_solids = (a - values * c) / below, (b - values * d) / below
        return by_own[:, None] * self.own_rows, by_solids[:, None] * self.solids_rows


@dataclass(frozen=True)
class Component:
    """The solids, an element or the water, with its measurements."""

    name: str
    network: Network
    scale: float  # a large flow of it
    measurements: Sequence[Measurement]
    quantities: Quantities
    measured: Floats
    sds: Floats

    def residuals(self, own: Floats, solids: Floats) -> Floats:
        return (self.quantities.values(own, solids) - self.measured) / self.sds

    def linearised(self, own: Floats, solids: Floats) -> Linear:
        linear = self.quantities.linearised(own, solids)
        return self.weighted(linear._replace(values=linear.values - self.measured))

    def weighted(self, linear: Linear) -> Linear:
        sds = self.sds[:, None]
        return Linear(linear.values / self.sds, linear.by_own / sds, linear.by_solids / sds)


class Components:
    """Those of a survey. Each is resolved into the sizes that it was measured in."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.feeds = tuple(i for i, stream in enumerate(survey.streams) if not stream.source)
        self.solids = Network(survey, size_classes(survey.measurements))
        self.networks = {SOLIDS: self.solids}
        by_sizes = {tuple(self.solids.sizes): self.solids}
        for element in survey.elements:
            sizes = tuple(size_classes(m for m in survey.measurements if m.quantity == element))
            by_sizes[sizes] = self.networks[element] = by_sizes.get(sizes) or Network(survey, sizes)
        if survey.measures(WATER, SOLIDS_FRACTION):
            self.networks[WATER] = Network(survey, size_classes(()), is_water=True)
        by_water = survey.measures(WATER) and survey.measures(SOLIDS_FRACTION)
        flows = [m.value for m in survey.measurements if m.quantity == SOLIDS and m.value]
        flows = flows or [m.value for m in survey.measurements if m.quantity == WATER and by_water]
        self.is_per_100 = not any(flows)
        self.scale = BASIS_OF_FEED if self.is_per_100 else max(flows)

    def measured_by(self, measurements: Sequence[Measurement]) -> list[Component]:
        """The solids come first."""
        return [
            self._component(name, [m for m in measurements if component_of(m.quantity) == name])
            for name in self.networks
        ]

    def _component(self, name: str, measurements: Sequence[Measurement]) -> Component:
        rows = [(m.quantity, Part((m.stream,), m.size), m.value, m.sd) for m in measurements]
        if name == SOLIDS and self.is_per_100:
            rows.append((SOLIDS, Part(self.feeds), BASIS_OF_FEED, _SD_OF_BASIS))
        names, parts, values, sds = zip(*rows, strict=True) if rows else ((),) * 4
        assays = [m.value + m.sd for m in self.survey.measurements if m.quantity == name]
        scale = self.scale * (max(assays, default=1) if name in self.survey.elements else 1)
        network = self.networks[name]
        quantities = Quantities(names, parts, network, self.solids)
        return Component(
            name, network, scale, measurements, quantities, np.array(values), np.array(sds)
        )

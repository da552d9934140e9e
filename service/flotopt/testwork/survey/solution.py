"""A survey's balance for one set of its measurements, and any quantity of it with its sd."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flotopt.model.arrays import Floats
from flotopt.testwork.survey.covariance import Covariance, Estimates
from flotopt.testwork.survey.fitting import LEAST_SOLIDS, Flows, fit
from flotopt.testwork.survey.measurements import SIZE_SHARE, SOLIDS, WATER, Measurement, Survey
from flotopt.testwork.survey.network import Part
from flotopt.testwork.survey.quantities import Components, Linear, Quantities, component_of

_UNCHECKED = 1e-9  # the redundancy of a measurement that no other bears on
_SCALED = 0.0025  # how far rounding may take the shares of a sizing from 100 %
_ROUNDING = 1e-12  # of a component's scale


def reconcile(survey: Survey) -> "Solution":
    return Solution(Components(survey), survey.measurements)


class Solution:
    def __init__(
        self, plant: Components, measurements: Sequence[Measurement], start: Flows | None = None
    ) -> None:
        self.plant = plant
        self.components = plant.measured_by(measurements)
        self.flows = fit(self.components, start)
        self.covariance = Covariance(self.components, self.flows)
        self.measurements = [one for c in self.components for one in c.measurements]
        self._own = dict(zip(plant.networks, self.flows.coordinates, strict=True))
        # A basis of 100 is among the residuals, but is no measurement.
        self._rows = np.flatnonzero(
            [row < len(c.measurements) for c in self.components for row in range(len(c.measured))]
        )

    def without(self, dropped: Collection[Measurement]) -> "Solution":
        return Solution(self.plant, [m for m in self.measurements if m not in dropped], self.flows)

    @property
    def degrees_of_freedom(self) -> int:
        """A sizing that was scaled to 100 % has one figure fewer than it seems to."""
        totals: dict[int, float] = defaultdict(float)
        for one in (one for one in self.measurements if one.quantity == SIZE_SHARE):
            totals[one.stream] += one.value
        scaled = sum(abs(total - 1) <= _SCALED for total in totals.values())
        return max(self.covariance.degrees_of_freedom - scaled, 0)

    @cached_property
    def reconciled(self) -> tuple[Floats, Floats]:
        """Each measurement's value in the balance, and its sd."""
        measured, sds = np.array([(m.value, m.sd) for m in self.measurements]).reshape(-1, 2).T
        values = np.maximum(measured + sds * self.covariance.residuals[self._rows], 0)
        return values, sds * np.sqrt(np.maximum(1 - self.covariance.redundancies[self._rows], 0))

    @cached_property
    def z(self) -> Floats:
        """Each adjustment over its own sd; NaN where nothing checks the measurement."""
        covariance = self.covariance
        residuals, redundancies = covariance.residuals, covariance.redundancies
        is_checked = redundancies > _UNCHECKED
        by_balances = covariance.residual_covariance(residuals)
        by_balances /= np.sqrt(np.where(is_checked, redundancies, np.inf))
        # A bound adjusts measurements too, and then by no more than their own sd if they are sound.
        z = np.where(np.abs(by_balances) >= np.abs(residuals), by_balances, residuals)
        return np.where(is_checked | (np.abs(residuals) > 1e-3), z, np.nan)[self._rows]

    @cached_property
    def worst_first(self) -> list[int]:
        """Of two with one z, the better checked needs the smaller error, so is the likelier."""
        sizes = np.abs(np.nan_to_num(self.z)).round(3)
        return list(map(int, np.lexsort((-self.covariance.redundancies[self._rows], -sizes))))

    def correlations(self, index: int) -> Floats:
        """Of one measurement's adjustment with every one's."""
        redundancies, row = self.covariance.redundancies, self._rows[index]
        sds = np.sqrt(np.where(redundancies > _UNCHECKED, redundancies, np.inf))
        unit = (np.arange(len(sds)) == row).astype(float)
        found = np.clip(self.covariance.residual_covariance(unit) / (sds * sds[row]), -1, 1)
        return np.where(unit, 1.0, found)[self._rows]

    def linearised(self, quantity: str, parts: Sequence[Part]) -> Linear:
        name = component_of(quantity)
        networks = self.plant.networks[name], self.plant.solids
        quantities = Quantities([quantity] * len(parts), parts, *networks)
        with np.errstate(divide="ignore", invalid="ignore"):  # water has no assay
            return quantities.linearised(self._own[name], self.flows.solids)

    def estimates(self, quantity: str, parts: Sequence[Part]) -> Estimates:
        """A ratio in a stream that does not flow is undetermined."""
        is_flow, linear = quantity in (SOLIDS, WATER), self.linearised(quantity, parts)
        whole = self.plant.scale if is_flow else 1.0
        found = self.covariance.estimates(component_of(quantity), linear, whole)
        if is_flow:
            return found._replace(values=np.where(self.is_nil(quantity, parts), 0.0, found.values))
        bases = [Part(part.streams) for part in parts] if quantity == SIZE_SHARE else parts
        is_sound = ~self.is_nil(SOLIDS, bases) & (found.values <= 1 + 1e-9)
        return Estimates(np.clip(found.values, 0, 1), found.sds, found.is_determined & is_sound)

    def recoveries(self, name: str, parts: Sequence[Part]) -> Estimates:
        """Of one component, from all the fresh feed of the same size."""
        network, own = self.plant.networks[name], self._own[name]
        feeds = [Part(self.plant.feeds, part.size) for part in parts]
        rows, fed_rows, is_unfed = (
            network.rows(parts),
            network.rows(feeds),
            self.is_nil(name, feeds),
        )
        fed = np.where(is_unfed, 1.0, fed_rows @ own)
        shares = np.where(self.is_nil(name, parts), 0.0, rows @ own / fed)
        slopes = (rows - shares[:, None] * fed_rows) / fed[:, None]
        unmoved = np.zeros((len(parts), len(self.flows.solids)))
        found = self.covariance.estimates(name, Linear(shares, slopes, unmoved))
        return found._replace(is_determined=found.is_determined & ~is_unfed)

    def is_nil(self, name: str, parts: Sequence[Part]) -> NDArray[np.bool_]:
        component = next(c for c in self.components if c.name == name)
        least = 2 * LEAST_SOLIDS * len(self.plant.solids.sizes) if name == SOLIDS else _ROUNDING
        return component.network.rows(parts) @ self._own[name] < least * component.scale

    def held_at_zero(self, name: str) -> list[int]:
        """The streams in which the measurements would have this component flow backwards."""
        network = self.plant.networks[name]
        at_zero = self.flows.at_zero[list(self.plant.networks).index(name)]
        wholes = list(
            dict.fromkeys(Part(network.cells[i].streams) for i in np.flatnonzero(at_zero))
        )
        rows, unmoved = network.rows(wholes), np.zeros((len(wholes), len(self.flows.solids)))
        flows = self.covariance.estimates(
            name, Linear(rows @ self._own[name], rows, unmoved), np.inf
        )
        is_held = flows.is_determined & self.is_nil(name, wholes)
        return [part.streams[0] for part, held in zip(wholes, is_held, strict=True) if held]

    def expected(self, measurement: Measurement) -> float | None:
        part = Part((measurement.stream,), measurement.size)
        found = self.estimates(measurement.quantity, [part])
        return float(found.values[0]) if found.is_determined[0] else None

"""A locked-cycle test: whether it had settled, and what its last cycles say of a plant.

The projection is the usual one: the mass and the metal of each product are averaged over the last
cycles, and the feed is their sum.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

from flotopt.testwork.survey.cuts import Cut, drifts, mean_and_sd
from flotopt.testwork.survey.measurements import SOLIDS, Measurement, Stream, Survey

TOLERANCE = 0.05  # of what is fed, or of a product, within which a test counts as steady
DEFAULT_RSD = 0.03  # of a mass or an assay, from one cycle to the next
_TREND_CYCLES = 3

Sample = Mapping[str, Cut]  # grams under SOLIDS, and assays under their elements


class BatchStage(NamedTuple):
    name: str
    minutes: float
    concentrate_to: str
    tail_to: str


class Estimate(NamedTuple):
    value: float
    sd: float


class Drift(NamedTuple):
    stream: int
    quantity: str
    change: float  # from the first of the cycles to the last, as a share of their mean


def content(sample: Sample, quantity: str) -> float:
    """Grams of solids, or of an element."""
    return sample[SOLIDS].value * (1.0 if quantity == SOLIDS else sample[quantity].value)


@dataclass(frozen=True)
class LockedCycle:
    name: str
    streams: tuple[Stream, ...]
    elements: tuple[str, ...]
    products: Mapping[int, Mapping[int, Sample]]  # by stream and cycle
    middlings: Mapping[int, Sample]  # by stream, after the last cycle
    charge: Sample  # what was stated of it
    projected_cycles: range
    stages: tuple[BatchStage, ...] = ()  # the first takes the charge
    why_no_stages: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def quantities(self) -> tuple[str, ...]:
        return (SOLIDS, *self.elements)

    @property
    def cycles(self) -> range:
        return range(1, self.projected_cycles.stop)

    @property
    def has_settled(self) -> bool:
        return not (self.drifting or self.unclosed)

    def recovered(self, quantity: str) -> float | None:
        """Grams a charge, from all that the test gave; None where some of that is missing."""
        samples = [by.get(cycle, {}) for by in self.products.values() for cycle in self.cycles]
        samples += self.middlings.values()
        if not self.middlings or any(quantity not in sample for sample in samples):
            return None
        return sum(content(sample, quantity) for sample in samples) / len(self.cycles) or None

    def stated(self, quantity: str) -> float | None:
        if quantity not in self.charge:
            return None
        mass = self.charge[SOLIDS].value if SOLIDS in self.charge else self.recovered(SOLIDS)
        return (mass or 0) * (1.0 if quantity == SOLIDS else self.charge[quantity].value) or None

    def fed(self, quantity: str) -> float | None:
        """Many samples know the charge better than its one assay does, and lose what it lost."""
        return self.recovered(quantity) or self.stated(quantity)

    def mean(self, stream: int, quantity: str) -> Estimate:
        """Grams a cycle, of a product over the last cycles or of a middling."""
        return Estimate(*mean_and_sd([_grams(one, quantity) for one in self._last(stream)]))

    def assay(self, stream: int, element: str) -> Estimate:
        sd = mean_and_sd([sample[element] for sample in self._last(stream)])[1]
        return Estimate(self.mean(stream, element).value / self.mean(stream, SOLIDS).value, sd)

    def leaving(self, quantity: str) -> float:
        return sum(self.mean(stream, quantity).value for stream in self.products)

    def recovery(self, stream: int, quantity: str) -> Estimate:
        """As a share of all the products."""
        own, total = self.mean(stream, quantity), self.leaving(quantity)
        share = own.value / total
        others = [self.mean(other, quantity).sd for other in self.products if other != stream]
        weight = 1 - share if stream in self.products else 1.0
        return Estimate(share, math.hypot(weight * own.sd, share * math.hypot(*others)) / total)

    @cached_property
    def unclosed(self) -> dict[str, float]:
        """What leaves, as a share of what is fed, where the two differ too much."""
        shares = {q: self.leaving(q) / fed for q in self.quantities if (fed := self.fed(q))}
        return {q: share for q, share in shares.items() if abs(share - 1) > TOLERANCE}

    @cached_property
    def drifting(self) -> list[Drift]:
        """The tail hides a concentrate's trend from the closure, so each product is tested."""
        cycles = self.cycles[-max(_TREND_CYCLES, len(self.projected_cycles)) :]
        found = []
        for stream, by_cycle in self.products.items():
            for quantity in self.quantities:
                samples = [by_cycle[c] for c in cycles if quantity in by_cycle.get(c, ())]
                cuts = [_grams(sample, quantity) for sample in samples]
                if drifts(cuts, len(self.products) * len(self.quantities)):
                    change = (cuts[-1].value - cuts[0].value) / fmean(cut.value for cut in cuts)
                    found.append(Drift(stream, quantity, change))
        return [drift for drift in found if abs(drift.change) > TOLERANCE]

    @cached_property
    def survey(self) -> Survey:
        """The projection as the survey of a plant that is fed 1."""
        return Survey(self.name, self.streams, self.elements, tuple(self._measurements()))

    def _measurements(self) -> Iterator[Measurement]:
        total = self.leaving(SOLIDS)
        for stream in (*self.products, *self.middlings):
            samples, mass = self._last(stream), self.mean(stream, SOLIDS)
            yield Measurement(stream, SOLIDS, mass.value / total, mass.sd / total)
            for element in (element for element in self.elements if element in samples[0]):
                if (assay := self.assay(stream, element)).sd:  # a bare zero has none
                    yield Measurement(stream, element, *assay)

    def _last(self, stream: int) -> Sequence[Sample]:
        if stream in self.middlings:
            return [self.middlings[stream]]
        return [self.products[stream][cycle] for cycle in self.projected_cycles]


def _grams(sample: Sample, quantity: str) -> Cut:
    mass = sample[SOLIDS]
    if quantity == SOLIDS:
        return mass
    assay = sample[quantity]
    sd = math.hypot(mass.sd * assay.value, assay.sd * mass.value)
    return Cut(mass.value * assay.value, sd, mass.has_default_sd and assay.has_default_sd)

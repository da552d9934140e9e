"""The species that a batch test implies, and how closely they repeat it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.curves import first_order
from flotopt.testwork.batch.floatability import Classes, split_into_classes
from flotopt.testwork.batch.joint_fit import reconcile
from flotopt.testwork.batch.minerals import Constituent
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest, cumulative

_SPEEDS = ((), ("floating",), ("fast", "slow"), ("fast", "medium", "slow"))
_NEGLIGIBLE = 1e-7  # share of a constituent


@dataclass(frozen=True)
class FittedSpecies:
    mineral: str
    speed: str
    feed_share: float
    assays: Mapping[str, float]
    rate_per_minute: float
    size: str = ""
    size_um: float | None = None
    carried: str = ""  # the element that it is, where the gangue carries that

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.mineral, self.carried, self.size, self.speed)))


@dataclass(frozen=True)
class Agreement:
    element: str
    recovery_error: float
    relative_grade_error: float | None


def fit_species(
    test: BatchTest, minerals: Mapping[str, Sequence[Constituent]]
) -> list[FittedSpecies]:
    present = {name: parts for name, parts in minerals.items() if parts}
    one_by_one = [
        split_into_classes(test.times_minutes, np.array([cumulative(p.masses) for p in parts]))
        for parts in present.values()
    ]
    together = reconcile(test, list(present.values()), one_by_one)
    return [
        species
        for (name, parts), classes in zip(present.items(), together, strict=True)
        for species in _as_species(name, parts, classes)
    ]


def compare_with_test(test: BatchTest, species: Sequence[FittedSpecies]) -> list[Agreement]:
    times = test.times_minutes
    floated = np.array([s.feed_share * first_order(s.rate_per_minute * times) for s in species])
    solids = floated.sum(axis=0)
    agreement = []
    for element in test.elements:
        held = np.array([one.assays.get(element, 0.0) for one in species]) @ floated
        errors = np.abs(held / test.head_grades[element] - test.recoveries[element])
        measured = test.grades(element)
        ratios = (held / np.maximum(solids, 1e-300))[measured > 0] / measured[measured > 0]
        agreement.append(Agreement(element, errors.max(), np.abs(ratios - 1).max(initial=0.0)))
    return [*agreement, Agreement(SOLIDS, np.abs(solids - test.recoveries[SOLIDS]).max(), None)]


def _as_species(
    mineral: str, parts: Sequence[Constituent], classes: Classes
) -> list[FittedSpecies]:
    totals = np.array([part.masses.sum() for part in parts])
    present = [
        (float(classes.rates_per_minute[index]), classes.shares[:, index] * totals)
        for index in np.argsort(-classes.rates_per_minute)
        if classes.shares[:, index].max() > _NEGLIGIBLE
    ]
    speeds = (*_SPEEDS[sum(rate > 0 for rate, _ in present)], "non-floating")
    return [
        FittedSpecies(mineral, speed, masses.sum(), _blend(parts, masses), rate)
        for speed, (rate, masses) in zip(speeds, present, strict=False)
    ]


def _blend(parts: Sequence[Constituent], masses: Floats) -> dict[str, float]:
    assays: dict[str, float] = defaultdict(float)
    for part, share in zip(parts, masses / masses.sum(), strict=True):
        for element, assay in part.assays.items():
            assays[element] += float(share * assay)
    return {element: assay for element, assay in assays.items() if assay > 0}

"""What a calibration is fitted to: surveys, batch tests and locked-cycle tests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.circuit import Circuit
from flotopt.testwork.calibration.classes import FloatabilityClass
from flotopt.testwork.survey.measurements import SIZE_SHARE, SOLIDS, WHOLE, Size


@dataclass(frozen=True)
class Reading:
    """A flow, a size's share or an assay of a sample, which is the sum of some streams."""

    sample: str
    parts: tuple[str, ...]
    quantity: str
    value: float
    sd: float
    size: Size = WHOLE
    is_recovery: bool = False  # the share of all that its source's streams hold


@dataclass(frozen=True)
class PlantSurvey:
    """Its streams are "feed", an extra feed's name, or "<unit>.<outlet>". Flows are t/h."""

    name: str
    readings: tuple[Reading, ...]
    circuit: Circuit


@dataclass(frozen=True)
class TimedTest:
    """A batch test. Its streams are "0", "1" and so on, the tail last, and its flows are shares."""

    name: str
    readings: tuple[Reading, ...]
    charge: tuple[str, ...]  # streams of the first survey
    times_minutes: Floats


@dataclass(frozen=True)
class CycleTest:
    """A locked-cycle test at steady state. Its streams are named as a plant's; flows are shares."""

    name: str
    readings: tuple[Reading, ...]
    charge: tuple[str, ...]
    circuit: Circuit  # each bank is one cell, with its time of flotation as its residence time


Source = PlantSurvey | TimedTest | CycleTest


class Gauge:
    """Turns the flows of a source's streams into its readings: each is a ratio of two sums."""

    def __init__(
        self,
        readings: Sequence[Reading],
        classes: Sequence[FloatabilityClass],
        contents: dict[str, Floats],
    ) -> None:
        """`contents` has each species' assay of each element."""
        self.streams = list(dict.fromkeys(part for one in readings for part in one.parts))
        above, below = np.zeros((2, len(readings), len(self.streams), len(classes)))
        for r, one in enumerate(readings):
            parts = [self.streams.index(part) for part in one.parts]
            in_size = np.array([one.size.holds(c.size.sieves) for c in classes], float)
            content = contents.get(one.quantity, 1.0)
            above[r, parts] = in_size * content
            if one.is_recovery:
                below[r] = content
            elif one.quantity != SOLIDS:
                below[r, parts] = 1.0 if one.quantity == SIZE_SHARE else in_size
        self._weights = np.vstack([above, below]).reshape(2 * len(readings), -1).T
        self._floor = np.where(below.any(axis=(1, 2)), 1e-300, 1.0)

    def read(self, streams: dict[str, Floats]) -> Floats:
        """By [set, reading], from flows by [set, species]."""
        sums = np.hstack([streams[name] for name in self.streams]) @ self._weights
        above, below = np.hsplit(sums, 2)
        values: Floats = above / (below + self._floor)
        return values


def misfits(measured: Floats, sds: Floats, modelled: Floats) -> Floats:
    """In standard deviations, and in logarithms but for readings that lie near zero."""
    offsets = np.maximum(3 * sds - measured, 0)
    ratios = np.maximum((modelled + offsets) / (measured + offsets), 1e-30)
    found: Floats = np.log(ratios) * (measured + offsets) / sds
    return found

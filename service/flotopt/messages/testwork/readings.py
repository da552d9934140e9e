"""The readings of a test, each with the place it came from, checked and reduced to a BatchTest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from flotopt.messages.faults import Faults, quoted
from flotopt.model.problem import MAX_ELEMENTS
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest

MAX_TIMES = 50
_MINUTES = (1e-3, 1e5)
_TRACE = 1e-15


@dataclass(frozen=True)
class Reading:
    """A product with its mass and assays, or the cumulative recoveries at one time."""

    place: str
    values: Mapping[str, float]
    minutes: float = 0.0
    mass: float = 0.0


@dataclass
class Readings:
    """`warnings` grows as the readings are gathered and reduced."""

    source: str
    faults: Faults = field(default_factory=Faults)
    warnings: list[str] = field(default_factory=list)

    def batch(self, concentrates: Sequence[Reading], tail: Reading) -> BatchTest:
        products = [*concentrates, tail]
        self._check_shape(concentrates, list(tail.values))
        if SOLIDS in tail.values:
            self.faults.add(self.source, f"{quoted(SOLIDS)} is not an element; choose another name")
        for product in products:
            if product.mass <= _TRACE:
                self.faults.add(product.place, "the mass must be above zero")
            if sum(product.values.values()) > 1 + 1e-9:
                self.warnings.append(f"The assays add up to more than 100 % ({product.place}).")
        self.faults.raise_if_any()
        assays = {element: [p.values[element] for p in products] for element in tail.values}
        times, masses = [c.minutes for c in concentrates], [p.mass for p in products]
        return self._without_blanks(BatchTest.from_products(times, masses, assays))

    def recoveries(self, points: Sequence[Reading], head_grades: Mapping[str, float]) -> BatchTest:
        if points and points[0].minutes == 0 and not any(points[0].values.values()):
            points = points[1:]
        names = sorted(points[0].values if points else (), key=lambda name: name == SOLIDS)
        self._check_shape(points, [name for name in names if name != SOLIDS])
        self.faults.raise_if_any()
        curves = {name: np.array([point.values[name] for point in points]) for name in names}
        for name, curve in curves.items():
            self._check_rising(name, list(curve), points)
        self.faults.raise_if_any()
        times = np.array([point.minutes for point in points])
        return self._without_blanks(BatchTest(times, curves, head_grades))

    def _check_shape(self, points: Sequence[Reading], elements: Sequence[str]) -> None:
        if not 2 <= len(points) <= MAX_TIMES:
            self.faults.add(self.source, f"a fit needs 2 to {MAX_TIMES} times, not {len(points)}")
        if len(elements) > MAX_ELEMENTS:
            self.faults.add(
                self.source, f"has {len(elements)} elements; the limit is {MAX_ELEMENTS}"
            )
        before = 0.0
        for point in points[:MAX_TIMES]:
            if point.minutes < _MINUTES[0] or point.minutes > _MINUTES[1]:
                span = f"{_MINUTES[0]:g} to {_MINUTES[1]:g} minutes"
                self.faults.add(point.place, f"the time must be from {span}, not {point.minutes:g}")
            elif point.minutes <= before:
                self.faults.add(
                    point.place,
                    f"times are cumulative and must rise, but {point.minutes:g} min follows "
                    f"{before:g} min; head a column of durations 'Time interval (min)'",
                )
            before = point.minutes

    def _check_rising(self, name: str, curve: Sequence[float], points: Sequence[Reading]) -> None:
        falls = np.maximum.accumulate(curve) - curve
        place = points[int(falls.argmax())].place
        if falls.max() > 0.25 * max(curve):
            self.faults.add(place, f"the recovery of {name} falls; recoveries must be cumulative")
        elif falls.max() > 0:
            self.warnings.append(f"The cumulative recovery of {name} falls ({place}).")

    def _without_blanks(self, test: BatchTest) -> BatchTest:
        kept = {name: curve for name, curve in test.recoveries.items() if curve[-1] > _TRACE}
        for name in (name for name in test.recoveries if name not in kept):
            self.warnings.append(f"No {name} floated, so it is left out.")
        if not kept:
            self.faults.add(self.source, "nothing floated, so there is nothing to fit")
        self.faults.raise_if_any()
        heads = {name: grade for name, grade in test.head_grades.items() if name in kept}
        return BatchTest(test.times_minutes, kept, heads)

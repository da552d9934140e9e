"""A batch test, reduced to cumulative recoveries and head grades."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flotopt.model.arrays import Floats

SOLIDS = "solids"
PRECIOUS = ("Au", "Ag", "Pt", "Pd", "Rh", "Ru", "Ir", "Os")  # the trade quotes them in g/t


@dataclass(frozen=True)
class BatchTest:
    """`recoveries` holds a cumulative curve for each element and, if it is known, for SOLIDS."""

    times_minutes: Floats
    recoveries: Mapping[str, Floats]
    head_grades: Mapping[str, float]

    @classmethod
    def from_products(
        cls, times: Sequence[float], masses: Sequence[float], assays: Mapping[str, Sequence[float]]
    ) -> "BatchTest":
        """From the concentrates and, last, the tail. The head is back-calculated from them."""
        contents = {element: np.multiply(masses, assay) for element, assay in assays.items()}
        heads = {element: float(held.sum() / sum(masses)) for element, held in contents.items()}
        contents[SOLIDS] = np.array(masses, float)
        return cls(np.array(times, float), {e: cumulative(c) for e, c in contents.items()}, heads)

    @property
    def elements(self) -> list[str]:
        return [name for name in self.recoveries if name != SOLIDS]

    def contents(self, name: str) -> Floats:
        """Mass of an element, or of solids, in each concentrate and the tail, per unit of feed."""
        head = 1.0 if name == SOLIDS else self.head_grades[name]
        return head * np.diff(self.recoveries[name], prepend=0.0, append=1.0)

    def grades(self, element: str) -> Floats:
        """Cumulative grade of the concentrate."""
        return self.head_grades[element] * self.recoveries[element] / self.recoveries[SOLIDS]


def cumulative(contents: Floats) -> Floats:
    """Cumulative recovery, from what each concentrate and the tail hold."""
    running = np.cumsum(contents)
    recoveries: Floats = running[:-1] / (running[-1] or 1.0)
    return recoveries

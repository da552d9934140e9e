"""The species of a calibration: each mineral as classes that float at different rates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flotopt.testwork.survey.measurements import WHOLE, Size

# Where the floating classes stand in a mineral's spread of log rates, in standard deviations.
SCORES = {"very fast": 2.2, "fast": 1.1, "medium": 0.0, "slow": -1.1, "very slow": -2.2}
SCORES_BY_SIZE = {"fast": 1.4, "medium": 0.0, "slow": -1.4}  # size spreads the rates too
NON_FLOATING = "non-floating"


@dataclass(frozen=True)
class SizeClass:
    name: str = ""
    sieves: Size = WHOLE
    size_um: float | None = None

    @classmethod
    def between(cls, sieves: Size) -> "SizeClass":
        """At the geometric mean of its sieves. An open end lies two or four sieves of √2 away."""
        finer, coarser = sieves
        mean = math.sqrt((finer or coarser / 4) * (coarser if coarser < math.inf else 2 * finer))
        return cls(f"{sieves} um", sieves, round(mean, 1))


@dataclass(frozen=True)
class FloatabilityClass:
    """What a species is to the fit. A species that the base states is a group of its own."""

    mineral: str
    feed: str = ""  # the extra feed that brings it
    size: SizeClass = SizeClass()
    speed: str = ""
    score: float = 0.0
    share: float = 1.0  # of its group before the fit, when as much floats as does not
    stated: str = ""  # its name in the base

    @property
    def name(self) -> str:
        words = self.feed, self.mineral, self.size.name, self.speed
        return self.stated or " ".join(filter(None, words))

    @property
    def group(self) -> str:
        """Its mineral in its feed."""
        return f"{self.mineral} in {self.feed}" if self.feed else self.stated or self.mineral

    @property
    def floats(self) -> bool:
        return self.speed != NON_FLOATING


def classes_of(
    minerals: Sequence[str], feeds: Sequence[str], sizes: Sequence[SizeClass]
) -> list[FloatabilityClass]:
    scores = SCORES if len(sizes) == 1 else SCORES_BY_SIZE
    bell = {speed: math.exp(-(score**2) / 2) for speed, score in scores.items()}
    shares = {speed: height / sum(bell.values()) for speed, height in bell.items()}
    return [
        FloatabilityClass(mineral, feed, size, speed, scores.get(speed, 0), share / 2 / len(sizes))
        for feed in feeds
        for mineral in minerals
        for size in sizes
        for speed, share in {**shares, NON_FLOATING: 1.0}.items()
    ]

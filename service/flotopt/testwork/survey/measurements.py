"""A survey: streams between places, and what was measured on them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

# Any other quantity is an element's assay.
SOLIDS = "solids"
SOLIDS_FRACTION = "solids_fraction"
WATER = "water"
SIZE_SHARE = "size_share"
NOT_ASSAYS = (SOLIDS, SOLIDS_FRACTION, WATER, SIZE_SHARE)


class Size(NamedTuple):
    retained_on_um: float
    passing_um: float

    def __str__(self) -> str:
        passing = f"-{self.passing_um:g}" if self.passing_um < math.inf else ""
        return passing + (f"+{self.retained_on_um:g}" if self.retained_on_um else "")

    def holds(self, other: "Size") -> bool:
        return self.retained_on_um <= other.retained_on_um and other.passing_um <= self.passing_um


WHOLE = Size(0.0, math.inf)


@dataclass(frozen=True)
class Stream:
    name: str
    source: str  # empty for a fresh feed
    destination: str
    origin: str = ""  # the row that messages name; empty for a stream that only the base has
    has_solids: bool = True
    # The streams of the base that add up to it: "feed", an extra feed, or "<unit>.<outlet>".
    carries: tuple[str, ...] = ()


@dataclass(frozen=True)
class Measurement:
    """The mean of one quantity's cuts, in t/h or as a fraction."""

    stream: int
    quantity: str
    value: float
    sd: float
    size: Size = WHOLE
    cuts: int = 1
    has_default_sd: bool = False


@dataclass(frozen=True)
class Survey:
    name: str
    streams: tuple[Stream, ...]
    elements: tuple[str, ...]
    measurements: tuple[Measurement, ...]
    place_kinds: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what was assumed
    warnings: tuple[str, ...] = ()

    @property
    def outlets(self) -> list[str]:
        left = {stream.source for stream in self.streams}
        return list(dict.fromkeys(s.destination for s in self.streams if s.destination not in left))

    def measures(self, *quantities: str) -> bool:
        return any(one.quantity in quantities for one in self.measurements)


def size_classes(measurements: Iterable[Measurement]) -> list[Size]:
    """Between all the sieves that any of them was put through; coarsest first."""
    sieves = sorted({*WHOLE, *(end for one in measurements for end in one.size)})
    return [Size(*ends) for ends in pairwise(sieves)][::-1]

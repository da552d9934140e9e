"""What the rest of the model knows of a unit, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from flotopt.model.arrays import Floats
from flotopt.model.design import Stream
from flotopt.model.economics import Bill


@dataclass(frozen=True)
class Load:
    """What a unit treats, in a balanced circuit."""

    feed: Stream
    species_tph: Floats
    minutes: float
    water_arriving_tph: float | None


class Unit(ABC):
    """One inlet, and one or two outlets."""

    name: str
    minutes = 0.0  # of residence, where that is chosen
    held_m3 = 0.0  # where residence time is instead this volume over the flow
    m3_per_t: Floats | None = None  # the volume that each species takes up
    solids_fraction: float | None = None  # to which it brings its feed; else water passes through
    fragments: Floats | None = None  # tonnes of other species [columns] made per tonne fed [rows]
    floats = False  # only what passes between such units is pumped, or counts as a load

    @abstractmethod
    def shares(self, minutes: float) -> Sequence[Floats]:
        """For each outlet, the share of each species that leaves by it unchanged."""

    def ways_out(self) -> Sequence[Sequence[bool]]:
        """For each outlet, which species take it at all."""
        return [(share > 0).tolist() for share in self.shares(self.minutes)]

    @abstractmethod
    def water_shares(self, solids_shares: Sequence[float]) -> Sequence[float]:
        """The share of its water that leaves by each outlet, given that of its solids."""

    @abstractmethod
    def assess(self, load: Load) -> tuple[object, Bill]:
        """Its entry in a design, and what it costs."""

"""One concrete circuit: where every stream goes, and how large every stage is."""

from dataclasses import dataclass
from typing import NamedTuple


class StreamId(NamedTuple):
    stage: str
    is_tail: bool

    def __str__(self) -> str:
        return f"{self.stage}.{'tail' if self.is_tail else 'concentrate'}"


@dataclass(frozen=True)
class Bank:
    """A stage as built: with a residence time if sized to suit, or else with its cells' volume."""

    name: str
    concentrate_to: str
    tail_to: str
    cells: int = 1
    residence_minutes: float | None = None
    rows: int = 1
    cell_volume_m3: float | None = None

    def destination(self, is_tail: bool) -> str:
        return self.tail_to if is_tail else self.concentrate_to


@dataclass(frozen=True)
class PlacedMill:
    name: str
    stream: StreamId


@dataclass(frozen=True)
class Circuit:
    """Banks and mills are those in use, in the problem's order."""

    feed_to: str
    banks: tuple[Bank, ...]
    mills: tuple[PlacedMill, ...] = ()

    def bank(self, name: str) -> Bank | None:
        return next((bank for bank in self.banks if bank.name == name), None)

"""One concrete circuit: where every stream goes, and how every unit is set."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple


class StreamId(NamedTuple):
    unit: str
    outlet: str

    def __str__(self) -> str:
        return f"{self.unit}.{self.outlet}"

    @property
    def noun(self) -> str:
        return self.outlet if self.outlet in Bank.outlets else f"{self.outlet} stream"

    @property
    def in_words(self) -> str:
        return f"the {self.noun} of {self.unit}"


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

    noun: ClassVar[str] = "stage"
    outlets: ClassVar[tuple[str, str]] = ("concentrate", "tail")

    @property
    def routes(self) -> tuple[str, str]:
        return self.concentrate_to, self.tail_to

    def change_from(self, old: "Bank") -> str | None:
        if (self.rows, self.cells) == (old.rows, old.cells):
            return None
        return f"has {self._layout} cells instead of {old._layout}"

    @property
    def _layout(self) -> str:
        return f"{self.rows} × {self.cells}" if self.rows > 1 else str(self.cells)


@dataclass(frozen=True)
class Split:
    """A splitter as set. A cyclone has no share."""

    name: str
    first_to: str
    second_to: str
    share: float | None = None

    noun: ClassVar[str] = "splitter"
    outlets: ClassVar[tuple[str, str]] = ("first", "second")

    @property
    def routes(self) -> tuple[str, str]:
        return self.first_to, self.second_to

    def change_from(self, old: "Split") -> str | None:
        if self.share is None or old.share is None or self.share == old.share:
            return None
        new, before = (f"{100 * share:.4g} %" for share in (self.share, old.share))
        return f"sends {new} to {self.first_to} instead of {before}"


Placed = Bank | Split


@dataclass(frozen=True)
class PlacedMill:
    name: str
    stream: StreamId


@dataclass(frozen=True)
class PlacedFeed:
    name: str
    to: str


@dataclass(frozen=True)
class Circuit:
    """Each list holds what is in use, in the problem's order."""

    feed_to: str
    banks: tuple[Bank, ...]
    mills: tuple[PlacedMill, ...] = ()
    splitters: tuple[Split, ...] = ()
    extra_feeds: tuple[PlacedFeed, ...] = ()

    @classmethod
    def of(
        cls,
        feed_to: str,
        units: Iterable[Placed],
        mills: Iterable[PlacedMill] = (),
        extra_feeds: Iterable[PlacedFeed] = (),
    ) -> "Circuit":
        placed = list(units)
        banks = tuple(unit for unit in placed if isinstance(unit, Bank))
        splitters = tuple(unit for unit in placed if isinstance(unit, Split))
        return cls(feed_to, banks, tuple(mills), splitters, tuple(extra_feeds))

    @property
    def units(self) -> tuple[Placed, ...]:
        return (*self.banks, *self.splitters)

    @property
    def feed_routes(self) -> tuple[str, ...]:
        """Where the main feed goes, and then each extra feed."""
        return (self.feed_to, *(feed.to for feed in self.extra_feeds))

    @property
    def routes(self) -> dict[StreamId, str]:
        return {stream: to for unit in self.units for stream, to in streams_of(unit)}

    def bank(self, name: str) -> Bank | None:
        return next((bank for bank in self.banks if bank.name == name), None)

    def unit(self, name: str) -> Placed | None:
        return next((unit for unit in self.units if unit.name == name), None)


def streams_of(unit: Placed) -> Iterator[tuple[StreamId, str]]:
    """Each stream that leaves a unit, with its destination."""
    for outlet, destination in zip(unit.outlets, unit.routes, strict=True):
        yield StreamId(unit.name, outlet), destination

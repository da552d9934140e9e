"""The order of the tracks in each channel, chosen so that few pipes cross."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from flotopt.report.flowsheet.routing import Lane, Route

X, Y = 0, 1
_TRACK = 1 / 256  # a channel's tracks, in grid units, never reach the next slot

Pin = tuple[Lane, int]  # a pipe that meets a track, and the side from which it comes


@dataclass
class Tracks:
    """For each axis, the number of each lane's track within its channel."""

    numbers: tuple[dict[Lane, int], dict[Lane, int]] = field(default_factory=lambda: ({}, {}))

    def position(self, axis: int, lane: Lane) -> float:
        return lane.at + self.numbers[axis].get(lane, 0) * _TRACK

    def counts(self, axis: int) -> dict[int, int]:
        """How many tracks each channel needs."""
        counts: dict[int, int] = defaultdict(int)
        for lane, number in self.numbers[axis].items():
            counts[lane.at] = max(counts[lane.at], number + 1)
        return counts


def assign_tracks(routes: Iterable[Route]) -> Tracks:
    channels = _pins_by_channel(routes)
    tracks = Tracks()
    # Each axis breaks the other's ties, so the first is ordered again.
    for axis in (X, Y, X):
        for lanes in channels[axis].values():
            tracks.numbers[axis].update(_pack(_order(lanes, tracks, 1 - axis), lanes))
    return tracks


def _pins_by_channel(routes: Iterable[Route]) -> list[dict[int, dict[Lane, list[Pin]]]]:
    channels: list[dict[int, dict[Lane, list[Pin]]]] = [defaultdict(dict), defaultdict(dict)]
    for route in routes:
        for start, end in pairwise(route):
            axis = X if start[Y] == end[Y] else Y
            for here, there in ((start, end), (end, start)):
                if here[axis].owner is not None:
                    pin = (here[1 - axis], 1 if there[axis].at > here[axis].at else -1)
                    pins = channels[axis][here[axis].at].setdefault(here[axis], [])
                    if pin not in pins:
                        pins.append(pin)
    return channels


def _order(lanes: Mapping[Lane, list[Pin]], tracks: Tracks, along: int) -> list[Lane]:
    """Insert each lane where it adds the fewest crossings."""
    if len(lanes) == 1:
        return list(lanes)
    pins = {
        lane: [(tracks.position(along, across), side) for across, side in lanes[lane]]
        for lane in lanes
    }
    spans = {lane: (min(pins[lane])[0], max(pins[lane])[0]) for lane in lanes}

    def crossings(first: Lane, second: Lane) -> int:
        return sum(
            side == towards and spans[other][0] < at < spans[other][1]
            for lane, other, towards in ((first, second, 1), (second, first, -1))
            for at, side in pins[lane]
        )

    order: list[Lane] = []
    for lane in sorted(lanes, key=lambda lane: spans[lane][0] - spans[lane][1]):
        costs = [0]
        for other in order:
            costs.append(costs[-1] + crossings(other, lane) - crossings(lane, other))
        order.insert(costs.index(min(costs)), lane)
    return order


def _pack(order: list[Lane], lanes: Mapping[Lane, list[Pin]]) -> dict[Lane, int]:
    """Keep the order, and let lanes share a track where they cannot meet."""
    numbers: dict[Lane, int] = {}
    next_free: dict[int, int] = {}
    for lane in order:
        ends = [across.at for across, _ in lanes[lane]]
        span = range(min(ends), max(ends) + 1)
        numbers[lane] = max(next_free.get(index, 0) for index in span)
        next_free.update(dict.fromkeys(span, numbers[lane] + 1))
    return numbers

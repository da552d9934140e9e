"""The way of each pipe through the grid.

Along each axis, odd indices are the centre lines of slots and even ones the channels between them.
All pipes to one node share a trunk in the channel before its inlet, and one collector in each
channel between rows, so that they merge as they do in a plant.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flotopt.report.flowsheet.graph import Link, Node

DOWN, UP = 1, -1
RIGHT, LEFT = 1, -1


class Place(NamedTuple):
    x: int
    y: int
    direction: int  # the way in which the pulp flows


class Lane(NamedTuple):
    """A line across the drawing: a slot's centre line, or an owner's track in a channel."""

    at: int
    owner: Node | Link | None = None


Corner = tuple[Lane, Lane]
Route = tuple[Corner, ...]


@dataclass(frozen=True)
class Placement:
    places: Mapping[Node, Place]
    launders: Mapping[Node, int]  # the side on which each bank's concentrate leaves


def route_all(links: Iterable[Link], placement: Placement) -> dict[Link, Route]:
    """The routes of the links whose two ends are placed."""
    places = placement.places
    taken = {(p.x + step, p.y) for p in places.values() for step in (-1, 0, 1)}
    return {
        link: _route(link, placement, taken)
        for link in links
        if link.source in places and link.target in places
    }


def _route(link: Link, placement: Placement, taken: set[tuple[int, int]]) -> Route:
    source, target = placement.places[link.source], placement.places[link.target]
    x, y = Lane(source.x), Lane(source.y)
    trunk = Lane(target.x - target.direction, link.target)
    arrival = ((trunk, Lane(target.y)), (Lane(target.x), Lane(target.y)))
    if link.from_launder:
        collector = Lane(source.y + placement.launders[link.source], link.target)
        return (x, y), (x, collector), (trunk, collector), *arrival
    if _claims_straight_run(source, target, taken):
        return ((x, y), *arrival) if source.y == target.y else ((x, y), (trunk, y), *arrival)
    side = DOWN if target.y > source.y else UP
    if target.y == source.y:
        side = -placement.launders.get(link.source, DOWN)
    turn, collector = Lane(source.x + source.direction, link), Lane(source.y + side, link.target)
    return (x, y), (turn, y), (turn, collector), (trunk, collector), *arrival


def _claims_straight_run(source: Place, target: Place, taken: set[tuple[int, int]]) -> bool:
    """Takes the row's centre line as far as the target's trunk, if that lies ahead and is free."""
    step, trunk = source.direction, target.x - target.direction
    if (trunk - source.x) * step < 0:
        return False
    run = [(x, source.y) for x in range(source.x + 2 * step, trunk + step, step)]
    faces_inlet = (target.y, target.direction) == (source.y, step)
    if any(point in taken for point in (run[:-1] if faces_inlet else run)):
        return False
    taken.update(run)
    return True

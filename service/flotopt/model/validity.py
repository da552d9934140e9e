"""Whether a circuit is one that the problem allows, and one that has a balance."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from flotopt.model.circuit import Circuit, Split, StreamId, streams_of
from flotopt.model.flowsheet import Flowsheet
from flotopt.model.problem import Problem, Splitter, Stage
from flotopt.model.retrofit import stands_already

Node = TypeVar("Node", bound=Hashable)
Place = tuple[int, int | str]  # a species: in a unit, by its number, or past a pipe, by its name


def circuit_faults(problem: Problem, circuit: Circuit) -> list[str]:
    """Every reason why the routing is not valid. The names of its units must be the problem's."""
    return piping_faults(problem, circuit) or _flow_faults(problem, circuit)


def piping_faults(problem: Problem, circuit: Circuit) -> list[str]:
    """Those that do not depend on the ore."""
    return _routing_faults(problem, circuit) + _mill_faults(problem, circuit)


def may_idle(problem: Problem, unit: Stage | Splitter) -> bool:
    """Whether a circuit may list the unit though it gets no feed, as with a share of 0 or 1."""
    is_spare = unit.optional and (bool(problem.splitters) or stands_already(problem, unit.name))
    return is_spare or isinstance(unit, Splitter)


def reachable(starts: Iterable[Node], edges: Mapping[Node, Iterable[Node]]) -> set[Node]:
    seen = set(starts)
    frontier = list(seen)
    while frontier:
        for node in edges.get(frontier.pop(), ()):
            if node not in seen:
                seen.add(node)
                frontier.append(node)
    return seen


def _routing_faults(problem: Problem, circuit: Circuit) -> list[str]:
    used, milled = {unit.name for unit in circuit.units}, {mill.stream for mill in circuit.mills}
    faults = [
        f"{unit.placed_as.noun} {unit.name} is not optional, but the circuit leaves it out"
        for unit in problem.units
        if not unit.optional and unit.name not in used
    ]
    feeds = ["the feed", *(f"the feed {feed.name}" for feed in problem.extra_feeds)]
    routes = list(zip(feeds, circuit.feed_routes, problem.feed_routes, strict=True))
    closed = set()  # streams that carry nothing may lead to a unit that is left out
    for unit in circuit.units:
        streams = dict(streams_of(unit))
        for (stream, to), allowed in zip(streams.items(), problem.unit(unit.name).routes):  # noqa: B905
            routes.append((stream.in_words, to, allowed))
            if to == unit.name and stream not in milled:
                faults.append(f"{stream.in_words} returns to it, but no mill stands on the way")
        if isinstance(unit, Split) and unit.share in (0, 1):
            closed.add(list(streams)[int(unit.share)].in_words)
        is_ground = isinstance(unit, Split) and not milled.isdisjoint(streams)
        if unit.routes[0] == unit.routes[1] and not is_ground:
            faults.append(f"{unit.noun} {unit.name} sends both its streams to {unit.routes[0]}")
    for name, destination, allowed in routes:
        if destination not in allowed:
            faults.append(f"{name} may go to {', '.join(allowed)}, but not to {destination}")
        elif destination not in (*used, *problem.outlets) and name not in closed:
            faults.append(f"{name} goes to {destination}, which the circuit leaves out")
    return faults


def _mill_faults(problem: Problem, circuit: Circuit) -> list[str]:
    built, routes = {mill.name for mill in circuit.mills}, circuit.routes
    faults = [
        f"mill {mill.name} is required, but the circuit leaves it out"
        for mill in problem.mills
        if mill.required and mill.name not in built
    ]
    taken: set[StreamId] = set()
    for mill in circuit.mills:
        if mill.stream not in problem.mill(mill.name).streams:
            faults.append(f"mill {mill.name} may not stand on {mill.stream}")
        elif mill.stream not in routes or routes[mill.stream] in problem.outlets:
            faults.append(f"mill {mill.name} is on {mill.stream}, which does not go to a stage")
        elif mill.stream in taken:
            faults.append(f"two mills stand on {mill.stream}")
        taken.add(mill.stream)
    return faults


def _flow_faults(problem: Problem, circuit: Circuit) -> list[str]:
    sheet = Flowsheet(problem, circuit)
    onward = _species_paths(sheet)
    back: dict[Place, list[Place]] = defaultdict(list)
    for place, destinations in onward.items():
        for destination in destinations:
            back[destination].append(place)
    reached = reachable([(int(k), int(i)) for i, k in np.argwhere(sheet.entering())], onward)
    can_leave = reachable([place for place in reached if isinstance(place[1], str)], back)
    wet = {at for _, at in reached}
    piped = reachable(circuit.feed_routes, {unit.name: unit.routes for unit in circuit.units})

    faults = []
    for i, unit in enumerate(problem.unit(placed.name) for placed in circuit.units):
        is_spare = unit.optional and stands_already(problem, unit.name)
        if i not in wet and not (may_idle(problem, unit) and (unit.name in piped or is_spare)):
            faults.append(f"{unit.placed_as.noun} {unit.name} gets no feed")
    trapped = {place[0]: place for place in sorted(reached - can_leave, reverse=True)}
    for k, place in sorted(trapped.items()):
        loop = " -> ".join(sheet.units[int(at)].name for _, at in _loop_from(place, onward))
        faults.append(f"species {problem.species[k].name} can never leave the loop {loop}")
    return faults + [
        f"product {product.name} has a grade limit, but receives nothing"
        for product in problem.products
        if (product.min_grade or product.max_grade) and product.name not in wet
    ]


def _species_paths(sheet: Flowsheet) -> dict[Place, list[Place]]:
    """Where some of each species goes next from each unit, and as what."""
    onward: dict[Place, list[Place]] = defaultdict(list)
    for i, unit in enumerate(sheet.units):
        for pipe, ways in zip(sheet.pipes[i], unit.ways_out(), strict=True):
            becomes = [(k, k) for k, goes in enumerate(ways) if goes]
            if unit.fragments is not None:
                becomes += [(k, after) for k, after in np.argwhere(unit.fragments).tolist()]
            for k, after in becomes:
                onward[k, i].append(
                    (after, pipe.destination if pipe.target is None else pipe.target)
                )
    return onward


def _loop_from(place: Place, onward: Mapping[Place, list[Place]]) -> list[Place]:
    """A round that a trapped species comes to, with its first place again at the end."""
    path = [place]
    while path[-1] not in path[:-1]:
        path.append(onward[path[-1]][0])
    return path[path.index(path[-1]) :]

"""When two circuits have the same structure: swapping identical units does not make another."""

from collections.abc import Hashable
from dataclasses import replace

from flotopt.model.circuit import Circuit
from flotopt.model.problem import Problem
from flotopt.model.retrofit import stands_already


def unit_kinds(problem: Problem) -> list[int]:
    """For each unit, the first that differs from it only in its name and allowed routes.

    A unit that is already built is like no other.
    """
    bare = [
        replace(unit.unrouted(), name=unit.name if stands_already(problem, unit.name) else "")
        for unit in problem.units
    ]
    return [bare.index(unit) for unit in bare]


def structure_of(problem: Problem, circuit: Circuit) -> Hashable:
    """The routing and mills of a valid circuit, with its units numbered outward from the feeds."""
    kinds = dict(zip((unit.name for unit in problem.units), unit_kinds(problem), strict=True))
    routes = {unit.name: unit.routes for unit in circuit.units}
    order = list(dict.fromkeys(circuit.feed_routes))
    for name in order:
        order += [to for to in dict.fromkeys(routes[name]) if to in routes and to not in order]
    number = {name: position for position, name in enumerate(order)}
    units = tuple((kinds[name], *(number.get(to, to) for to in routes[name])) for name in order)
    mills = tuple((m.name, number.get(m.stream.unit), m.stream.outlet) for m in circuit.mills)
    return tuple(number[to] for to in circuit.feed_routes), units, mills

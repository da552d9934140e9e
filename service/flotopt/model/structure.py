"""When two circuits have the same structure: swapping identical stages does not make another."""

from collections.abc import Hashable
from dataclasses import replace

from flotopt.model.circuit import Circuit
from flotopt.model.problem import Problem


def stage_kinds(problem: Problem) -> list[int]:
    """For each stage, the first that differs from it only in its name and allowed routes.

    A stage that is already built is like no other.
    """
    built = {bank.name for bank in problem.retrofit.as_built.banks} if problem.retrofit else set()
    bare = [
        replace(
            s, name=s.name if s.name in built else "", concentrate_to=(), tail_to=(), optional=False
        )
        for s in problem.stages
    ]
    return [bare.index(stage) for stage in bare]


def structure_of(problem: Problem, circuit: Circuit) -> Hashable:
    """The routing and mills of a valid circuit, with its stages numbered outward from the feed."""
    kinds = dict(zip((stage.name for stage in problem.stages), stage_kinds(problem), strict=True))
    routes = {bank.name: (bank.concentrate_to, bank.tail_to) for bank in circuit.banks}
    order = [circuit.feed_to]
    for name in order:
        order += [to for to in routes[name] if to in routes and to not in order]
    number = {name: position for position, name in enumerate(order)}
    banks = tuple((kinds[name], *(number.get(to, to) for to in routes[name])) for name in order)
    return banks, tuple((m.name, number[m.stream.stage], m.stream.is_tail) for m in circuit.mills)

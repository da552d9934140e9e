"""Whether a circuit is one that the problem allows, and one that has a balance."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from flotopt.model.circuit import Circuit, StreamId
from flotopt.model.kinetics import ways_out
from flotopt.model.problem import Problem

Node = TypeVar("Node", bound=Hashable)
Place = tuple[str, str]  # a species, in a stage or an outlet


def circuit_faults(problem: Problem, circuit: Circuit) -> list[str]:
    """Every reason why the routing is not valid. Stage and mill names must be the problem's."""
    return _routing_faults(problem, circuit) + _mill_faults(problem, circuit) or _flow_faults(
        problem, circuit
    )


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
    used = {bank.name for bank in circuit.banks}
    faults = [
        f"stage {stage.name} is not optional, but the circuit leaves it out"
        for stage in problem.stages
        if not stage.optional and stage.name not in used
    ]
    routes = [("the feed", circuit.feed_to, problem.feed_to)]
    for bank in circuit.banks:
        stage = problem.stage(bank.name)
        routes.append(
            (f"the concentrate of {bank.name}", bank.concentrate_to, stage.concentrate_to)
        )
        routes.append((f"the tail of {bank.name}", bank.tail_to, stage.tail_to))
        if bank.concentrate_to == bank.tail_to:
            faults.append(f"stage {bank.name} sends both its streams to {bank.tail_to}")
    for stream, destination, allowed in routes:
        if destination not in allowed:
            faults.append(f"{stream} may go to {', '.join(allowed)}, but not to {destination}")
        elif destination not in used and destination not in problem.outlets:
            faults.append(f"{stream} goes to {destination}, which the circuit leaves out")
    return faults


def _mill_faults(problem: Problem, circuit: Circuit) -> list[str]:
    built = {mill.name for mill in circuit.mills}
    faults = [
        f"mill {mill.name} is required, but the circuit leaves it out"
        for mill in problem.mills
        if mill.required and mill.name not in built
    ]
    taken: set[StreamId] = set()
    for mill in circuit.mills:
        bank = circuit.bank(mill.stream.stage)
        if mill.stream not in problem.mill(mill.name).streams:
            faults.append(f"mill {mill.name} may not stand on {mill.stream}")
        elif bank is None or bank.destination(mill.stream.is_tail) in problem.outlets:
            faults.append(f"mill {mill.name} is on {mill.stream}, which does not go to a stage")
        elif mill.stream in taken:
            faults.append(f"two mills stand on {mill.stream}")
        taken.add(mill.stream)
    return faults


def _flow_faults(problem: Problem, circuit: Circuit) -> list[str]:
    onward = _species_paths(problem, circuit)
    back: dict[Place, list[Place]] = defaultdict(list)
    for place, destinations in onward.items():
        for destination in destinations:
            back[destination].append(place)
    fed = [(species.name, circuit.feed_to) for species in problem.species if species.feed_tph > 0]
    reached = reachable(fed, onward)
    can_leave = reachable([place for place in reached if place[1] in problem.outlets], back)
    wet = {name for _, name in reached}

    faults = [f"stage {bank.name} gets no feed" for bank in circuit.banks if bank.name not in wet]
    trapped: dict[str, list[str]] = defaultdict(list)
    for species, stage in sorted(reached - can_leave):
        trapped[species].append(stage)
    faults += [f"species {name} can never leave {', '.join(at)}" for name, at in trapped.items()]
    return faults + [
        f"product {product.name} has a grade limit, but receives nothing"
        for product in problem.products
        if (product.min_grade or product.max_grade) and product.name not in wet
    ]


def _species_paths(problem: Problem, circuit: Circuit) -> dict[Place, list[Place]]:
    """Where some of each species goes next from each bank, and as what."""
    breaks = {mill.stream: problem.mill(mill.name).breaks for mill in circuit.mills}
    onward: dict[Place, list[Place]] = defaultdict(list)
    for bank in circuit.banks:
        ways = ways_out(problem, problem.stage(bank.name))
        for is_tail in (False, True):
            broken = breaks.get(StreamId(bank.name, is_tail), {})
            for species, goes in zip(problem.species, ways[is_tail], strict=True):
                if not goes:
                    continue
                breakage = broken.get(species.name)
                becomes = [species.name] if breakage is None or breakage.share < 1 else []
                if breakage is not None and breakage.share > 0:
                    becomes += [name for name, share in breakage.into.items() if share > 0]
                onward[species.name, bank.name] += [(n, bank.destination(is_tail)) for n in becomes]
    return onward

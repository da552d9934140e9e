"""A design as equipment joined by pipes, strung into chains that are drawn in a straight line."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from flotopt.report.differences import StreamKey, mills_by_stream
from flotopt.report.flowsheet.kinds import units_of
from flotopt.report.tables.streams import key_of
from flotopt_client.v1.design_pb2 import Design, Stream

MOST_IN_A_ROW = 6
ACROSS = ("concentrate", "first")  # outlets that leave the line of the chain


class Node(NamedTuple):
    role: str  # feed, outlet, or the symbol of a unit
    name: str

    @property
    def is_unit(self) -> bool:
        return self.role not in ("feed", "outlet")


FEED = Node("feed", "")
Chain = tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Link:
    source: Node
    target: Node
    key: StreamKey
    stream: Stream
    kind: str  # concentrate, tail, or feed for a feed or a mixture

    @property
    def from_launder(self) -> bool:
        """Whether it leaves across the line of the chain, as a concentrate does, or along it."""
        return self.source.role != "mill" and self.key[1] in ACROSS


@dataclass(frozen=True)
class Graph:
    links: tuple[Link, ...]
    chains: tuple[Chain, ...]
    hung: Mapping[Node, Link]  # by unit: a concentrate that is an outlet's only stream

    @cached_property
    def feeders(self) -> list[tuple[Node, Node]]:
        """For each chain after the first: the earliest node that feeds it, and its own first."""
        order = [node for chain in self.chains for node in chain]
        return [
            (min(sources, key=order.index), chain[0])
            for chain in self.chains[1:]
            if (sources := [link.source for link in self.links if link.target in chain])
        ]


def graph_of(design: Design, long_chains: bool) -> Graph:
    links = list(_links(design, {name: Node(u.role, name) for name, u in units_of(design).items()}))
    entering = Counter(link.target for link in links)
    hung = {
        link.source: link
        for link in links
        if link.from_launder and link.target.role == "outlet" and entering[link.target] == 1
    }
    routed = tuple(link for link in links if link not in hung.values())
    chains = tuple(piece for chain in _chains(routed, long_chains) for piece in _folded(chain))
    return Graph(routed, chains, hung)


def _links(design: Design, units: Mapping[str, Node]) -> Iterator[Link]:
    """A closed stream to a unit that the circuit leaves out is not drawn."""
    places = {o.destination: Node("outlet", o.destination) for o in design.outlets} | dict(units)
    mills = mills_by_stream(design.circuit)
    for stream in design.streams:
        key, kind = key_of(stream), _kind_of(stream, design)
        nodes = [Node("feed", key[0]) if key[1] == "feed" else units[key[0]]]
        nodes += [Node("mill", mills[key])] if key in mills else []
        nodes += [places[stream.destination]] if stream.destination in places else []
        yield from (Link(*ends, key, stream, kind) for ends in pairwise(nodes))


def _kind_of(stream: Stream, design: Design) -> str:
    """What is only divided stays the concentrate or the tail that it was."""
    origins, dividers, streams = set(), set(), [stream]
    for one in streams:
        source, outlet = key_of(one)
        if outlet in ("feed", "concentrate", "tail"):
            origins.add(outlet)
        elif source not in dividers:
            dividers.add(source)
            streams += [other for other in design.streams if other.destination == source]
    return origins.pop() if len(origins) == 1 else "feed"


def _chains(links: Sequence[Link], long_chains: bool) -> Iterator[Chain]:
    """Follow the tails from the feed, and then from wherever the concentrates lead.

    A chain starts with the mill that feeds its first bank. Long chains also reach back through
    the banks whose tails feed it, which puts counter-current cleaners in one row. What the
    fresh feed never reaches, such as an extra feed, comes last.
    """
    onward = {link.source: link.target for link in links if not link.from_launder}
    floated = {link.source: link.target for link in links if link.from_launder}
    upstream = [node for node in onward if node.is_unit and (long_chains or node.role == "mill")]
    heads, seen = [FEED], set[Node]()
    while heads := heads or [link.source for link in links if link.source not in seen][:1]:
        head = heads.pop(0)
        if head in seen:
            continue
        chain = [head]
        while before := [n for n in upstream if onward[n] == chain[0] and n not in {*seen, *chain}]:
            chain.insert(0, before[0])
        seen.update(chain)
        node = onward.get(head)
        while node and node not in seen:
            seen.add(node)
            chain.append(node)
            node = onward.get(node)
        heads += [floated[node] for node in chain if node in floated]
        yield tuple(chain)


def _folded(chain: Chain) -> Iterator[Chain]:
    """Cut a chain that is too long for a page into even pieces."""
    machines = [index for index, node in enumerate(chain) if node.is_unit]
    pieces = math.ceil(len(machines) / MOST_IN_A_ROW)
    cuts = [machines[math.ceil(len(machines) * piece / pieces)] for piece in range(1, pieces)]
    for start, end in zip([0, *cuts], [*cuts, len(chain)], strict=True):
        yield chain[start:end]

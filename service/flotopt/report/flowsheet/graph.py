"""A design as equipment joined by pipes, strung into chains that are drawn in a straight line."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from flotopt.report.differences import FRESH_FEED, StreamKey, mills_by_stream
from flotopt.report.tables.streams import key_of
from flotopt_client.v1.design_pb2 import Design, Stream

MOST_IN_A_ROW = 6


class Node(NamedTuple):
    role: Literal["feed", "bank", "mill", "outlet"]
    name: str


FEED = Node("feed", "")
Chain = tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Link:
    source: Node
    target: Node
    key: StreamKey
    stream: Stream

    @property
    def kind(self) -> str:
        """Feed, concentrate or tail."""
        return self.key[1]

    @property
    def from_launder(self) -> bool:
        """A bank's concentrate leaves across the line of the chain; all else leaves along it."""
        return self.source.role == "bank" and self.kind == "concentrate"


@dataclass(frozen=True)
class Graph:
    links: tuple[Link, ...]
    chains: tuple[Chain, ...]
    hung: Mapping[Node, Link]  # by bank: a concentrate that is an outlet's only stream

    @cached_property
    def feeders(self) -> list[tuple[Node, Node]]:
        """For each chain after the first: the earliest node that feeds it, and its own first."""
        order = [node for chain in self.chains for node in chain]
        return [
            (min((k.source for k in self.links if k.target in chain), key=order.index), chain[0])
            for chain in self.chains[1:]
        ]


def graph_of(design: Design, long_chains: bool) -> Graph:
    links = list(_links(design))
    entering = Counter(link.target for link in links)
    hung = {
        link.source: link
        for link in links
        if link.from_launder and link.target.role == "outlet" and entering[link.target] == 1
    }
    routed = tuple(link for link in links if link not in hung.values())
    chains = tuple(piece for chain in _chains(routed, long_chains) for piece in _folded(chain))
    return Graph(routed, chains, hung)


def _links(design: Design) -> Iterator[Link]:
    banks = {stage.name for stage in design.stages}
    mills = mills_by_stream(design.circuit)
    for stream in design.streams:
        key = key_of(stream)
        source = FEED if key == FRESH_FEED else Node("bank", stream.source)
        if key in mills:
            yield Link(source, Node("mill", mills[key]), key, stream)
            source = Node("mill", mills[key])
        target = Node("bank" if stream.destination in banks else "outlet", stream.destination)
        yield Link(source, target, key, stream)


def _chains(links: Sequence[Link], long_chains: bool) -> Iterator[Chain]:
    """Follow the tails from the feed, and then from wherever the concentrates lead.

    A chain starts with the mill that feeds its first bank. Long chains also reach back through
    the banks whose tails feed it, which puts counter-current cleaners in one row.
    """
    onward = {link.source: link.target for link in links if not link.from_launder}
    floated = {link.source: link.target for link in links if link.from_launder}
    upstream = [node for node in onward if long_chains or node.role == "mill"]
    heads, seen = [FEED], set[Node]()
    for head in heads:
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
    machines = [index for index, node in enumerate(chain) if node.role in ("bank", "mill")]
    pieces = math.ceil(len(machines) / MOST_IN_A_ROW)
    cuts = [machines[math.ceil(len(machines) * piece / pieces)] for piece in range(1, pieces)]
    for start, end in zip([0, *cuts], [*cuts, len(chain)], strict=True):
        yield chain[start:end]

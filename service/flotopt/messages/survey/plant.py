"""The pipes of a base plant as built. It needs no species or kinetics."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flotopt.messages.faults import Faults, quoted
from flotopt.model.problem import TAILINGS
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.problem_pb2 import Problem

FEED = "feed"


class Pipe(NamedTuple):
    key: str  # "feed", an extra feed's name, or "<unit>.<outlet>"
    source: str
    destination: str
    noun: str = ""  # for its outlet, where that has a usual name

    @property
    def name(self) -> str:
        """What a sampling sheet calls it."""
        if not self.source:
            return "Feed" if self.key == FEED else self.key
        return f"{self.source} {self.noun or self.key.rpartition('.')[2]}"


@dataclass(frozen=True)
class Plant:
    pipes: tuple[Pipe, ...]
    kinds: dict[str, str]  # of its units, by name
    outlets: tuple[str, ...]

    def leaving(self, place: str) -> list[Pipe]:
        return [pipe for pipe in self.pipes if pipe.source == place]

    def entering(self, place: str) -> list[Pipe]:
        return [pipe for pipe in self.pipes if pipe.destination == place]


def plant_as_built(base: Problem, path: str = "base") -> Plant:
    faults, circuit = Faults(), circuit_as_built(base, path)
    is_stated = base.retrofit.HasField("as_built")
    kinds = {stage.name: "stage" for stage in circuit.stages}
    cyclones = {one.name for one in base.splitters if one.HasField("cut_size_um")}
    kinds |= {s.name: "cyclone" if s.name in cyclones else "splitter" for s in circuit.splitters}
    outlets = (*(product.name for product in base.products), TAILINGS)
    pipes = list(_pipes(circuit, cyclones))
    where = f"{path}.retrofit.as_built" if is_stated else path
    for pipe in pipes:
        if pipe.destination not in (*kinds, *outlets):
            faults.unknown(
                f"{where}, {pipe.key}", "destination", pipe.destination, [*kinds, *outlets]
            )
    for mill in circuit.mills:
        keys = [pipe.key for pipe in pipes]
        if mill.stream not in keys:
            faults.unknown(f"{where}, mill {quoted(mill.name)}", "stream", mill.stream, keys)
            continue
        ground = pipes[at := keys.index(mill.stream)]
        discharge = Pipe(f"{mill.name}.discharge", mill.name, ground.destination)
        pipes[at : at + 1] = [ground._replace(destination=mill.name), discharge]
        kinds[mill.name] = "mill"
    faults.raise_if_any()
    return Plant(tuple(pipes), kinds, outlets)


def _pipes(circuit: Circuit, cyclones: Collection[str]) -> Iterator[Pipe]:
    yield Pipe(FEED, "", circuit.feed_to)
    yield from (Pipe(feed.name, "", feed.to) for feed in circuit.extra_feeds)
    for stage in circuit.stages:
        yield Pipe(f"{stage.name}.concentrate", stage.name, stage.concentrate_to)
        yield Pipe(f"{stage.name}.tail", stage.name, stage.tail_to)
    for split in circuit.splitters:
        first, second = ("underflow", "overflow") if split.name in cyclones else ("", "")
        yield Pipe(f"{split.name}.first", split.name, split.first_to, first)
        yield Pipe(f"{split.name}.second", split.name, split.second_to, second)


def circuit_as_built(base: Problem, path: str = "base") -> Circuit:
    """From `retrofit.as_built`, or else from a problem that leaves no choice of route."""
    faults, circuit = Faults(), Circuit()

    def only(choices: Sequence[str]) -> str:
        if len(choices) != 1 or choices[0] in ("any", "above", "below"):
            cause = "is required, to say which of the allowed routes the plant has today"
            faults.add(f"{path}.retrofit.as_built", cause)
        return next(iter(choices), "")

    if base.retrofit.HasField("as_built"):
        circuit.CopyFrom(base.retrofit.as_built)
    else:
        circuit.feed_to = only(base.feed_to)
        for stage in base.stages:
            routes = {"concentrate_to": only(stage.concentrate_to), "tail_to": only(stage.tail_to)}
            circuit.stages.add(name=stage.name, **routes)
        for split in base.splitters:
            routes = {"first_to": only(split.first_to), "second_to": only(split.second_to)}
            circuit.splitters.add(name=split.name, **routes)
        for mill in (mill for mill in base.mills if mill.required):
            circuit.mills.add(name=mill.name, stream=only(mill.streams))
    placed = {feed.name for feed in circuit.extra_feeds}
    for feed in (feed for feed in base.extra_feeds if feed.name not in placed):
        circuit.extra_feeds.add(name=feed.name, to=only(feed.to))
    faults.raise_if_any()
    return circuit

"""The pipes of a base plant as built. It needs no species or kinetics."""

from collections.abc import Iterator, Sequence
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

    @property
    def name(self) -> str:
        """What a sampling sheet calls it."""
        if not self.source:
            return "Feed" if self.key == FEED else self.key
        return f"{self.source} {self.key.rpartition('.')[2]}"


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
    outlets = (*(product.name for product in base.products), TAILINGS)
    pipes = list(_pipes(circuit))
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


def _pipes(circuit: Circuit) -> Iterator[Pipe]:
    yield Pipe(FEED, "", circuit.feed_to)
    for stage in circuit.stages:
        yield Pipe(f"{stage.name}.concentrate", stage.name, stage.concentrate_to)
        yield Pipe(f"{stage.name}.tail", stage.name, stage.tail_to)


def circuit_as_built(base: Problem, path: str = "base") -> Circuit:
    """From `retrofit.as_built`, or else from a problem that leaves no choice of route."""
    if base.retrofit.HasField("as_built"):
        return base.retrofit.as_built
    faults = Faults()

    def only(choices: Sequence[str]) -> str:
        if len(choices) != 1 or choices[0] in ("any", "above", "below"):
            cause = "is required, to say which of the allowed routes the plant has today"
            faults.add(f"{path}.retrofit.as_built", cause)
        return next(iter(choices), "")

    circuit = Circuit(feed_to=only(base.feed_to))
    for stage in base.stages:
        routes = {"concentrate_to": only(stage.concentrate_to), "tail_to": only(stage.tail_to)}
        circuit.stages.add(name=stage.name, **routes)
    for mill in (mill for mill in base.mills if mill.required):
        circuit.mills.add(name=mill.name, stream=only(mill.streams))
    faults.raise_if_any()
    return circuit

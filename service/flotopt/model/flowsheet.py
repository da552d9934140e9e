"""A circuit as a graph: units, and the streams that join them. Only this file tells kinds apart."""

from dataclasses import dataclass

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.circuit import Bank, Circuit, Placed, streams_of
from flotopt.model.design import StreamKind
from flotopt.model.problem import Problem
from flotopt.model.units.bank import BankUnit
from flotopt.model.units.kinetics import KineticSets
from flotopt.model.units.mill import MillUnit
from flotopt.model.units.splitter import SplitterUnit
from flotopt.model.units.unit import Unit


@dataclass(frozen=True)
class Pipe:
    """A stream. `destination` is where the circuit sends it, and `target` the next unit."""

    kind: StreamKind | None  # None for a mill's discharge, which goes by the name of its feed
    source: str
    destination: str
    target: int | None  # None where it leaves the plant


class Flowsheet:
    """`units` are the circuit's, then its mills; `pipes` are by unit and outlet."""

    def __init__(self, problem: Problem, circuit: Circuit, sets: KineticSets | None = None) -> None:
        """`sets`, by [..., stage, species], take the place of the problem's own kinetics."""
        self.problem = problem
        self.units = [unit_of(problem, placed, sets) for placed in circuit.units]
        index = {unit.name: i for i, unit in enumerate(self.units)}
        milled = {mill.stream: len(index) + m for m, mill in enumerate(circuit.mills)}
        self.pipes = [
            [
                Pipe(StreamKind(stream.outlet), unit.name, to, milled.get(stream, index.get(to)))
                for stream, to in streams_of(unit)
            ]
            for unit in circuit.units
        ]
        for mill in circuit.mills:
            to = circuit.routes[mill.stream]
            self.units.append(MillUnit(problem, mill))
            self.pipes.append([Pipe(None, mill.name, to, index.get(to))])
        self.feeds = [Pipe(StreamKind.FRESH_FEED, "", circuit.feed_to, index[circuit.feed_to])]
        for feed in circuit.extra_feeds:
            self.feeds.append(Pipe(StreamKind.EXTRA_FEED, feed.name, feed.to, index[feed.to]))

    def entering(self, feeds_tph: Floats | None = None) -> Floats:
        """Fresh feed by [unit, ..., species], from that by [feed, ..., species]."""
        feeds = np.array(self.problem.feeds_tph) if feeds_tph is None else feeds_tph
        entering = np.zeros((len(self.units), *feeds.shape[1:]))
        for pipe, tph in zip(self.feeds, feeds, strict=True):
            entering[pipe.target] += tph
        return entering


def unit_of(problem: Problem, placed: Placed, sets: KineticSets | None = None) -> Unit:
    if isinstance(placed, Bank):
        return BankUnit(problem, placed, sets)
    return SplitterUnit(problem, placed)

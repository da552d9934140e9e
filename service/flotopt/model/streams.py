"""The stream table: solids, grades, recoveries and water."""

import numpy as np

from flotopt.model.arrays import Floats, assay_matrix
from flotopt.model.balance import TRAPPED_TPH, Balance, unit_feeds
from flotopt.model.design import Stream, StreamKind
from flotopt.model.faults import NoSteadyState
from flotopt.model.flowsheet import Flowsheet
from flotopt.model.problem import Problem
from flotopt.model.units.cells import water_per_solids
from flotopt.model.units.unit import Load


class StreamTable:
    """The streams of a balanced circuit, and the load on each of its units."""

    def __init__(self, sheet: Flowsheet, balance: Balance) -> None:
        self._problem = problem = sheet.problem
        self._names = [species.name for species in problem.species]
        self._assays = assay_matrix(problem)
        self._fed = (np.array(problem.fed_tph) @ self._assays).tolist()
        water = _Water(sheet, balance) if problem.has_water else None

        fed_water = water.fed if water else [None] * len(sheet.feeds)
        self.streams = [
            self._stream(pipe.kind, pipe.source, pipe.destination, np.array(tph), carried)
            for pipe, tph, carried in zip(sheet.feeds, problem.feeds_tph, fed_water, strict=True)
            if pipe.kind
        ]
        self.loads: list[Load] = []
        for i, unit in enumerate(sheet.units):
            solids, held = balance.feed_tph[i], water.held[i] if water else None
            feed = self._stream(StreamKind.COMBINED, "", unit.name, solids, held)
            minutes = float(balance.residence_minutes[i])
            self.loads.append(Load(feed, solids, minutes, water.arriving[i] if water else None))
            for outlet, pipe in enumerate(sheet.pipes[i]):
                if pipe.kind:
                    carried = water.held[i] * water.shares[i][outlet] if water else None
                    route, tph = (pipe.source, pipe.destination), balance.stream_tph(i, outlet)
                    self.streams.append(self._stream(pipe.kind, *route, tph, carried))

    def outlet(self, name: str) -> Stream:
        arriving = [stream for stream in self.streams if stream.destination == name]
        solids = np.zeros(len(self._names))
        for stream in arriving:
            solids += list(stream.species_tph.values())
        water = float(sum(stream.water_tph or 0.0 for stream in arriving))
        return self._stream(
            StreamKind.COMBINED, "", name, solids, water if self._problem.has_water else None
        )

    def _stream(
        self, kind: StreamKind, source: str, destination: str, solids: Floats, water: float | None
    ) -> Stream:
        mass = float(solids.sum())
        metals = dict(zip(self._problem.elements, (solids @ self._assays).tolist(), strict=True))
        return Stream(
            kind,
            source,
            destination,
            solids_tph=mass,
            species_tph=dict(zip(self._names, solids.tolist(), strict=True)),
            grades={element: metal / mass for element, metal in metals.items()} if mass else {},
            recoveries={
                e: metals[e] / fed for e, fed in zip(metals, self._fed, strict=True) if fed
            },
            water_tph=water,
        )


def feed_solids_fractions(problem: Problem) -> list[float | None]:
    """Of the main feed and then each extra feed; None for that of the stage which takes it."""
    usual = problem.sizing.feed_solids_fraction
    return [usual, *(feed.solids_fraction or usual for feed in problem.extra_feeds)]


def pumped_tph(sheet: Flowsheet, balance: Balance) -> float:
    """Solids that leave a stage and reach one: all that stages are fed, less first arrivals."""
    stages = [unit.floats for unit in sheet.units]
    stopped = [() if stops else s for stops, s in zip(stages, balance.shares, strict=True)]
    first = unit_feeds(sheet, stopped, sheet.entering())
    return max(0.0, float((balance.feed_tph - first)[stages].sum()))


class _Water:
    """A unit with a solids fraction sends out the water that suits it. Others pass it on."""

    def __init__(self, sheet: Flowsheet, balance: Balance) -> None:
        problem, units = sheet.problem, sheet.units
        self.fed = [
            sum(tph) * water_per_solids(stated or units[pipe.target or 0].solids_fraction or 1.0)
            for pipe, tph, stated in zip(
                sheet.feeds, problem.feeds_tph, feed_solids_fractions(problem), strict=True
            )
        ]
        entering = sheet.entering(np.array(self.fed)[:, None])
        self.shares, passing, own = [], [], {}
        for i, unit in enumerate(units):
            solids = float(balance.feed_tph[i].sum())
            leaving = [float(balance.stream_tph(i, o).sum()) for o in range(len(sheet.pipes[i]))]
            shares = unit.water_shares([tph / (solids or 1.0) for tph in leaving])
            self.shares.append(shares)
            passing.append([] if unit.solids_fraction else [np.array([s]) for s in shares])
            if unit.solids_fraction:
                own[i] = solids * water_per_solids(unit.solids_fraction)
                for pipe, share in zip(sheet.pipes[i], shares, strict=True):
                    if pipe.target is not None:
                        entering[pipe.target] += own[i] * share
        self.arriving: list[float] = (
            unit_feeds(sheet, passing, entering, breaking=False).ravel().tolist()
        )
        if not sum(self.arriving) < TRAPPED_TPH:
            raise NoSteadyState("water accumulates in a loop, so the circuit has no steady state")
        self.held = [own.get(i, tph) for i, tph in enumerate(self.arriving)]

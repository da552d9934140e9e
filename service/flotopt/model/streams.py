"""The stream table: solids, grades, recoveries and water."""

from collections.abc import Sequence

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.balance import Balance
from flotopt.model.cells import water_per_solids
from flotopt.model.circuit import Circuit
from flotopt.model.design import Stream, StreamKind
from flotopt.model.problem import Problem


def assay_matrix(problem: Problem) -> Floats:
    """Mass fractions, indexed [species, element]."""
    rows = [[s.assays.get(element, 0.0) for element in problem.elements] for s in problem.species]
    return np.array(rows, dtype=float)


class StreamTable:
    """The streams of a balanced circuit."""

    def __init__(self, problem: Problem, circuit: Circuit, balance: Balance) -> None:
        self._problem = problem
        self._names = [species.name for species in problem.species]
        self._assays = assay_matrix(problem)
        fresh = np.array([species.feed_tph for species in problem.species], dtype=float)
        self._fed = (fresh @ self._assays).tolist()

        density = (
            problem.sizing.feed_solids_fraction or problem.stage(circuit.feed_to).solids_fraction
        )
        water = _water(fresh, density)
        self.streams = [self._stream(StreamKind.FRESH_FEED, "", circuit.feed_to, fresh, water)]
        self.bank_feeds: list[Stream] = []
        for i, bank in enumerate(circuit.banks):
            stage, feed = problem.stage(bank.name), balance.feed_tph[i]
            water = _water(feed, stage.solids_fraction)
            self.bank_feeds.append(self._stream(StreamKind.COMBINED, "", bank.name, feed, water))
            for kind, is_tail in ((StreamKind.CONCENTRATE, False), (StreamKind.TAIL, True)):
                solids = balance.stream_tph(i, is_tail)
                carried = _water(solids, stage.solids_fraction)
                if water is not None and stage.water_recovery_per_cell is not None:
                    stays = (1 - stage.water_recovery_per_cell) ** bank.cells
                    carried = water * (stays if is_tail else 1 - stays)
                to = bank.destination(is_tail)
                self.streams.append(self._stream(kind, bank.name, to, solids, carried))

    def arriving(self, destination: str) -> Sequence[Stream]:
        return [stream for stream in self.streams if stream.destination == destination]

    def outlet(self, name: str) -> Stream:
        solids = np.zeros(len(self._names))
        for stream in self.arriving(name):
            solids += list(stream.species_tph.values())
        water = self.water_arriving(name) if self._problem.has_water else None
        return self._stream(StreamKind.COMBINED, "", name, solids, water)

    def water_arriving(self, destination: str) -> float:
        return float(sum(stream.water_tph or 0.0 for stream in self.arriving(destination)))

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


def _water(solids: Floats, solids_fraction: float | None) -> float | None:
    if solids_fraction is None:
        return None
    return float(solids.sum()) * water_per_solids(solids_fraction)

"""The streams of one circuit in many scenarios, with its cells as built for the nominal ore."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flotopt.model.arrays import Floats, assay_matrix
from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Conditions
from flotopt.model.problem import Problem
from flotopt.solver.clock import Run
from flotopt.studies.built import as_built
from flotopt.studies.flows import Streams, ends_of, settled_flows

AT_A_TIME = 50_000  # scenarios × units × species, between looks at the clock


@dataclass(frozen=True)
class ScenarioStreams:
    elements: tuple[str, ...]
    contents: Mapping[str, Floats]  # t/h by [scenario, element]; the solids are the last column
    ends: Mapping[str, tuple[str, str]]  # of each stream; a fresh feed has no source

    @property
    def settled(self) -> np.typing.NDArray[np.bool_]:
        return np.asarray(np.isfinite(list(self.contents.values())).all((0, 2)))

    @property
    def fresh(self) -> Floats:
        return self._sum([name for name, (source, _) in self.ends.items() if not source])

    def entering(self, place: str) -> Floats:
        return self._sum([name for name, (_, to) in self.ends.items() if to == place])

    def grade(self, held: Floats, element: str) -> Floats:
        return held[:, self.elements.index(element)] / np.maximum(held[:, -1], 1e-300)

    def in_product(self, product: str, element: str) -> tuple[Floats, Floats]:
        """Its grade and its recovery."""
        held, e = self.entering(product), self.elements.index(element)
        return self.grade(held, element), held[:, e] / np.maximum(self.fresh[:, e], 1e-300)

    def _sum(self, names: list[str]) -> Floats:
        nothing = np.zeros_like(next(iter(self.contents.values())))
        return sum((self.contents[name] for name in names), nothing)


def streams_over(
    problem: Problem, circuit: Circuit, conditions: Conditions, rows: Sequence[int], run: Run
) -> ScenarioStreams | None:
    """NaN outside these rows. None if the run was halted first."""
    assays = np.column_stack([assay_matrix(problem), np.ones(len(problem.species))])
    ends = ends_of(circuit)
    contents = {name: np.full((len(conditions), assays.shape[1]), np.nan) for name in ends}
    step = AT_A_TIME // (len(circuit.units) * len(problem.species))
    for start in range(0, len(rows), step):
        if run.halted_by is not None:
            return None
        few = rows[start : start + step]
        for name, flows in species_flows(problem, circuit, conditions.select(few)).items():
            contents[name][few] = flows @ assays
    return ScenarioStreams(problem.elements, contents, ends)


def species_flows(problem: Problem, circuit: Circuit, conditions: Conditions) -> Streams:
    flows = settled_flows(*as_built(problem, circuit, sized_for=problem), conditions)
    return {name: flows[name] for name in ends_of(circuit)}

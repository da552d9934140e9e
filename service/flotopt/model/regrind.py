"""What a mill does to the species that pass through it."""

from graphlib import TopologicalSorter

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.problem import Mill, Problem


def breakage_matrix(problem: Problem, mill: Mill) -> Floats:
    """Tonnes of each species (columns) discharged per tonne of each species (rows) fed."""
    index = {species.name: k for k, species in enumerate(problem.species)}
    matrix = np.eye(len(index))
    for name, breakage in mill.breaks.items():
        matrix[index[name], index[name]] -= breakage.share
        total = sum(breakage.into.values())
        for fragment, share in breakage.into.items():
            matrix[index[name], index[fragment]] += breakage.share * share / total
    return matrix


def breakage_order(problem: Problem) -> list[int]:
    """The species, each after all that break into it."""
    index = {species.name: k for k, species in enumerate(problem.species)}
    if not problem.mills:
        return list(index.values())
    order = TopologicalSorter[int](dict.fromkeys(index.values(), ()))
    for mill in problem.mills:
        for name, breakage in sorted(mill.breaks.items()):
            for fragment in sorted(breakage.into):
                order.add(index[fragment], index[name])
    return list(order.static_order())

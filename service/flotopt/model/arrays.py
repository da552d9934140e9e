"""The array type of the model, and the ore as an array."""

import numpy as np
from numpy.typing import NDArray

from flotopt.model.problem import Problem

Floats = NDArray[np.float64]


def assay_matrix(problem: Problem) -> Floats:
    """Mass fractions, indexed [species, element]."""
    rows = [[s.assays.get(element, 0.0) for element in problem.elements] for s in problem.species]
    return np.array(rows, dtype=float)

"""A linear least-squares step that keeps every flow above a floor."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr, solve_triangular

from flotopt.model.arrays import Floats


def triangle(rows: Floats) -> Floats:
    """No more rows than columns, with the same sums of squares."""
    return np.asarray(qr(rows, mode="raw", check_finite=False)[1], float)


def bounded_step(
    rows: Floats, basis: Floats, slack: Floats, tolerance: float
) -> tuple[Floats, NDArray[np.bool_]]:
    """The d of least |rows @ (d, 1)| with slack + basis @ d ≥ 0, and which flows that holds back.

    Lawson and Hanson's reduction of inequalities to non-negative least squares.
    """
    upper = triangle(rows)[: basis.shape[1]]
    factor = upper[:, :-1]
    step = free = -solve_triangular(factor, upper[:, -1], check_finite=False)
    watched, held = np.zeros(len(slack), bool), np.zeros(len(slack), bool)
    while (broken := (slack + basis @ step < -tolerance) & ~watched).any():
        from scipy.optimize import nnls  # slow to import, and most surveys meet no bound

        watched |= broken
        normals = solve_triangular(factor, basis[watched].T, trans="T", check_finite=False)
        lengths = np.linalg.norm(normals, axis=0)
        needed = -(slack + basis @ free)[watched] / lengths
        reach = needed.max()
        system = np.vstack([normals / lengths, needed / reach])
        target = np.append(np.zeros(len(normals)), 1.0)
        weights = nnls(system, target, maxiter=50 * system.shape[1])[0]
        held[watched] = weights > 0
        # The least move that meets the held bounds exactly, which the weights give only roughly.
        move = np.linalg.lstsq((normals / lengths).T[weights > 0], needed[weights > 0])[0]
        step = free + solve_triangular(factor, move, check_finite=False)
    return step, held

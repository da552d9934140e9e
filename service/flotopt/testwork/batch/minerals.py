"""From the elements in each product of a test to its minerals and its gangue."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest

GANGUE = "gangue"


@dataclass(frozen=True)
class Mineral:
    name: str
    assays: Mapping[str, float]


@dataclass(frozen=True)
class Constituent:
    """Matter of one composition, with its mass in each product per unit of feed."""

    assays: Mapping[str, float]
    masses: Floats


def indistinguishable(minerals: Sequence[Mineral], elements: Sequence[str]) -> list[str]:
    """The minerals whose amounts the assays of these elements leave open."""
    composition = _composition(minerals, elements)
    scaled = composition / np.maximum(composition.max(axis=1, keepdims=True), 1e-300)
    rank = np.linalg.matrix_rank(scaled, tol=1e-6)
    return [
        mineral.name
        for index, mineral in enumerate(minerals)
        if np.linalg.matrix_rank(np.delete(scaled, index, axis=1), tol=1e-6) == rank
    ]


def apportion(test: BatchTest, minerals: Sequence[Mineral]) -> dict[str, list[Constituent]]:
    """Each mineral, then the gangue: its barren part, and what is left over of each element."""
    composition = _composition(minerals, test.elements)
    solids = test.contents(SOLIDS)
    contents = np.array([test.contents(element) for element in test.elements])
    amounts = np.transpose(
        [
            _minerals_in(composition, held, mass)
            for held, mass in zip(contents.T, solids, strict=True)
        ]
    )
    left_over = contents - composition @ amounts
    left_over[left_over <= 1e-7 * contents] = 0.0
    barren = np.maximum(solids - amounts.sum(axis=0) - left_over.sum(axis=0), 0.0)
    gangue = [Constituent({}, barren)]
    gangue += [Constituent({e: 1.0}, m) for e, m in zip(test.elements, left_over, strict=True)]
    found = {m.name: [Constituent(m.assays, a)] for m, a in zip(minerals, amounts, strict=True)}
    found[GANGUE] = gangue
    return {name: [c for c in parts if c.masses.any()] for name, parts in found.items()}


def unexplained(minerals: Sequence[Mineral], assays: Mapping[str, float]) -> dict[str, float]:
    """The share of each element of a sample that these minerals cannot hold."""
    composition, held = _composition(minerals, list(assays)), np.array(list(assays.values()))
    shares = 1 - composition @ _minerals_in(composition, held, 1.0) / held
    return dict(zip(assays, shares.tolist(), strict=True))


def _composition(minerals: Sequence[Mineral], elements: Sequence[str]) -> Floats:
    return np.array([[mineral.assays.get(e, 0.0) for mineral in minerals] for e in elements])


def _minerals_in(composition: Floats, held: Floats, mass: float) -> Floats:
    """The amounts that explain the greatest share of each element, and exceed none.

    That is the exact solution where there is one. The last row keeps the minerals within the
    product's mass.
    """
    uses = np.vstack([composition, np.maximum(1 - composition.sum(axis=0), 0.0)])
    stock = np.maximum(np.append(held, mass - held.sum()), 0.0)
    shares = uses / np.maximum(stock, 1e-100)[:, None]
    # In units of the most that each mineral could be alone, a trace is as exact as the rest.
    most = 1 / shares.max(axis=0)
    shares *= most
    solution = linprog(-shares[:-1].sum(axis=0), A_ub=shares, b_ub=np.ones(len(stock)))
    amounts: Floats = np.where(most > 1e-50, np.maximum(np.asarray(solution.x), 0.0) * most, 0.0)
    return amounts

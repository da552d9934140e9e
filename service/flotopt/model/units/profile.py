"""A bank cell by cell. The first j cells float what a bank of j cells would."""

import numpy as np

from flotopt.model.arrays import Floats, assay_matrix
from flotopt.model.circuit import Bank
from flotopt.model.design import BankProfile, ElementProfile
from flotopt.model.problem import CellSize, Problem, Stage
from flotopt.model.units.kinetics import recoveries_down_bank
from flotopt.model.units.unit import Load


def profile_of(
    problem: Problem, stage: Stage, bank: Bank, cell: CellSize, load: Load
) -> BankProfile:
    gathered = load.species_tph * recoveries_down_bank(problem, stage, bank.cells, load.minutes)
    each = np.maximum(np.diff(gathered, axis=0, prepend=0.0), 0.0)
    assays, tph = assay_matrix(problem), each.sum(axis=1)
    columns = zip(
        problem.elements,
        (load.species_tph @ assays).tolist(),
        _grades(each, assays).T.tolist(),
        _grades(gathered, assays).T.tolist(),
        (gathered @ assays).T,
        strict=True,
    )
    return BankProfile(
        tph.tolist(),
        (tph / (bank.rows * cell.froth_area_m2)).tolist() if cell.froth_area_m2 else [],
        (tph / (bank.rows * cell.lip_length_m)).tolist() if cell.lip_length_m else [],
        tuple(
            ElementProfile(element, grades, cumulative, (floated / fed).tolist())
            for element, fed, grades, cumulative, floated in columns
            if fed
        ),
    )


def _grades(species_tph: Floats, assays: Floats) -> Floats:
    grades: Floats = species_tph @ assays / np.maximum(species_tph.sum(axis=1)[:, None], 1e-300)
    return grades

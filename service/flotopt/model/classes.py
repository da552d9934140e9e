"""Recovery by mineral and by size, and where the losses in the tailings are."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from flotopt.model.arrays import assay_matrix
from flotopt.model.design import ClassReport, Stream
from flotopt.model.problem import Problem


def class_reports(
    problem: Problem, outlets: Sequence[Stream], *, by_mineral: bool, by_size: bool
) -> tuple[ClassReport, ...]:
    """Empty unless some species states each of the things that are asked for."""
    species = problem.species
    if (by_mineral and not any(s.mineral for s in species)) or (
        by_size and not any(s.size_um for s in species)
    ):
        return ()
    members = defaultdict(list)
    for k, one in enumerate(species):
        mineral = (one.mineral or one.name) if by_mineral else ""
        members[mineral, one.size_um if by_size else None].append(k)
    minerals = [mineral for mineral, _ in members]
    leaving = np.array([list(outlet.species_tph.values()) for outlet in outlets])
    assays, fed = assay_matrix(problem), np.array(problem.fed_tph)
    reports = []
    for mineral, size in sorted(members, key=lambda c: (minerals.index(c[0]), c[1] or math.inf)):
        ks = members[mineral, size]
        tph, metals = leaving[:, ks].sum(axis=1), leaving[:, ks] @ assays[ks]
        elements = zip(problem.elements, metals.sum(axis=0), metals[-1], fed @ assays, strict=True)
        held = [(name, total, lost, head) for name, total, lost, head in elements if total and head]
        shares = (tph / tph.sum()).tolist() if tph.any() else []
        reports.append(
            ClassReport(
                mineral,
                size,
                feed_tph=float(fed[ks].sum()),
                tailings_tph=float(tph[-1]),
                recoveries=dict(zip(problem.outlets, shares, strict=False)),
                element_recoveries={name: float(1 - lost / total) for name, total, lost, _ in held},
                losses={name: float(lost / head) for name, _, lost, head in held},
            )
        )
    return tuple(reports)

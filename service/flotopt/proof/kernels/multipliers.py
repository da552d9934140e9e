"""The search for the values and multipliers that give a node its least bound."""

import math

from flotopt.kernels.records import LOAD, VOLUME, Record
from flotopt.kernels.toolkit.bits import has
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import LANES, load, total
from flotopt.proof.kernels.bound import OPTIMISTIC, REFERENCE, TUNED, lagrangian_bound
from flotopt.proof.kernels.descent import descend
from flotopt.proof.kernels.node import LARGEST_MULTIPLIER, POINTS, SMALLEST_STRIDE


@inlined
def _may_bind(proof: Record, j: int) -> bool:
    """Whether a multiplier on row j is allowed, and likely to help."""
    i = proof.row_subject[j]
    if proof.row_quantity[j] != VOLUME and proof.row_quantity[j] != LOAD:
        return True
    if proof.multiplier[j] > 0 or not proof.complete or not has(proof.reached, i):
        return bool(proof.multiplier[j] > 0)
    if proof.row_quantity[j] == LOAD:
        solids = 0.0
        for first in range(0, proof.width, LANES):
            solids += total(load(proof.flow, 1, i, first))
        return bool(solids > proof.most_solids)
    pulp = proof.pulp[i, 1 if proof.row_slope[j] < 0 else 0]
    volume = pulp * proof.minutes[i, proof.best_action[i, 0], proof.best_action[i, 1]]
    return bool(proof.row_constant[j] + proof.row_slope[j] * volume < 0)


@kernel
def _search_multiplier(plant: Record, proof: Record, choice: int, j: int, bound: float) -> float:
    """Step one multiplier up or down while the bound falls, with a stride that adapts."""
    direction, moved = 1.0, False
    for _ in range(12):
        before, stride = proof.multiplier[j], proof.stride[j]
        after = min(max(before + direction * stride, 0.0), proof.row_most[j], LARGEST_MULTIPLIER)
        proof.multiplier[j] = after
        trial = lagrangian_bound(plant, proof, choice) if after != before else bound
        if trial < bound:
            bound, moved, proof.stride[j] = trial, True, 2 * stride
            if bound <= proof.threshold:
                break
            continue
        proof.multiplier[j] = before
        if moved or direction < 0:
            proof.stride[j] = max(stride / 3, SMALLEST_STRIDE, 1e-5 * before)
            break
        direction = -1.0
    return bound


@kernel
def best_bound(plant: Record, proof: Record) -> float:
    """The least bound that a short search of values and multipliers finds.

    Unless it prunes the node, the terms by stage and action are left as those of this bound.
    """
    choice, bound = OPTIMISTIC, lagrangian_bound(plant, proof, OPTIMISTIC)
    if proof.complete and bound > proof.threshold:
        # The box's centre is the safest reference; the sizes that then look best are often better.
        centre = math.inf
        for attempt in range(3):
            for a in range(proof.lives):
                i = proof.live[a]
                middle = (proof.cells[i, 0] + proof.cells[i, 1]) // 2
                proof.reference[i, 0] = proof.best_action[i, 0] if attempt == 1 else middle
                proof.reference[i, 1] = proof.best_action[i, 1] if attempt == 1 else POINTS // 2
            trial = lagrangian_bound(plant, proof, REFERENCE) if attempt < 2 else centre
            if trial < bound:
                choice, bound = REFERENCE, trial
            if attempt == 0:
                centre = trial
            if bound <= proof.threshold or (attempt == 1 and trial <= centre):
                break
    for j in range(proof.rows):
        if bound > proof.threshold and _may_bind(proof, j):
            bound = _search_multiplier(plant, proof, choice, j, bound)
    if proof.complete and bound > proof.threshold:
        tuned = descend(plant, proof, bound)
        if tuned < bound:
            choice, bound = TUNED, tuned
    return bound if bound <= proof.threshold else lagrangian_bound(plant, proof, choice)

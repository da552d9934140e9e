"""A tonne of one species as a Markov decision process over a node's intervals.

The values found here need not be optimal, or even accurate: each bound adds back the `excess` by
which they fail Bellman's inequality, times the most that can flow.
"""

from flotopt.kernels.records import NONE, Record
from flotopt.kernels.toolkit.bits import lowest
from flotopt.kernels.toolkit.jit import inlined, kernel
from flotopt.kernels.toolkit.lanes import (
    LANES,
    Lanes,
    absolute,
    add_to,
    any_lane,
    load,
    maximum,
    splat,
    store,
    where,
)
from flotopt.proof.kernels.node import ROUNDING


@inlined
def _set_chain(plant: Record, proof: Record, first: int) -> None:
    for a in range(proof.lives):
        i = proof.live[a]
        for b in range(proof.lives):
            store(proof.passes, a, b, 0.0)
        # A species may be unable to leave a stage that it never enters. Any finite value will do.
        leaves = where(load(proof.flow, 1, i, first) > 0.0, 0.0, 1.0)
        gathered = load(proof.visit, i, first)
        for stream in range(2 * i, 2 * i + 2):
            share = 1.0 - load(proof.share, i) if stream % 2 else load(proof.share, i)
            places = proof.open[stream]
            while places:
                place = lowest(places)
                taken = where(load(proof.goes, stream) == place, share, 0.0)
                if place < plant.stages:
                    add_to(proof.passes, a, proof.position[place], taken)
                else:
                    leaves += taken
                    gathered += taken * load(proof.worth, place, first)
                places &= places - 1
        store(proof.leaves, a, leaves)
        store(proof.gathered, a, gathered)


@kernel
def value_policy(plant: Record, proof: Record, first: int) -> None:
    """The value of each stage under `share` and `goes`, for the species from `first` on."""
    proof.work += proof.lives**2 * (proof.lives + 20) // 2
    _set_chain(plant, proof, first)
    for p in range(proof.lives):
        pivot = load(proof.leaves, p)
        for b in range(p + 1, proof.lives):
            pivot += load(proof.passes, p, b)
        per_pivot = 1.0 / maximum(pivot, 1e-30)
        leaves, gathered = load(proof.leaves, p) * per_pivot, load(proof.gathered, p) * per_pivot
        store(proof.gathered, p, gathered)
        for b in range(p + 1, proof.lives):
            store(proof.passes, p, b, load(proof.passes, p, b) * per_pivot)
        for a in range(p + 1, proof.lives):
            share = load(proof.passes, a, p)
            if any_lane(share > 0.0):
                add_to(proof.leaves, a, share * leaves)
                add_to(proof.gathered, a, share * gathered)
                for b in range(p + 1, proof.lives):
                    add_to(proof.passes, a, b, share * load(proof.passes, p, b))
    for p in range(proof.lives - 1, -1, -1):
        value = load(proof.gathered, p)
        for b in range(p + 1, proof.lives):
            value += load(proof.passes, p, b) * load(proof.worth, proof.live[b], first)
        store(proof.worth, proof.live[p], first, value)


@inlined
def _best_place(proof: Record, stream: int, first: int) -> Lanes:
    """Send each species where it is worth most, if that is a clear gain. Returns that worth."""
    most, present, leader = splat(-1e300), splat(-1e300), splat(NONE)
    goes, places = load(proof.goes, stream), proof.open[stream]
    while places:
        place = lowest(places)
        worth = load(proof.worth, place, first)
        present = where(goes == place, worth, present)
        leader = where(worth >= most, place, leader)
        most = maximum(most, worth)
        places &= places - 1
    store(proof.goes, stream, where(most > present + 1e-14 * absolute(most), leader, goes))
    return most


@kernel
def _improve(proof: Record, first: int) -> bool:
    """Choose the best actions for the present values. True if any of them gains."""
    gains = False
    for a in range(proof.lives):
        i = proof.live[a]
        floats, sinks = _best_place(proof, 2 * i, first), _best_place(proof, 2 * i + 1, first)
        least, most = load(proof.recovery, 0, i, first), load(proof.recovery, 1, i, first)
        share = where(floats > sinks, most, least)
        store(proof.share, i, share)
        visit, here = load(proof.visit, i, first), load(proof.worth, i, first)
        excess = visit + share * (floats - sinks) + sinks - here
        rounding = ROUNDING * (
            absolute(visit) + absolute(floats) + absolute(sinks) + absolute(here)
        )
        store(proof.excess, i, first, maximum(excess + rounding, 0.0))
        gains = gains or any_lane((excess > rounding) & (load(proof.flow, 1, i, first) > 0.0))
    return gains


@kernel
def maximise(plant: Record, proof: Record, start: float) -> None:
    """Policy iteration from a value of `start` in every stage. Sets `worth` and `excess`."""
    for first in range(0, proof.width, LANES):
        for a in range(proof.lives):
            i = proof.live[a]
            store(proof.worth, i, first, start + load(proof.visit, i, first))
            store(proof.goes, 2 * i, NONE)
            store(proof.goes, 2 * i + 1, NONE)
        _improve(proof, first)
        for _ in range(20):
            value_policy(plant, proof, first)
            if not _improve(proof, first):
                break

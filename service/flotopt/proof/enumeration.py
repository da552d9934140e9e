"""Score every design of a listing, and keep the best of each of a few structures."""

import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import cycle
from queue import SimpleQueue

import numpy as np

from flotopt.kernels.candidates import decode, new_scorer, score_patiently
from flotopt.kernels.records import CANDIDATE, INVALID, RAN_AWAY, UNCONVERGED, Array, Scorer
from flotopt.kernels.toolkit.lanes import LANES
from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Risk
from flotopt.model.problem import Problem
from flotopt.proof.listing import Listing

BATCH_SECONDS, MOST_IN_A_BATCH = 0.03, 8_192
BATCHES_AHEAD = 3  # for each further thread, so that none waits while a slow batch is scored
# The kernels allow a limit half its tolerance, and a proof must cover all that the model allows.
EASED_TOLERANCE = 2.02


@dataclass(frozen=True)
class Finalist:
    circuit: Circuit
    key: int
    objective: float


@dataclass(frozen=True)
class Tally:
    listed: int = 0
    circuits: int = 0  # the valid ones among those
    ran_away: int = 0
    undecided: int = 0  # they neither settled nor ran away
    finalists: tuple[Finalist, ...] = ()  # feasible, best first


def enumerate_designs(
    problem: Problem,
    risk: Risk | None,
    listing: Listing,
    tally: Tally,
    *,
    kept: int,
    threads: int,
    halt: Array,
) -> Iterator[Tally]:
    """Go on from a tally, and yield it as it grows. One that a halt cut into is not yielded."""
    free: SimpleQueue[Scorer] = SimpleQueue()
    for _ in range(threads):
        scorer = new_scorer(problem, MOST_IN_A_BATCH, risk, halt)
        scorer.plant["tolerance"] *= EASED_TOLERANCE
        free.put(scorer)
    blocks = math.ceil(BATCH_SECONDS / listing.each_seconds / LANES)
    in_hand = 1 + BATCHES_AHEAD * (threads - 1)
    room = np.zeros((in_hand, min(LANES * blocks, MOST_IN_A_BATCH)), CANDIDATE)
    listing.skip_to(tally.listed)

    def scored(batch: Array) -> Array:
        scorer = free.get()
        try:
            score_patiently(scorer, batch)
        finally:
            free.put(scorer)
        return batch

    with ThreadPoolExecutor(threads, "flotopt-enumeration") as pool:
        waiting: deque[Future[Array]] = deque()  # in the listing's order, so a tally marks a place
        rooms = cycle(room)
        while waiting or not listing.is_finished:
            while len(waiting) < in_hand and not listing.is_finished:
                waiting.append(pool.submit(scored, listing.fill(next(rooms))))
            tally = _with_batch(problem, tally, waiting.popleft().result(), kept)
            if halt[0]:
                return
            yield tally


def _with_batch(problem: Problem, tally: Tally, batch: Array, kept: int) -> Tally:
    statuses = np.bincount(batch["status"], minlength=RAN_AWAY + 1).tolist()
    return replace(
        tally,
        listed=tally.listed + len(batch),
        circuits=tally.circuits + len(batch) - statuses[INVALID],
        ran_away=tally.ran_away + statuses[RAN_AWAY],
        undecided=tally.undecided + statuses[UNCONVERGED],
        finalists=_best(problem, tally.finalists, batch, kept),
    )


def _best(
    problem: Problem, finalists: tuple[Finalist, ...], batch: Array, kept: int
) -> tuple[Finalist, ...]:
    least = finalists[-1].objective if len(finalists) == kept else -math.inf
    rivals = batch[(batch["violation"] == 0) & (batch["objective"] > least)]
    rivals = rivals[np.argsort(-rivals["objective"], kind="stable")]
    _, firsts = np.unique(rivals["key"], return_index=True)
    best = {finalist.key: finalist for finalist in finalists}
    for rival in rivals[np.sort(firsts)[:kept]]:
        key, objective = int(rival["key"]), float(rival["objective"])
        if key not in best or objective > best[key].objective:
            best[key] = Finalist(decode(problem, rival), key, objective)
    return tuple(sorted(best.values(), key=lambda finalist: -finalist.objective)[:kept])

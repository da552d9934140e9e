"""Circuits as the kernels hold them, and the means to score them."""

import numpy as np

from flotopt.kernels.plant import places_of, streams_in_order, write_ores, write_plant, write_routes
from flotopt.kernels.records import (
    BLOCK,
    CANDIDATE,
    FEED,
    NO_SHARE,
    NONE,
    UNCONVERGED,
    Array,
    Record,
    Scorer,
    new_record,
)
from flotopt.kernels.score import score
from flotopt.kernels.toolkit.intrinsics import address_of
from flotopt.kernels.toolkit.lanes import LANES
from flotopt.model.circuit import Bank, Circuit, PlacedFeed, PlacedMill, Split
from flotopt.model.conditions import Risk
from flotopt.model.problem import Problem, Splitter

EXACT_TOLERANCE, EXACT_SWEEPS = 1e-12, 300
HASTY_SWEEPS, PATIENT_SWEEPS = 40, 5_000


def new_scorer(
    problem: Problem, capacity: int, risk: Risk | None = None, halt: Array | None = None
) -> Scorer:
    """A scorer for up to `capacity` designs at a time."""
    plant, block = write_plant(problem, risk), new_record(BLOCK)
    block["tolerance"], block["sweeps"] = EXACT_TOLERANCE, EXACT_SWEEPS
    scorer = Scorer(
        plant,
        block,
        write_ores(problem, risk),
        slack=np.zeros((plant["limits"] + 1, capacity + LANES)),
        outcomes=np.zeros((3, plant["scenarios"], LANES)),
        heap=np.zeros(plant["scenarios"], dtype=np.int64),
        halt=np.zeros(1, dtype=np.int64) if halt is None else halt,
        score_address=0,
    )
    score(scorer, np.zeros(1, CANDIDATE), 0)  # loads it, so that it has an address
    return scorer._replace(score_address=address_of(score))


def score_patiently(scorer: Scorer, designs: Array) -> None:
    """Score designs, and take a slower and surer way with those that do not settle quickly."""
    block = scorer.block
    block["sweeps"] = HASTY_SWEEPS
    score(scorer, designs, len(designs))
    slow = designs["status"] >= UNCONVERGED
    if len(again := designs[slow]):
        block["sweeps"], block["patient"] = PATIENT_SWEEPS, True
        score(scorer, again, len(again))
        designs[slow] = again
    block["sweeps"], block["patient"] = EXACT_SWEEPS, False


def encode(problem: Problem, circuit: Circuit) -> Array:
    """An array of one candidate. Sizes outside the problem's ranges are brought inside."""
    candidates = np.zeros(1, CANDIDATE)
    design = candidates[0]
    write_routes(problem, circuit, design["route"], design["mill"])
    for i, stage in enumerate(problem.stages):
        bank = circuit.bank(stage.name) or Bank(stage.name, "", "")
        design["cells"][i] = min(max(bank.cells, stage.cells.min), stage.cells.max)
        design["rows"][i] = min(max(bank.rows, stage.rows.min), stage.rows.max)
        if stage.sizes:
            misses = [abs(size.volume_m3 - (bank.cell_volume_m3 or 0.0)) for size in stage.sizes]
            design["size"][i] = misses.index(min(misses))
        elif minutes := stage.residence_minutes:
            design["minutes"][i] = min(max(bank.residence_minutes or 0.0, minutes.min), minutes.max)
    given = {split.name: split for split in circuit.splitters}
    for i, splitter in enumerate(problem.splitters, len(problem.stages)):
        design["cells"][i] = design["rows"][i] = 1
        if allowed := splitter.share:
            share = given.get(splitter.name, splitter.least("", "")).share or 0.0
            design["minutes"][i] = NO_SHARE + min(max(share, allowed.min), allowed.max)
    return candidates


def decode(problem: Problem, design: Record) -> Circuit:
    names, route = list(places_of(problem)), design["route"].tolist()
    banks = tuple(
        Bank(
            stage.name,
            names[route[2 * i]],
            names[route[2 * i + 1]],
            int(design["cells"][i]),
            float(design["minutes"][i]) if stage.sized_to_suit else None,
            int(design["rows"][i]),
            stage.sizes[design["size"][i]].volume_m3 if stage.sizes else None,
        )
        for i, stage in enumerate(problem.stages)
        if route[2 * i] != NONE
    )
    splitters = tuple(
        Split(s.name, names[route[2 * i]], names[route[2 * i + 1]], _share(s, design["minutes"][i]))
        for i, s in enumerate(problem.splitters, len(problem.stages))
        if route[2 * i] != NONE
    )
    mills = tuple(
        PlacedMill(mill.name, streams_in_order(problem)[stream])
        for mill, stream in zip(problem.mills, design["mill"].tolist(), strict=False)
        if stream != NONE
    )
    extra = enumerate(problem.extra_feeds, FEED + 1)
    feeds = tuple(PlacedFeed(feed.name, names[route[stream]]) for stream, feed in extra)
    return Circuit(names[route[FEED]], banks, mills, splitters, feeds)


def _share(splitter: Splitter, kept: float) -> float | None:
    """Adding 1 rounds a share, so one that is kept as a stated number is given back as that."""
    if splitter.share is None:
        return None
    stated = [splitter.share.min, splitter.share.max, round(kept - NO_SHARE, 12)]
    return float(next((share for share in stated if NO_SHARE + share == kept), kept - NO_SHARE))

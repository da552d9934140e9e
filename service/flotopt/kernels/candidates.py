"""Circuits as the kernels hold them, and the means to score them."""

import numpy as np

from flotopt.kernels.plant import places_of, stream_number, write_ores, write_plant
from flotopt.kernels.records import (
    BLOCK,
    CANDIDATE,
    FEED,
    NONE,
    Array,
    Record,
    Scorer,
    new_record,
)
from flotopt.kernels.score import score
from flotopt.kernels.toolkit.intrinsics import address_of
from flotopt.kernels.toolkit.lanes import LANES
from flotopt.model.circuit import Bank, Circuit, PlacedMill, StreamId
from flotopt.model.conditions import Risk
from flotopt.model.problem import Problem

EXACT_TOLERANCE, EXACT_SWEEPS = 1e-12, 300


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


def encode(problem: Problem, circuit: Circuit) -> Array:
    """An array of one candidate. Sizes outside the problem's ranges are brought inside."""
    candidates = np.zeros(1, CANDIDATE)
    design, places = candidates[0], places_of(problem)
    design["route"][:] = design["mill"][:] = NONE
    design["route"][FEED] = places[circuit.feed_to]
    for i, stage in enumerate(problem.stages):
        bank = circuit.bank(stage.name) or Bank(stage.name, "", "")
        if bank.concentrate_to:
            design["route"][2 * i : 2 * i + 2] = places[bank.concentrate_to], places[bank.tail_to]
        design["cells"][i] = min(max(bank.cells, stage.cells.min), stage.cells.max)
        design["rows"][i] = min(max(bank.rows, stage.rows.min), stage.rows.max)
        if stage.sizes:
            misses = [abs(size.volume_m3 - (bank.cell_volume_m3 or 0.0)) for size in stage.sizes]
            design["size"][i] = misses.index(min(misses))
        elif minutes := stage.residence_minutes:
            design["minutes"][i] = min(max(bank.residence_minutes or 0.0, minutes.min), minutes.max)
    for mill in circuit.mills:
        m = problem.mills.index(problem.mill(mill.name))
        design["mill"][m] = stream_number(places, mill.stream)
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
    mills = tuple(
        PlacedMill(mill.name, StreamId(names[stream // 2], stream % 2 == 1))
        for mill, stream in zip(problem.mills, design["mill"].tolist(), strict=False)
        if stream != NONE
    )
    return Circuit(names[route[FEED]], banks, mills)

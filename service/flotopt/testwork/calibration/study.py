"""A calibration from start to end: the best fit, and then the draws, in steps that are kept."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.solver.clock import Run
from flotopt.solver.result import Phase, Progress
from flotopt.testwork.calibration.draws import draw
from flotopt.testwork.calibration.fitting import Fit, fit
from flotopt.testwork.calibration.forward import Forward
from flotopt.testwork.calibration.unknowns import Setting, unknowns_of

LEAST_DRAWS = 32
BATCH = 50


class _Halted(Exception):
    pass


@dataclass(frozen=True)
class Calibrated:
    forward: Forward
    fit: Fit
    draws: Floats  # [draw, unknown]


def calibrate(setting: Setting, draws: int, seed: int, run: Run) -> Calibrated | None:
    """A halted run keeps the draws that it has. None if they are too few."""
    sizes = [min(BATCH, draws - start) for start in range(0, draws, BATCH)]

    def report(phase: Phase, done: float) -> None:
        if run.halted_by is not None:
            raise _Halted
        run.describe = partial(Progress, phase, fraction_done=done)

    try:
        run.begin_step(0, 1 + len(sizes), 1.0)
        best = run.once("fit", partial(fit, setting, partial(report, Phase.FITTING)))
    except _Halted:
        return None
    forward = Forward(setting, unknowns_of(setting), best.anchor)
    batches: list[Floats] = []

    def misfits(points: Floats) -> Floats:
        report(Phase.DRAWING, len(batches) / len(sizes))
        return forward.misfits(points)

    try:
        for number, size in enumerate(sizes):
            run.begin_step(1 + number, 1 + len(sizes), 1.0)
            work = partial(draw, misfits, best.point, size, np.random.default_rng([seed, number]))
            batches.append(run.once(f"draws {number}", work))
    except _Halted:
        if sum(map(len, batches)) < LEAST_DRAWS:
            return None
    return Calibrated(forward, best, np.vstack(batches))

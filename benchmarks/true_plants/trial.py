"""One true plant taken from its survey to a chosen change, which the truth then values."""

from dataclasses import dataclass

import numpy as np

import flotopt
from benchmarks.true_plants.plant import TruePlant
from benchmarks.true_plants.samples import batch_test_of, survey_of
from flotopt_client.v1.calibration_pb2 import CalibrateTask
from flotopt_client.v1.fit_pb2 import Mineral
from flotopt_client.v1.result_pb2 import Gain
from flotopt_client.v1.task_pb2 import Task


@dataclass(frozen=True)
class Trial:
    best_gain: float
    fits: bool
    is_changed: bool
    earned: float  # what the truth gives for it; never above zero if it breaks a product's limit
    breaks_limit: bool
    promised: Gain  # the chosen change, or else the best of those that were declined
    true_gain: float  # of that one


def task_for(plant: TruePlant, seed: int, tests: int) -> CalibrateTask:
    """With no test, one on the feed, or a second on the first cleaner's feed too."""
    random = np.random.default_rng([seed, 1])
    task = CalibrateTask(minerals=[Mineral(name=m.name, assays=m.assays) for m in plant.minerals])
    task.surveys.add().file.content = survey_of(plant, random)
    cleaner = plant.today.stages[2]  # after the rougher and the scavenger
    samples = {"feed": plant.today.streams[0], f"{cleaner.name} feed": cleaner.feed}
    for name, stream in list(samples.items())[:tests]:
        task.tests.add(stream=name).file.content = batch_test_of(plant, stream, random)
    return task


def trial_of(plant: TruePlant, seed: int, tests: int) -> Trial:
    calibrated = flotopt.run(plant.base, Task(calibrate=task_for(plant, seed, tests)))
    study = flotopt.robust(calibrated.problem)
    chosen = study.robust.gain
    promised = next((g for g in (chosen, *study.robust.runners_up) if g.changes), chosen)
    true_gain, breaks_limit = 0.0, False
    if promised.changes:
        truth = flotopt.evaluate(plant.truth, promised.circuit)
        true_gain = truth.objective - plant.today.objective
        breaks_limit = bool(chosen.changes) and any(
            limit.element and not limit.satisfied for limit in truth.constraints
        )
    earned = (min(true_gain, 0.0) if breaks_limit else true_gain) if chosen.changes else 0.0
    fits = calibrated.calibration.fits
    return Trial(
        plant.best_gain, fits, bool(chosen.changes), earned, breaks_limit, promised, true_gain
    )

"""Which measurement would narrow a gain's interval most.

Each draw predicts what a test would read. Regressing the draws' gains on those readings, with their
errors, tells how much of the gain's variance the test would explain.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from flotopt.model.arrays import Floats, assay_matrix
from flotopt.model.batch import batch_products
from flotopt.model.problem import TAILINGS, Problem
from flotopt.studies.findings import FurtherTest

TIMES = np.array([0.5, 1, 2, 4, 8, 16])  # minutes
# Relative standard deviations.
ASSAY_ERROR, WEIGHING_ERROR = 0.03, 0.05
HEAD_ERROR = PACE_ERROR = 0.05  # between a test and the plant that its sample was cut from
CUTS = 4
MOST_LISTED, LEAST_NARROWING = 5, 0.02

Candidate = tuple[str, Floats, Floats]  # what to do, log readings [draw, reading], their covariance


def further_tests(
    problem: Problem,
    gains: Floats,
    flows: Mapping[str, Floats],
    ends: Mapping[str, tuple[str, str]],
    laboratory_rates: Floats | None,
) -> tuple[FurtherTest, ...]:
    """Best first. The flows are those of the plant as built; they and the rates are by draw."""
    assays = np.column_stack([assay_matrix(problem), np.ones(len(problem.species))])
    candidates = list(_samples({name: f @ assays for name, f in flows.items()}, ends))
    if laboratory_rates is not None:
        for name, charge in _charges(problem, flows, ends):
            candidates.append(_batch_test(problem, name, charge, laboratory_rates, assays))
    tests = [FurtherTest(what, narrowing(gains, *readings)) for what, *readings in candidates]
    tests.sort(key=lambda test: -test.narrowing)
    return tuple(test for test in tests[:MOST_LISTED] if test.narrowing >= LEAST_NARROWING)


def narrowing(gains: Floats, readings: Floats, errors: Floats) -> float:
    """The share by which the gain's standard deviation falls once the readings are known."""
    draws = len(gains)
    gains = np.clip(gains, *np.quantile(gains, (0.01, 0.99)))
    if not gains.std():
        return 0.0
    gains, readings = (gains - gains.mean()) / gains.std(), readings - readings.mean(axis=0)
    signal, link = readings.T @ readings / draws, readings.T @ gains / draws
    inverse = np.linalg.inv(signal + errors)
    # With few draws, many readings explain some of the gain by chance.
    by_chance = min(2 * float(np.trace(signal @ inverse)) / draws, 0.99)
    left = (1 - float(link @ inverse @ link)) / (1 - by_chance)
    return 1 - math.sqrt(min(max(left, 0.0), 1.0))


def _charges(
    problem: Problem, flows: Mapping[str, Floats], ends: Mapping[str, tuple[str, str]]
) -> Iterator[tuple[str, Floats]]:
    for name, (source, to) in ends.items():
        if not source or to == TAILINGS:
            yield name.replace(".", " ") if source else name, flows[name]
    for stage in problem.stages:
        parts = [flows[name] for name, (source, _) in ends.items() if source == stage.name]
        if parts and any(source for source, to in ends.values() if to == stage.name):
            yield f"{stage.name} feed", np.sum(parts, axis=0)


def _batch_test(
    problem: Problem, name: str, charge: Floats, rates: Floats, assays: Floats
) -> Candidate:
    def readings(pace: float) -> Floats:
        held = (
            batch_products(problem, charge + 1e-300, pace * rates[:, None] * TIMES[:, None])
            @ assays
        )
        return _logs(held).reshape(len(charge), -1)

    usual = readings(1.0)
    by_pace = (readings(1 + PACE_ERROR) - usual).mean(axis=0)
    by_head = np.tile(np.eye(assays.shape[1]), len(TIMES) + 1) * HEAD_ERROR
    errors = (
        ASSAY_ERROR**2 * np.eye(len(by_pace)) + np.outer(by_pace, by_pace) + by_head.T @ by_head
    )
    return f"Run a timed batch test on the {name}.", usual, errors


def _samples(
    contents: Mapping[str, Floats], ends: Mapping[str, tuple[str, str]]
) -> Iterator[Candidate]:
    def assayed(what: str, names: list[str], error: float) -> Candidate:
        readings = np.hstack([_logs(contents[name])[:, :-1] for name in names])
        return what, readings, error**2 * np.eye(readings.shape[1])

    yield assayed("Assay every stream once more.", list(contents), ASSAY_ERROR)
    for unit in dict.fromkeys(source for source, _ in ends.values() if source):
        leaving = [name for name, (source, _) in ends.items() if source == unit]
        what = f"Assay {CUTS} more cuts of each stream that leaves {unit}."
        yield assayed(what, leaving, ASSAY_ERROR / CUTS**0.5)
    for name, held in contents.items():
        what = f"Measure the t/h of the {name.replace('.', ' ')}."
        yield what, _logs(held)[:, -1:], WEIGHING_ERROR**2 * np.eye(1)


def _logs(held: Floats) -> Floats:
    """Of the assays and, last, the solids. What is under a thousandth of the most is not seen."""
    solids = held[..., -1:] + 1e-300
    values = np.concatenate([held[..., :-1] / solids, solids], axis=-1)
    most = values.reshape(-1, values.shape[-1]).max(axis=0)
    logs: Floats = np.log(values + 1e-3 * most + 1e-300)
    return logs

"""Time to come within 1e-5 of the optimum: flotopt, differential evolution, and plain tabu."""

import math
import statistics
from dataclasses import replace

from benchmarks.cases import PAPER, best_known, case, race
from benchmarks.evolution import evolve
from benchmarks.kernel import PAPER_SETTINGS
from benchmarks.tables import duration, print_table
from flotopt.search.options import SearchOptions

SEEDS, LIMIT_SECONDS = range(10), 5.0

Times = tuple[float, float, float]


def main() -> None:
    times = {name: [_times(name, seed) for seed in SEEDS] for name in PAPER}
    times["all"] = [run for runs in times.values() for run in runs]
    header = "Median time to 1e-5", "flotopt", "Differential evolution", "Ratio", "Plain tabu"
    print_table(header, [_row(name, runs) for name, runs in times.items()])


def _times(name: str, seed: int) -> Times:
    problem, target = case(name), best_known(name) * (1 - 1e-5)
    return (
        race(problem, target, SearchOptions(seed, LIMIT_SECONDS))[0],
        evolve(problem, target, seed, LIMIT_SECONDS),
        race(problem, target, replace(PAPER_SETTINGS, seed=seed))[0],
    )


def _row(name: str, runs: list[Times]) -> list[str]:
    ours, evolution, plain = map(_summary, zip(*runs, strict=True))
    ratio = statistics.median(min(theirs, LIMIT_SECONDS) / mine for mine, theirs, _ in runs)
    return [name, ours, evolution, f"{ratio:.0f}", plain]


def _summary(times: tuple[float, ...]) -> str:
    failed = times.count(math.inf)
    return duration(statistics.median(times)) + f" ({failed} of {len(times)} failed)" * bool(failed)

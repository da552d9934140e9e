"""Large circuits on ten seeds: how soon the best known value falls, and where a run ends."""

import statistics

from benchmarks.cases import best_known, case, race
from benchmarks.tables import duration, print_table
from flotopt.search.options import SearchOptions
from flotopt.solver.solve import solve

SEEDS = range(10)
# The tolerance on the best known value, and the seconds allowed to reach it
TARGETS = {
    "ladder-8-npw": (1e-5, 5),
    "ladder-8-revenue": (1e-5, 5),
    "ladder-12-npw": (5e-4, 30),
    "ladder-12-revenue": (5e-4, 30),
    "fixed-5": (1e-7, 2),
    "fixed-10": (1e-7, 2),
    "fixed-20": (1e-7, 10),
    "installed-5": (1e-7, 10),
    "installed-10": (1e-7, 10),
    "two-products-10": (1e-7, 10),
}


def main() -> None:
    header = "Case", "Target", "Seeds", "Median", "Slowest", "Evaluations", "A whole run ends at"
    print_table(header, map(_row, TARGETS))


def _row(name: str) -> tuple[str, ...]:
    problem, (tolerance, limit) = case(name), TARGETS[name]
    target = best_known(name) * (1 - tolerance)
    times, results = zip(
        *(race(problem, target, SearchOptions(seed, limit)) for seed in SEEDS), strict=True
    )
    end = solve(problem, SearchOptions(time_limit_seconds=limit, no_proof=True)).designs[0]
    above = round(100 * (end.objective / best_known(name) - 1), 3) + 0.0
    return (
        name,
        f"{tolerance:.0e} in {limit} s".replace("e-0", "e-"),
        f"{sum(seconds <= limit for seconds in times)} of {len(SEEDS)}",
        duration(statistics.median(times)),
        duration(max(times)),
        f"{statistics.median(result.effort.evaluations for result in results):,.0f}",
        f"{end.objective:,.0f} ({above:+.3f} %)",
    )

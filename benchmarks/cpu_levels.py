"""The image's kernels, compiled for levels of CPU: their speed, and how soon a worker is ready."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.cases import case
from benchmarks.tables import duration, print_table
from flotopt.kernels.toolkit import cpu
from tests.harness import ROOT, Fleet, compile_for

ITERATIONS = {"npw-4": 1000, "ladder-12-npw": 60}
ROUNDS = 3


def main() -> None:
    levels = cpu.levels()
    with tempfile.TemporaryDirectory() as scratch, Fleet(Path(scratch)) as fleet:
        caches = {level: {"NUMBA_CACHE_DIR": f"{scratch}/{level}"} for level in levels}
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(compile_for, levels, (Path(scratch, level) for level in levels)))
        caches = {"this CPU": {}, **caches}
        rounds = [{name: _speeds(cache) for name, cache in caches.items()} for _ in range(ROUNDS)]
        fleet.serve()
        rows = [
            (name, *_shares(rounds, name), duration(_seconds_to_ready(fleet, cache)))
            for name, cache in caches.items()
        ]
    speeds = (f"Speed on {name}" for name in ITERATIONS)
    print_table(("Compiled for", *speeds, "A new worker is ready in (target: 10 s)"), rows)


def _speeds(variables: dict[str, str]) -> list[float]:
    command = [sys.executable, "-m", __name__]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | variables)
    return list(map(float, printed.split()))


def _shares(rounds: list[dict[str, list[float]]], name: str) -> list[str]:
    ratios = [[a / b for a, b in zip(one[name], one["this CPU"], strict=True)] for one in rounds]
    return [f"{100 * statistics.median(column):.0f} %" for column in zip(*ratios, strict=True)]


def _seconds_to_ready(fleet: Fleet, variables: dict[str, str]) -> float:
    began = time.monotonic()
    worker = fleet.start("worker", "--database-url", fleet.url, **variables).ready()
    seconds = time.monotonic() - began
    worker.stop()
    return seconds


def _print_evaluations_a_second() -> None:
    from flotopt.search.options import SearchOptions
    from flotopt.solver.solve import solve
    from flotopt.solver.warm_up import warm_up

    warm_up()
    for name, iterations in ITERATIONS.items():
        problem, began = case(name), time.process_time()
        effort = solve(problem, SearchOptions(max_iterations=iterations, no_proof=True)).effort
        print(effort.evaluations / (time.process_time() - began))


if __name__ == "__main__":
    _print_evaluations_a_second()

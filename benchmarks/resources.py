"""Whole commands, memory, threads, and how soon a cancel takes effect."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.cases import case, path_of
from benchmarks.memory import measured
from benchmarks.tables import duration, print_table
from flotopt.model.problem import Problem
from flotopt.proof.branch_and_bound import Proof
from flotopt.search.memory import ARCHIVE_SIZE
from flotopt.search.options import SearchOptions
from flotopt.solver.clock import Run
from flotopt.solver.observer import Observer
from flotopt.solver.pipeline import Attempt
from flotopt.solver.result import Phase, Progress
from flotopt.solver.solve import solve

Row = tuple[str, str, str]
IMPORT = "import numba, scipy.optimize"


def main() -> None:
    print_table(("", "Measured", "Target"), [*_commands(), *_cancels(), _threads(), _memory()])


def _commands() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as empty:
        first = _command_seconds("design", path_of("npw-4"), NUMBA_CACHE_DIR=empty)
    yield (
        "`flotopt design` on npw-4, first run (on two cores)",
        duration(first),
        "under 40 s",
    )
    turns = [
        (_command_seconds("design", path_of("npw-4")), _seconds("-c", IMPORT)) for _ in range(11)
    ]
    later, imported = map(statistics.median, zip(*turns, strict=True))
    ratio = f"{later / imported:.2f} times ({duration(later)})"
    yield f"The same, median of later runs, against `{IMPORT}`", ratio, "at most 1.3"
    helped = statistics.median(_command_seconds("--help") for _ in range(5))
    yield "`flotopt --help`", duration(helped), ""


def _command_seconds(*arguments: object, **variables: str) -> float:
    return _seconds("-m", "flotopt", *arguments, **variables)


def _seconds(*arguments: object, **variables: str) -> float:
    command, began = [sys.executable, *map(str, arguments)], time.perf_counter()
    subprocess.run(command, env=os.environ | variables, capture_output=True, check=True)
    return time.perf_counter() - began


def _cancels() -> Iterator[Row]:
    problem = case("ladder-12-npw")
    out_of_reach = replace(problem.products[0], min_grade={"Cu": 0.5})
    problems = {
        Phase.SEARCH: problem,
        Phase.POLISH: problem,
        Phase.PROOF: problem,
        Phase.DIAGNOSIS: replace(problem, products=(out_of_reach,)),
    }
    for phase, posed in problems.items():
        slowest = max(_cancel_seconds(posed, phase, seed) for seed in range(5))
        yield (
            f"A cancel in the {phase.value} of ladder-12, slowest of 5",
            duration(slowest),
            "0.2 s",
        )


def _cancel_seconds(problem: Problem, phase: Phase, seed: int) -> float:
    asked: list[float] = []

    def on_progress(progress: Progress) -> None:
        if progress.phase is phase:
            asked.append(time.perf_counter())

    options = SearchOptions(seed, max_iterations=60, designs=50)  # so that the polish lasts
    solve(problem, options, Observer(on_progress, cancelled=lambda: bool(asked)))
    return time.perf_counter() - asked[0]


def _threads() -> Row:
    rates = []
    for threads in (1, 2):
        options = SearchOptions(max_iterations=600, no_proof=True, threads=threads)
        effort = solve(case("ladder-12-npw"), options).effort
        rates.append(effort.evaluations / effort.seconds)
    return "Evaluations a second on ladder-12, two threads", f"{rates[1] / rates[0]:.2f} times", ""


def _memory() -> Row:
    seconds, peak = measured(_fill_every_store)
    what = "Peak memory on ladder-12, with the archive and the proof's pool both full"
    return what, f"{peak:.0f} MB, after {duration(seconds)}", "under 500 MB"


def _fill_every_store() -> None:
    """However long a run lasts, it holds no more than these two."""
    attempt = Attempt(case("ladder-12-npw"), SearchOptions(max_iterations=200), Run(1e9))
    search, space = attempt.team.leader, attempt.space
    next(attempt.team.rounds())
    while len(search.standing.archive.solutions) < ARCHIVE_SIZE - 100:
        for record in space.around(search.current, 100, steps=8).records.copy():
            search.standing.archive.add(space.scored(record))
    attempt.proves = False
    attempt.carry_out()
    proof = Proof(space, attempt.board.best, SearchOptions.gap)
    while not (proof.ran_out_of_room or proof.stuck):
        proof.advance(1000)

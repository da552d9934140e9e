"""Plants that stand: how soon they are proved, on one thread and two, and in how much memory."""

from functools import partial

from benchmarks.cases import EXAMPLES, case
from benchmarks.memory import measured
from benchmarks.tables import duration, print_table
from flotopt.files.loading import load_problem
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.problem import Problem
from flotopt.search.options import SearchOptions
from flotopt.solver.solve import solve
from tests.model.plants import first_units, problem_of

RETROFITS = (
    "plants/mountain-pass-retrofit.yaml",
    "surveys/plant-a/truth.yaml",
    "surveys/plant-b/truth.yaml",
)


def main() -> None:
    rows = [_row(n, problem_from_message(load_problem(EXAMPLES / n)), "2 s") for n in RETROFITS]
    rows.append(_row("installed-5", case("installed-5"), "10 s"))
    six_cells = problem_of(first_units("installed-10", 6))
    rows.append(_row("The same with a sixth cell", six_cells, "", limit=120))
    rows.append(_row("The same, on two threads", six_cells, "", limit=120, threads=2))
    rows.append(_row("installed-10", case("installed-10"), ""))
    header = "Case", "Proved", "Circuits", "No steady state", "Time", "Memory", "Target"
    print_table(header, rows)


def _row(
    name: str, problem: Problem, target: str, limit: float = 60, threads: int = 1
) -> tuple[str, ...]:
    work = partial(solve, problem, SearchOptions(time_limit_seconds=limit, threads=threads))
    result = work()
    listed = result.enumeration
    near = listed.within_changes
    proved = result.outcome.value if near is None else f"within {near} changes"
    counts = f"{listed.circuits:,}", f"{listed.no_steady_state:,}"
    peak = f"{measured(work)[1]:.0f} MB" if threads == 1 else ""
    return name, proved, *counts, duration(result.effort.seconds), peak, target

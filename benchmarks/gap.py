"""The proven gap on eight stages: as a default run leaves it, and after a full minute."""

import time

from benchmarks.cases import case
from benchmarks.tables import duration, print_table
from flotopt.proof.branch_and_bound import Proof
from flotopt.search.options import SearchOptions
from flotopt.solver.clock import Run
from flotopt.solver.pipeline import Attempt
from flotopt.solver.result import relative_gap
from flotopt.solver.solve import solve

SECONDS = 60.0


def main() -> None:
    header = "Case", "Gap of a default run", "Gap after 60 s", "Nodes", "Aim"
    print_table(header, map(_row, ("ladder-8-npw", "ladder-8-revenue")))


def _row(name: str) -> tuple[str, ...]:
    default = solve(case(name))
    proof = persist(name, SECONDS)
    gap = relative_gap(proof.bound, proof.incumbent.objective)
    left = f"{100 * default.gap:.1f} % in {duration(default.effort.seconds)}"
    return name, left, f"{100 * gap:.1f} %", f"{proof.nodes:,}", "under 0.5 %"


def persist(name: str, seconds: float) -> Proof:
    """A search, and then a proof that does not give up until the time is over."""
    deadline = time.monotonic() + seconds
    search = Attempt(case(name), SearchOptions(no_proof=True), Run(seconds / 2))
    search.carry_out()
    proof = Proof(search.space, search.best, SearchOptions.gap)
    while not proof.stuck and time.monotonic() < deadline:
        proof.advance(200)
    return proof

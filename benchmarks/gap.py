"""The proven gap on eight stages: as a default run leaves it, and after a full minute."""

import time
from dataclasses import replace

from benchmarks.cases import case
from benchmarks.tables import duration, print_table
from flotopt.model.problem import Problem
from flotopt.proof.branch_and_bound import Proof
from flotopt.search.options import SearchOptions
from flotopt.solver.clock import Run
from flotopt.solver.pipeline import Attempt
from flotopt.solver.result import relative_gap
from flotopt.solver.solve import solve

SECONDS = 60.0


def main() -> None:
    header = (
        "Case",
        "Gap of a default run",
        "Restarts at its design",
        "Gap after 60 s",
        "Nodes",
        "Aim",
    )
    free = case("ladder-8-npw")
    rows = [
        _row("ladder-8-npw", free, "0.5 %"),
        _row("The same, with its best routing fixed", _routed(free), "0.1 %"),
        _row("ladder-8-revenue", case("ladder-8-revenue"), "0.5 %"),
    ]
    print_table(header, rows)


def _routed(problem: Problem) -> Problem:
    best = solve(problem, SearchOptions(no_proof=True)).designs[0].circuit
    stages = [
        replace(
            stage, concentrate_to=(bank.concentrate_to,), tail_to=(bank.tail_to,), optional=False
        )
        for stage in problem.stages
        if (bank := best.bank(stage.name))
    ]
    return replace(problem, stages=tuple(stages))


def _row(name: str, problem: Problem, aim: str) -> tuple[str, ...]:
    default, proof = solve(problem), persist(problem, SECONDS)
    gap = relative_gap(proof.bound, proof.incumbent.objective)
    left = f"{100 * default.gap:.1f} % in {duration(default.effort.seconds)}"
    agreed = f"{default.restarts.ended_at_best} of {default.restarts.runs}"
    return name, left, agreed, f"{100 * gap:.1f} %", f"{proof.nodes:,}", aim


def persist(problem: Problem, seconds: float) -> Proof:
    """A search, and then a proof that does not give up until the time is over."""
    deadline = time.monotonic() + seconds
    search = Attempt(problem, SearchOptions(no_proof=True), Run(seconds / 2))
    search.carry_out()
    proof = Proof(search.space, search.board.best, SearchOptions.gap)
    while not proof.stuck and time.monotonic() < deadline:
        proof.advance(200)
    return proof

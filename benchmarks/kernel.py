"""The kernel against batched numpy and against the number of species, and the paper's own run."""

import statistics
import timeit
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks.batched import Batched
from benchmarks.cases import case
from benchmarks.tables import duration, print_table
from flotopt.kernels.records import Array
from flotopt.model.problem import Problem
from flotopt.model.superstructure import find_circuit
from flotopt.search.neighbourhood import Neighbourhood
from flotopt.search.options import SearchOptions, TabuOptions
from flotopt.solver.solve import solve

NEIGHBOURS = 170
PAPER_SETTINGS = SearchOptions(
    max_iterations=2000, no_proof=True, tabu=TabuOptions(NEIGHBOURS, 50, 30, 50, plain=True)
)


def main() -> None:
    problem = case("npw-4")
    score, designs = _neighbourhood(problem)
    rival = Batched(problem)
    np.testing.assert_allclose(rival.net_present_worth(designs), designs["objective"], rtol=1e-9)
    score_tenfold, _ = _neighbourhood(_with_species_split(problem, 10))
    kernel, batched, tenfold = _microseconds_each(
        score, lambda: rival.net_present_worth(designs), score_tenfold
    )
    runs = [solve(problem, replace(PAPER_SETTINGS, seed=seed)).effort for seed in range(5)]
    print_table(
        ("On npw-4", "Measured", "Target"),
        [
            (
                f"A neighbourhood of {NEIGHBOURS}: kernel against batched numpy",
                f"{batched / kernel:.1f} times ({kernel:.2f} and {batched:.2f} µs a design)",
                "at least 10",
            ),
            ("70 species against 7", f"{tenfold / kernel:.1f} times the cost", "at most 10"),
            (
                "The paper's settings: 170 neighbours, 2,000 iterations (602 s there)",
                duration(statistics.median(run.seconds for run in runs)),
                "about 1 s",
            ),
        ],
    )


def _neighbourhood(problem: Problem) -> tuple[Callable[[], object], Array]:
    space = Neighbourhood(problem, NEIGHBOURS, 0, np.zeros(1, np.int64))
    designs = space.around(space.solution_of(find_circuit(problem)), NEIGHBOURS, spread=0.5).records
    return lambda: space.score(designs, NEIGHBOURS), designs


def _microseconds_each(*scorers: Callable[[], object]) -> list[float]:
    """They take turns, so that a change in the machine's speed falls on all alike."""
    rounds = [[timeit.timeit(score, number=20) for score in scorers] for _ in range(200)]
    return (np.median(rounds, axis=0) / 20 / NEIGHBOURS * 1e6).tolist()


def _with_species_split(problem: Problem, parts: int) -> Problem:
    species = [
        replace(s, name=f"{s.name}{part}", feed_tph=s.feed_tph / parts)
        for part in range(parts)
        for s in problem.species
    ]
    stages = [
        replace(
            s,
            rates_per_minute=tuple(
                k * (1 + p / 20) for p in range(parts) for k in s.rates_per_minute
            ),
            max_recoveries=s.max_recoveries * parts,
        )
        for s in problem.stages
    ]
    return replace(problem, species=tuple(species), stages=tuple(stages))

"""A robust design over many scenarios, and a frontier."""

import time

import numpy as np

import flotopt
from benchmarks.cases import EXAMPLES, path_of
from benchmarks.memory import measured
from benchmarks.tables import duration, print_table


def main() -> None:
    (few, few_mb), (many, many_mb) = (measured(_robust, count) for count in (200, 2000))
    began = time.perf_counter()
    flotopt.frontier(path_of("npw-4"), grades=np.linspace(0.24, 0.285, 20))
    frontier = time.perf_counter() - began
    print_table(
        ("On the seven-species ore", "Measured", "Target"),
        [
            (
                "A robust design over 200 scenarios",
                f"{duration(few)}, {few_mb:.0f} MB",
                "under 30 s",
            ),
            (
                "2,000 scenarios against 200",
                f"{many / few:.1f} times the time, {many_mb / few_mb:.2f} times the memory",
                "at most 12",
            ),
            ("A frontier of 20 grades, from 0.24 to 0.285", duration(frontier), "under 10 s"),
        ],
    )


def _robust(samples: int) -> None:
    problem = flotopt.load_problem(EXAMPLES / "plants" / "copper-uncertain.yaml")
    problem.uncertainty.samples = samples
    assert flotopt.robust(problem).robust.design_scenarios == samples

"""Splitters, cyclones and columns: the known cases, and a synthetic plant of 12 units."""

import itertools
import timeit
from functools import partial
from typing import Any

import numpy as np

from benchmarks.cases import best_known, case
from benchmarks.memory import measured
from benchmarks.tables import duration, print_table
from flotopt.model.problem import Problem
from flotopt.model.superstructure import find_circuit
from flotopt.search.neighbourhood import Neighbourhood
from flotopt.search.options import SearchOptions
from flotopt.solver.solve import solve
from tests.model.plants import example, problem_of

SEEDS = range(10)
# Cu, t/h, rate in the rougher, density
MINERALS = {
    "chalcopyrite": (0.346, 14, 0.5, 4.2),
    "middlings": (0.0865, 24, 0.2, 3.0),
    "pyrite": (0.0, 28, 0.03, 5.0),
    "gangue": (0.0, 934, 0.001, 2.7),
}
SIZES_UM = (10, 30, 60, 110, 180)


def main() -> None:
    rows = [_known("bypass"), _known("split-column"), *_twelve_units(), _per_species()]
    print_table(("", "Measured", "Target"), rows)


def _known(name: str) -> tuple[str, str, str]:
    results = [solve(case(name), SearchOptions(seed)) for seed in SEEDS]
    hits = sum(abs(r.designs[0].objective / best_known(name) - 1) < 1e-6 for r in results)
    slowest = duration(max(result.effort.seconds for result in results))
    return f"`{name}` within 1e-6", f"{hits} of 10 seeds, the slowest in {slowest}", "all, in 5 s"


def _twelve_units() -> list[tuple[str, str, str]]:
    seconds, peak = measured(_design_twelve_units)
    ends = [_design_twelve_units(seed) for seed in range(1, 5)]
    spread = f"within {100 * (1 - min(ends) / max(ends)):.3f} % of one another"
    return [
        ("12 units and 60 species", f"{duration(seconds)}, {peak:.0f} MB", "30 s, 500 MB"),
        ("Four more seeds end", spread, ""),
    ]


def _design_twelve_units(seed: int = 0) -> float:
    return solve(plant(SIZES_UM, 3), SearchOptions(seed, 120)).designs[0].objective


def _per_species() -> tuple[str, str, str]:
    """The same circuits are scored with 20 species and with 200, in turns."""
    scorers = []
    for problem in (plant(SIZES_UM, 1), plant(SIZES_UM, 10)):
        space = Neighbourhood(problem, 64, 0, np.zeros(1, np.int64))
        records = space.around(space.solution_of(find_circuit(problem)), 64).records
        scorers.append(partial(space.score, records, len(records)))
    few, many = np.median(
        [[timeit.timeit(s, number=1) for s in scorers] for _ in range(30)], axis=0
    )
    return "An evaluation with 200 species against 20", f"{many / few:.1f} times", "at most 12"


def plant(sizes_um: tuple[int, ...], rates: int) -> Problem:
    """Eight stages, two of them columns, two cyclones, a splitter and a mill."""
    fields = example("plants/copper-by-size")
    classes = list(itertools.product(MINERALS, sizes_um, range(rates)))
    fields["species"] = [_species(*one, len(sizes_um) * rates) for one in classes]
    rougher, scavenger, column, cleaner_scavenger = fields["stages"]
    rougher["kinetics"] = {_name(*one): _kinetics(*one, rates) for one in classes}
    del column["kinetics"]
    cleaning = ["cyclone", "cyclone_2", "column", "cleaner", "split"]
    back = ["rougher", "scavenger", "cleaner_scavenger", "tailings"]
    spare = {"optional": True, "concentrate_to": cleaning, "tail_to": back}
    last = {"optional": True, "concentrate_to": ["concentrate"], "tail_to": [*cleaning, *back]}
    rougher["concentrate_to"] = cleaning
    scavenger |= {"concentrate_to": ["rougher", *cleaning], "tail_to": ["scavenger_2", "tailings"]}
    column |= {"concentrate_to": ["concentrate", "column_2", "recleaner"], "tail_to": back}
    fields["stages"] += [
        scavenger | spare | {"name": "scavenger_2", "tail_to": ["tailings"]},
        cleaner_scavenger | spare | {"name": "cleaner", "concentrate_to": ["column", "recleaner"]},
        cleaner_scavenger | last | {"name": "recleaner"},
        column | last | {"name": "column_2"},
    ]
    cyclone = fields["splitters"][0]
    second = {"name": "cyclone_2", "first_to": ["cyclone", "cleaner"], "cut_size_um": 120}
    split = {"name": "split", "first_to": ["concentrate", "recleaner"], "second_to": ["column"]}
    fields["splitters"] += [
        cyclone | second | {"optional": True},
        split | {"share": {"min": 0, "max": 0.8}, "optional": True},
    ]
    fields["mills"][0]["breaks"] = {
        _name(mineral, size, rate): {"share": 0.5, "into": _fragments(mineral, finer, rate)}
        for finer, size in itertools.pairwise(sizes_um[1:])
        for mineral, rate in itertools.product(MINERALS, range(rates))
    }
    return problem_of(fields)


def _name(mineral: str, size: int, rate: int) -> str:
    return f"{mineral}_{size}_{rate}"


def _species(mineral: str, size: int, rate: int, classes: int) -> dict[str, Any]:
    copper, tph, _, density = MINERALS[mineral]
    return {
        "name": _name(mineral, size, rate),
        "mineral": mineral,
        "size_um": size,
        "feed_tph": tph / classes,
        "assays": {"Cu": copper},
        "density_t_per_m3": density,
        "entrainment": 2 ** (-size / 15),
    }


def _kinetics(mineral: str, size: int, rate: int, rates: int) -> dict[str, float]:
    """Middle sizes float fastest, and the rates of one size span a factor of nine."""
    by_size = 1 / (1 + np.log(size / 50) ** 2)
    spread = 9 ** ((rate + 0.5) / rates - 0.5)
    return {"rate_per_minute": float(MINERALS[mineral][2] * by_size * spread), "max_recovery": 0.95}


def _fragments(mineral: str, size: int, rate: int) -> dict[str, float]:
    into = {"chalcopyrite": 0.25, "gangue": 0.75} if mineral == "middlings" else {mineral: 1.0}
    return {_name(name, size, rate): share for name, share in into.items()}

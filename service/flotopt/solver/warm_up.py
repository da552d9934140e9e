"""Compile or load the kernels that a task needs, so that its time limit does not pay for it."""

import gc
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np

from flotopt.kernels.plant import write_plant
from flotopt.kernels.toolkit.cache import is_compiled, mark_compiled
from flotopt.model.problem import (
    TAILINGS,
    Economics,
    Objective,
    Problem,
    Product,
    Range,
    RecoveryModel,
    Species,
    Stage,
)
from flotopt.proof.kernels.branch import explore
from flotopt.proof.listing import Listing, open_choices
from flotopt.proof.open_nodes import OpenNodes
from flotopt.proof.relaxation import Relaxation, obstacles
from flotopt.search.options import SearchOptions
from flotopt.solver.solve import solve

_STAGE = Stage(
    "R",
    ("sold",),
    (TAILINGS,),
    RecoveryModel.FIRST_ORDER,
    (1.0,),
    (0.9,),
    residence_minutes=Range(1.0, 2.0),
)
ONE_BANK = Problem(
    Objective.REVENUE,
    (Species("ore", 1.0),),
    ("R",),
    (_STAGE,),
    (Product("sold", value_per_t={"ore": 1.0}),),
    Economics(hours_per_year=1.0),
)
BRIEF = SearchOptions(max_iterations=1, time_limit_seconds=1e9, no_proof=True)
PARTS = ("search", "proof", "listing")


def parts_for(problem: Problem, options: SearchOptions) -> tuple[str, ...]:
    wanted = {"proof": not obstacles(problem), "listing": not open_choices(problem)}
    return ("search", *(part for part, used in wanted.items() if used and not options.no_proof))


def warm_up(parts: Sequence[str] = PARTS) -> None:
    for part in parts:
        _load(part)
    if all(map(is_compiled, PARTS)):
        mark_compiled()


def compile_on_two_cores(parts: Sequence[str]) -> None:
    """Compile the first part here, while another process does the rest. It needs more memory."""
    command = [sys.executable, "-P", "-m", __name__, *parts[1:]]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as other:
        try:
            _load(parts[0])
            other.wait()  # if it failed, `warm_up` does its part
        finally:
            other.kill()


@cache
def _load(part: str) -> None:
    """By work on a problem of one stage, which calls each entry point of the part."""
    with _no_collection():
        {"search": _compile_search, "proof": _compile_proof, "listing": _compile_listing}[part]()
    mark_compiled(part)


def _compile_search() -> None:
    solve(ONE_BANK, BRIEF)


def _compile_proof() -> None:
    plant = write_plant(ONE_BANK)
    state = Relaxation(ONE_BANK, plant, 1.0).record
    explore(plant, state, OpenNodes(plant, state, []).tree, np.zeros(1, np.int64), 0)


def _compile_listing() -> None:
    Listing(ONE_BANK, write_plant(ONE_BANK)).skip_to(1)


@contextmanager
def _no_collection() -> Iterator[None]:
    """numba makes millions of objects, and scanning them again and again is slow."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


if __name__ == "__main__":
    warm_up(sys.argv[1:])

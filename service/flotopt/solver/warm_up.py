"""Compile or load every kernel, so that no task's time limit pays for it."""

import gc
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import numpy as np

from flotopt.kernels.plant import write_plant
from flotopt.kernels.toolkit.cache import mark_compiled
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
from flotopt.proof.listing import Listing
from flotopt.proof.open_nodes import OpenNodes
from flotopt.proof.relaxation import Relaxation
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
BRIEF = SearchOptions(max_iterations=1, time_limit_seconds=1e9)


@cache
def warm_up() -> None:
    """Solve a problem of one stage, which calls every entry point."""
    with _no_collection():
        solve(ONE_BANK, BRIEF)
        _compile_listing()
    mark_compiled()


def compile_on_two_cores() -> None:
    """Compile the search here, while another process compiles the proof. It needs more memory."""
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as other, _no_collection():
        try:
            solve(ONE_BANK, replace(BRIEF, no_proof=True))
            other.wait()  # if it failed, `warm_up` does its part
        finally:
            other.kill()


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
    with _no_collection():
        _compile_proof()
        _compile_listing()

"""Compile or load every kernel, so that no task's time limit pays for it."""

import gc
from functools import cache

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
from flotopt.search.kernels.cache import mark_compiled
from flotopt.search.options import SearchOptions
from flotopt.search.solve import solve


@cache
def warm_up() -> None:
    """Solve a problem of one stage, which calls every entry point."""
    model, minutes = RecoveryModel.FIRST_ORDER, Range(1.0, 2.0)
    stage = Stage("R", ("sold",), (TAILINGS,), model, (1.0,), (0.9,), residence_minutes=minutes)
    problem = Problem(
        Objective.REVENUE,
        (Species("ore", 1.0),),
        ("R",),
        (stage,),
        (Product("sold", value_per_t={"ore": 1.0}),),
        Economics(hours_per_year=1.0),
    )
    collecting = gc.isenabled()
    gc.disable()  # numba makes millions of objects, and scanning them again and again is slow
    try:
        solve(problem, SearchOptions(max_iterations=1, time_limit_seconds=1e9))
    finally:
        if collecting:
            gc.enable()
    mark_compiled()

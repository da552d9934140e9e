"""Every design of a small problem, one by one."""

from dataclasses import replace
from itertools import product

import numpy as np

from flotopt.model.circuit import Bank, Circuit, PlacedMill
from flotopt.model.validity import circuit_faults


def routings(problem):
    """Every valid routing and placement of the mills, with no sizes."""
    routes = [
        [
            Bank(stage.name, *to)
            for to in product(stage.concentrate_to, stage.tail_to)
            if len(set(to)) > 1
        ]
        + [None] * stage.optional
        for stage in problem.stages
    ]
    places = [[None, *(PlacedMill(m.name, s) for s in m.streams)] for m in problem.mills]
    for feed_to, banks, mills in product(problem.feed_to, product(*routes), product(*places)):
        circuit = Circuit(feed_to, tuple(filter(None, banks)), tuple(filter(None, mills)))
        if not circuit_faults(problem, circuit):
            yield circuit


def circuits(problem, grid=2):
    """Every routing at every size, with a range of residence times as `grid` points."""
    for routing in routings(problem):
        choices = [_sizes(problem.stage(bank.name), bank, grid) for bank in routing.banks]
        yield from (replace(routing, banks=banks) for banks in product(*choices))


def _sizes(stage, bank, grid):
    span = stage.residence_minutes
    times = set(np.linspace(span.min, span.max, grid).tolist()) if stage.sized_to_suit else [None]
    return [
        replace(bank, cells=cells, rows=rows, residence_minutes=minutes, cell_volume_m3=volume)
        for cells in range(stage.cells.min, stage.cells.max + 1)
        for rows in range(stage.rows.min, stage.rows.max + 1)
        for minutes in times
        for volume in [size.volume_m3 for size in stage.sizes] or [None]
    ]

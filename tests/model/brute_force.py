"""Every design of a small problem, one by one."""

from dataclasses import replace
from itertools import product

import numpy as np

from flotopt.model.circuit import Circuit, PlacedFeed, PlacedMill, Split
from flotopt.model.validity import circuit_faults


def routings(problem):
    """Every valid routing and placement of the mills and feeds, at the least sizes."""
    routes = [
        [unit.least(*to) for to in product(*unit.routes)] + [None] * unit.optional
        for unit in problem.units
    ]
    places = [[None, *(PlacedMill(m.name, s) for s in m.streams)] for m in problem.mills]
    feeds = [[PlacedFeed(feed.name, to) for to in feed.to] for feed in problem.extra_feeds]
    choices = product(problem.feed_to, product(*routes), product(*places), product(*feeds))
    for feed_to, units, mills, extra in choices:
        circuit = Circuit.of(feed_to, filter(None, units), filter(None, mills), extra)
        if not circuit_faults(problem, circuit):
            yield circuit


def circuits(problem, grid=2):
    """Every routing at every size, with a range of times or shares as `grid` points."""
    for routing in routings(problem):
        banks = [_sizes(problem.stage(bank.name), bank, grid) for bank in routing.banks]
        splits = [_shares(problem.splitter(one.name), one, grid) for one in routing.splitters]
        for sized, shared in product(product(*banks), product(*splits)):
            yield replace(routing, banks=sized, splitters=shared)


def _shares(splitter, split, grid):
    """Short of the ends, where a stream is closed and the circuit may not be valid."""
    if not splitter.share:
        return [split]
    shares = np.linspace(splitter.share.min, splitter.share.max, grid + 2)[1:-1]
    return [Split(split.name, *split.routes, share) for share in set(shares.tolist())]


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

"""The streams of one circuit for many ores at once.

A stream is named "feed", or after an extra feed, or "<unit>.<outlet>" or "<mill>.discharge".
"""

from contextlib import suppress

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.balance import TRAPPED_TPH, balance_at, solve_balance
from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Conditions
from flotopt.model.faults import NoSteadyState
from flotopt.model.flowsheet import Flowsheet
from flotopt.model.problem import Problem
from flotopt.model.units.kinetics import KineticSets

FEED = "feed"
TOLERANCE = 1e-8  # on the logarithm of each residence time
DAMPING, DAMPED_STEPS = 0.6, 120
Streams = dict[str, Floats]  # t/h by [ore, species]


def ends_of(circuit: Circuit) -> dict[str, tuple[str, str]]:
    """Each stream's source and destination, as if there were no mills. A feed has no source."""
    feeds = {FEED: circuit.feed_to} | {feed.name: feed.to for feed in circuit.extra_feeds}
    ends = {name: ("", to) for name, to in feeds.items()}
    return ends | {str(stream): (stream.unit, to) for stream, to in circuit.routes.items()}


def flows_at(sheet: Flowsheet, minutes: Floats, feeds_tph: Floats) -> tuple[Streams, Floats]:
    """The streams, and by [unit, ore] the m3/h that enter, with every residence time given.

    `minutes` are by [unit] or by [unit, ore, 1], and the feeds by [feed, ore, species].
    """
    balance = balance_at(sheet, minutes, feeds_tph)
    streams = {pipe.source or FEED: tph for pipe, tph in zip(sheet.feeds, feeds_tph, strict=True)}
    pulp = np.zeros(balance.feed_tph.shape[:2])
    for i, (unit, fed) in enumerate(zip(sheet.units, balance.feed_tph, strict=True)):
        made = 0.0 if unit.fragments is None else fed @ unit.fragments
        for outlet, pipe in enumerate(sheet.pipes[i]):
            name = f"{unit.name}.{pipe.kind.value if pipe.kind else 'discharge'}"
            streams[name] = balance.stream_tph(i, outlet) + made
        if unit.m3_per_t is not None:
            pulp[i] = fed @ unit.m3_per_t
    return streams, pulp


def settled_flows(problem: Problem, circuit: Circuit, conditions: Conditions) -> Streams:
    """With the times that the cells give in each scenario. NaN where there is no steady state."""
    rates = conditions.rate_factors * [stage.rates_per_minute for stage in problem.stages]
    ceilings = conditions.ceiling_factors * [stage.max_recoveries for stage in problem.stages]
    ceilings, feeds = np.minimum(ceilings, 1), conditions.feeds_tph(problem)
    nominal = Flowsheet(problem, circuit)
    volumes = np.array([[unit.held_m3] for unit in nominal.units])
    minutes = np.tile(solve_balance(nominal).residence_minutes[:, None], len(conditions))

    def at(rows: np.typing.NDArray[np.intp]) -> tuple[Streams, Floats]:
        sheet = Flowsheet(problem, circuit, KineticSets(rates[rows], ceilings[rows]))
        return flows_at(sheet, minutes[:, rows, None], feeds[:, rows])

    unsettled = everyone = np.arange(len(conditions))
    with np.errstate(all="ignore"):
        for _ in range(DAMPED_STEPS):
            pulp = at(unsettled)[1]
            slips = np.log(60 * volumes / pulp / minutes[:, unsettled])
            slips = np.where((volumes > 0) & (pulp > 0), slips, 0.0)
            minutes[:, unsettled] *= np.exp(np.clip(DAMPING * slips, -1, 1))
            if not len(unsettled := unsettled[~(np.abs(slips) <= TOLERANCE).all(axis=0)]):
                break
        for row in unsettled.tolist():
            minutes[:, row] = np.nan
            with suppress(NoSteadyState):
                alone = Flowsheet(conditions.problem(problem, row), circuit)
                minutes[:, row] = solve_balance(alone).residence_minutes
        streams = at(everyone)[0]
    is_steady = np.all([tph < TRAPPED_TPH for tph in streams.values()], axis=(0, 2))
    return {name: np.where(is_steady[:, None], tph, np.nan) for name, tph in streams.items()}

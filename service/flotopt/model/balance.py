"""The steady state of a circuit: one small linear system per species.

Arrays are indexed [unit, species]. Dimensions between the two hold several ores at once.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.faults import NoSteadyState
from flotopt.model.flowsheet import Flowsheet

TOLERANCE = 1e-11  # on every species' flow into every unit, relative to that flow
DAMPED_STEPS = (8, 16, 32, 64, 128, 256)  # before each try of the root finder
START_FACTORS = (0.03, 0.3, 5.0, 100.0)  # on the flows of a steady state, to look for another
SAME_STATE = 1e-4
TRAPPED_TPH = 1e100  # what cannot leave a loop comes out above this

Shares = Sequence[Sequence[Floats]]  # by unit and outlet


@dataclass(frozen=True)
class Balance:
    feed_tph: Floats
    shares: Shares
    residence_minutes: Floats  # 0 where a unit has none

    def stream_tph(self, unit: int, outlet: int) -> Floats:
        flow: Floats = self.feed_tph[unit] * self.shares[unit][outlet]
        return flow


def balance_at(sheet: Flowsheet, minutes: Floats, feeds_tph: Floats | None = None) -> Balance:
    """With every residence time given, so that it is linear. Feeds are by [feed, ..., species]."""
    shares = [unit.shares(tau) for unit, tau in zip(sheet.units, minutes, strict=True)]
    return Balance(unit_feeds(sheet, shares, sheet.entering(feeds_tph)), shares, minutes)


def count_steady_states(sheet: Flowsheet) -> int:
    """Those that it reaches from loads far below and above its own, and from mixed ones."""
    states = [solve_balance(sheet).residence_minutes]
    mixed = np.random.default_rng(0).choice(START_FACTORS, (2, len(sheet.units)))
    for factors in (*START_FACTORS, *mixed):
        with suppress(NoSteadyState):
            found = solve_balance(sheet, states[0] / factors).residence_minutes
            if not any(np.allclose(found, state, rtol=SAME_STATE, atol=0) for state in states):
                states.append(found)
    return len(states)


def solve_balance(sheet: Flowsheet, first_minutes: Floats | None = None) -> Balance:
    """Balance a valid circuit. Where a unit's volume is fixed, its residence time is found too.

    That starts from `first_minutes`, or else from the time that the fresh feed would have.
    """
    chosen = np.array([unit.minutes for unit in sheet.units])
    held = [i for i, unit in enumerate(sheet.units) if unit.held_m3]
    volumes = np.array([sheet.units[i].held_m3 for i in held])
    m3_per_t = np.array([sheet.units[i].m3_per_t for i in held])

    def at(log_flow: Floats) -> Balance:
        minutes = chosen.copy()
        minutes[held] = 60 * volumes / np.exp(log_flow)
        return balance_at(sheet, minutes)

    def log_flow_in(balance: Balance) -> Floats:
        flow = (balance.feed_tph[held] * m3_per_t).sum(axis=1)
        logs: Floats = np.log(np.where(flow == 0, fresh, flow))  # an idle unit keeps its guess
        return logs

    with np.errstate(all="ignore"):
        if held:
            fresh = m3_per_t @ sheet.problem.fed_tph
            start = fresh if first_minutes is None else 60 * volumes / first_minutes[held]
            balance = _settle(at, log_flow_in, np.log(start))
        else:
            balance = balance_at(sheet, chosen)
    if not (balance.feed_tph < TRAPPED_TPH).all():
        raise NoSteadyState("solids accumulate in a loop, so the circuit has no steady state")
    return balance


def _settle(
    at: Callable[[Floats], Balance], log_flow_in: Callable[[Balance], Floats], log_flow: Floats
) -> Balance:
    """Find the flows that give themselves back: by damped steps, finished by a root finder."""
    from scipy.optimize import root  # slow to import, and most problems never need it

    def residual(guess: Floats) -> Floats:
        return log_flow_in(at(guess)) - guess

    for steps in DAMPED_STEPS:
        for _ in range(steps):
            log_flow = log_flow + np.clip(0.6 * residual(log_flow), -1, 1)
        effort: Any = {"maxfev": 60 + 4 * len(log_flow)}
        found = root(residual, log_flow, tol=1e-13, options=effort).x
        balance, again = at(found), at(found + residual(found))
        settled = np.abs(again.feed_tph - balance.feed_tph) <= TOLERANCE * balance.feed_tph
        if settled.all() and (np.abs(residual(found)) <= TOLERANCE).all():
            return balance
    raise NoSteadyState(
        "residence times and flows did not converge, so the circuit has no known steady state; "
        "usually a loop takes in more than its cells can float out"
    )


def unit_feeds(
    sheet: Flowsheet, shares: Shares, entering: Floats, *, breaking: bool = True
) -> Floats:
    """Each unit's feed: what enters there from outside, plus every stream that is sent to it.

    A unit that is given no shares keeps all that reaches it. Without `breaking`, what flows is not
    the species, and mills make no fragments of it.
    """
    passes, leaves = np.zeros((len(entering), *entering.shape)), np.zeros(entering.shape)
    milled = []
    for i, unit in enumerate(sheet.units):
        leaves[i] += not shares[i]
        for pipe, share in zip(sheet.pipes[i], shares[i], strict=False):
            if pipe.target is None:
                leaves[i] += share
                continue
            passes[i, pipe.target] += share
            if breaking and unit.fragments is not None:
                leaves[i] += 1 - share
                milled.append((i, pipe.target, unit.fragments))
    feed = np.zeros(entering.shape)
    # Fragments are fresh feed to their own species. Breakage has no cycle, so this ends.
    for _ in range(entering.shape[-1] + 1):
        if not entering.any():
            break
        generation = _eliminate(passes.copy(), leaves.copy(), entering.copy())
        feed += generation
        entering = np.zeros(entering.shape)
        for i, j, fragments in milled:
            entering[j] += generation[i] @ fragments
    return feed


def _eliminate(passes: Floats, leaves: Floats, entering: Floats) -> Floats:
    """Solve F_j = entering_j + Σ_i F_i·passes_ij, overwriting the arguments.

    Each pivot is the sum of a unit's ways out (Grassmann, Taksar and Heyman). Nothing is
    subtracted, so the result keeps full precision however much circulates.
    """
    units = len(leaves)
    pivots = np.empty_like(leaves)
    for p in range(units):
        rest = slice(p + 1, units)
        pivots[p] = np.maximum(leaves[p] + passes[p, rest].sum(axis=0), 1e-300)
        onward = passes[p, rest] / pivots[p]
        entering[rest] += entering[p] * onward
        passes[rest, rest] += passes[rest, p, None] * onward
        leaves[rest] += passes[rest, p] * (leaves[p] / pivots[p])
    feed = np.zeros_like(leaves)
    for p in reversed(range(units)):
        feed[p] = (entering[p] + (feed[p + 1 :] * passes[p + 1 :, p]).sum(axis=0)) / pivots[p]
    return feed

"""The steady state of a circuit: one small linear system per species.

Arrays are indexed [bank, species], with the banks in the circuit's order.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.cells import aerated_m3_per_t
from flotopt.model.circuit import Circuit, StreamId
from flotopt.model.faults import NoSteadyState
from flotopt.model.kinetics import bank_recovery
from flotopt.model.problem import Problem
from flotopt.model.regrind import breakage_matrix

TOLERANCE = 1e-11  # on every species' flow into every bank, relative to that flow
DAMPED_STEPS = (8, 16, 32, 64, 128, 256)  # before each try of the root finder


@dataclass(frozen=True)
class Balance:
    feed_tph: Floats
    recovery: Floats
    residence_minutes: Floats  # 0 where a bank has none
    aerated_m3_per_hour: Floats

    def stream_tph(self, bank: int, is_tail: bool) -> Floats:
        share = 1 - self.recovery[bank] if is_tail else self.recovery[bank]
        flow: Floats = self.feed_tph[bank] * share
        return flow


def solve_balance(problem: Problem, circuit: Circuit) -> Balance:
    """Balance a valid circuit. Where a bank's volume is fixed, its residence time is found too."""
    stages = [problem.stage(bank.name) for bank in circuit.banks]
    m3_per_t = np.array([aerated_m3_per_t(problem, stage) for stage in stages])
    chosen = np.array([bank.residence_minutes or 0.0 for bank in circuit.banks])
    volumes = np.array([bank.rows * (bank.cell_volume_m3 or 0.0) for bank in circuit.banks])
    installed = (volumes > 0) & problem.has_volumes

    def at(log_flow: Floats) -> Balance:
        minutes = chosen.copy()
        minutes[installed] = 60 * volumes[installed] / np.exp(log_flow)
        recovery = np.array(
            [
                bank_recovery(problem, stage, bank.cells, tau)
                for stage, bank, tau in zip(stages, circuit.banks, minutes, strict=True)
            ]
        )
        feed = bank_feeds(problem, circuit, recovery)
        return Balance(feed, recovery, minutes, (feed * m3_per_t).sum(axis=1))

    fresh = np.array([species.feed_tph for species in problem.species])
    start = np.log(m3_per_t[installed] @ fresh)
    with np.errstate(all="ignore"):
        balance = _settle(at, installed, start) if installed.any() else at(start)
    if not (balance.feed_tph < 1e100).all():
        raise NoSteadyState("solids accumulate in a loop, so the circuit has no steady state")
    return balance


def _settle(
    at: Callable[[Floats], Balance], installed: np.typing.NDArray[np.bool_], log_flow: Floats
) -> Balance:
    """Find the flows that give themselves back: by damped steps, finished by a root finder."""
    from scipy.optimize import root  # slow to import, and most problems never need it

    def residual(guess: Floats) -> Floats:
        return np.log(at(guess).aerated_m3_per_hour[installed]) - guess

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


def bank_feeds(problem: Problem, circuit: Circuit, recovery: Floats) -> Floats:
    """Each bank's feed: the fresh feed, if it enters there, plus every stream routed to it."""
    index = {bank.name: i for i, bank in enumerate(circuit.banks)}
    mills = {m.stream: breakage_matrix(problem, problem.mill(m.name)) for m in circuit.mills}
    banks, species = recovery.shape
    passes, leaves = np.zeros((banks, banks, species)), np.zeros((banks, species))
    milled = []
    for i, bank in enumerate(circuit.banks):
        for is_tail, share in ((False, recovery[i]), (True, 1 - recovery[i])):
            j = index.get(bank.destination(is_tail))
            breakage = mills.get(StreamId(bank.name, is_tail))
            if j is None:
                leaves[i] += share
            elif breakage is None:
                passes[i, j] += share
            else:
                whole = np.diag(breakage)
                passes[i, j] += share * whole
                leaves[i] += share * (1 - whole)
                milled.append((i, j, share[:, None] * (breakage - np.diag(whole))))

    entering = np.zeros((banks, species))
    entering[index[circuit.feed_to]] = [s.feed_tph for s in problem.species]
    feed = np.zeros((banks, species))
    # Fragments are fresh feed to their own species. Breakage has no cycle, so this ends.
    for _ in range(species + 1):
        if not entering.any():
            break
        generation = _eliminate(passes.copy(), leaves.copy(), entering)
        feed += generation
        entering = np.zeros((banks, species))
        for i, j, fragments in milled:
            entering[j] += generation[i] @ fragments
    return feed


def _eliminate(passes: Floats, leaves: Floats, entering: Floats) -> Floats:
    """Solve F_j = entering_j + Σ_i F_i·passes_ij, overwriting the arguments.

    Each pivot is the sum of a bank's ways out (Grassmann, Taksar and Heyman). Nothing is
    subtracted, so the result keeps full precision however much circulates.
    """
    banks = len(leaves)
    pivots = np.empty_like(leaves)
    for p in range(banks):
        rest = slice(p + 1, banks)
        pivots[p] = np.maximum(leaves[p] + passes[p, rest].sum(axis=0), 1e-300)
        onward = passes[p, rest] / pivots[p]
        entering[rest] += entering[p] * onward
        passes[rest, rest] += passes[rest, p, None] * onward
        leaves[rest] += passes[rest, p] * (leaves[p] / pivots[p])
    feed = np.zeros_like(leaves)
    for p in reversed(range(banks)):
        feed[p] = (entering[p] + (feed[p + 1 :] * passes[p + 1 :, p]).sum(axis=0)) / pivots[p]
    return feed

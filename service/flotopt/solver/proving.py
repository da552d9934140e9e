"""Branch and bound on a run's clock: in slices, with a bookmark, while it shows promise."""

import math
from dataclasses import replace
from functools import partial

from flotopt.kernels.solution import Solution
from flotopt.proof.branch_and_bound import Proof, Remainder
from flotopt.search.options import SearchOptions
from flotopt.search.polish import polish, rescued
from flotopt.solver.clock import Run
from flotopt.solver.result import Phase
from flotopt.solver.scoreboard import Scoreboard

FREE_WORK_SECONDS = 3.0  # that a proof may take before it has to show promise
SLICE_SECONDS, REMAINDER_SECONDS = 0.02, 8.0


class Prover:
    def __init__(self, board: Scoreboard, options: SearchOptions, run: Run) -> None:
        self._board, self._options, self._run = board, options, run
        self._page = run.journal.page("proof")
        self._earlier: Remainder | None = self._page.earlier
        self._earlier_nodes = board.nodes = self._earlier.nodes if self._earlier else 0
        self.ran_out_of_time = False

    def prove(self, deadline: float) -> Proof:
        board, run, proof = self._board, self._run, self._begun()
        noted, review, gap_before = run.seconds, FREE_WORK_SECONDS / 2, math.inf
        while not proof.stuck and run.halted_by is None:
            per_slice = SLICE_SECONDS * proof.nodes / (proof.work_seconds or 1.0)
            proof.advance(1 + min(20 + proof.nodes // 4, int(per_slice)))
            board.bound, board.nodes = proof.bound, self._earlier_nodes + proof.nodes
            board.done = min(proof.work_seconds / max(review, FREE_WORK_SECONDS), 1)
            if board.trace and run.seconds > 1.02 * board.trace[-1].seconds:
                board.mark()
            if run.seconds > noted + REMAINDER_SECONDS:
                if remainder := proof.remainder():
                    self._page.note(replace(remainder, nodes=board.nodes))
                noted = run.seconds
            if run.seconds >= deadline and not proof.stuck:
                self.ran_out_of_time = True
                break
            if proof.work_seconds >= review:
                gap = math.inf if board.gap is None else board.gap
                doublings = math.log2(self._options.time_limit_seconds / review)
                if review >= FREE_WORK_SECONDS and not _may_close(gap_before, gap, doublings):
                    break
                review, gap_before = 2 * review, gap
        return proof

    def _begun(self) -> Proof:
        board, space = self._board, self._board.space
        board.begin(Phase.PROOF)
        if self._earlier:
            board.add(space.solution_of(self._earlier.incumbent))
        proof = Proof(space, board.best, self._options.gap, self._improved, partial(rescued, space))
        if self._earlier and board.best:
            proof.resume(self._earlier)
        return proof

    def _improved(self, solution: Solution) -> Solution:
        polished = polish(self._board.space, solution)
        self._board.add(polished)
        return polished


def _may_close(gap_before: float, gap: float, doublings_left: float) -> bool:
    """A gap tends to fall by as much with each doubling of the work as it did with the last."""
    return gap < gap_before and gap <= (gap_before - gap) * (doublings_left + 1)

"""One problem taken through search, polish and proof."""

import math
from dataclasses import dataclass, replace
from functools import partial

from flotopt.kernels.candidates import decode
from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Risk
from flotopt.model.problem import Problem
from flotopt.proof.branch_and_bound import Proof
from flotopt.proof.enumeration import Finalist
from flotopt.proof.relaxation import obstacles
from flotopt.search.options import SearchOptions
from flotopt.search.polish import polish
from flotopt.search.team import Team
from flotopt.solver.clock import Run
from flotopt.solver.enumerating import Census, Enumerator, evidence_allowance
from flotopt.solver.proving import Prover
from flotopt.solver.restarts import RESTARTS, is_same_design, restarts
from flotopt.solver.result import (
    Effort,
    Phase,
    Progress,
    Restarts,
    StopReason,
)
from flotopt.solver.scoreboard import Scoreboard

# Shares of the time left. The rest is for what follows: the proof, then the answer's details.
SEARCH_SHARE, WORK_SHARE = 0.85, 0.97
BOOKMARK_SECONDS = 0.1
# Ahead of so brief an enumeration, the search need only give something to show.
BRIEF_LISTING_SECONDS, BRIEF_PATIENCE = 3.0, 20
LOOSE_GAP = 0.01


@dataclass(frozen=True)
class Bookmark:
    """Where a search stands. One that is taken over goes on from here, with an empty memory."""

    best: Circuit | None
    effort: Effort
    stalled: int
    deadline: float | None  # on the run's clock


class Attempt:
    def __init__(
        self,
        problem: Problem,
        options: SearchOptions,
        run: Run,
        risk: Risk | None = None,
        announce: bool = False,
    ) -> None:
        """With `announce`, the run's observer hears of each new best design."""
        self.problem, self.options, self.run = problem, options, run
        self._page = run.journal.page("search")
        self._earlier: Bookmark = self._page.earlier or Bookmark(None, Effort(), 0, None)
        if self._earlier.best:
            # With the same seed, it would only walk the same way again.
            seed = options.seed + self._earlier.effort.iterations
            announced = options.start if announce else None  # it is stored more often
            options = replace(options, start=announced or self._earlier.best, seed=seed)
        # Over scenarios a search is one of several, and the study enumerates after the last.
        self._enumerator = Enumerator(
            problem, replace(options, no_proof=True) if risk else options, run
        )
        listing = self._enumerator.seconds
        is_brief = listing is not None and listing < BRIEF_LISTING_SECONDS
        if is_brief and not (options.patience or options.max_iterations):
            options = replace(options, patience=BRIEF_PATIENCE)
        self.team = Team(problem, options, run.halt, risk)
        self.space = self.team.leader.space
        self.obstacles = obstacles(problem) + (("scenarios",) if risk else ())
        self.proves = not options.no_proof and not self.obstacles
        team, earlier = self.team, self._earlier.effort  # not self: a cycle would hold its arrays
        self.board = Scoreboard(
            self.space, run, lambda: earlier.iterations + team.iteration, announce
        )
        self.board.listed = self._enumerator.listed_earlier
        self._prover = Prover(self.board, self.options, run)
        self.proof: Proof | None = None
        self.census: Census | None = None
        self.restarts: Restarts | None = None
        self.stopped_by = StopReason.EXHAUSTED
        self.phase_shown: Phase | None = None  # instead of its own, when it is a means to an end
        self._bookmark_due = run.seconds + BOOKMARK_SECONDS

    @property
    def effort(self) -> Effort:
        return self._search_effort + Effort(evaluations=self.board.listed, nodes=self.board.nodes)

    @property
    def _search_effort(self) -> Effort:
        spaces = [member.space for member in self.team.members]
        return self._earlier.effort + Effort(
            iterations=self.team.iteration,
            evaluations=sum(space.evaluations for space in spaces),
            unconverged=sum(space.unconverged for space in spaces),
        )

    @property
    def is_proved(self) -> bool:
        """No design is better than the best; with no best, none is feasible."""
        if self.census and self.census.proves_all:
            return self.board.best is not None or self.census.rules_all_out
        return self.proof is not None and self.proof.closed

    def carry_out(self, with_evidence: bool = False) -> None:
        """With evidence, it goes on to what can be said of a design that is not proved."""
        run, board, before = self.run, self.board, self.run.effort
        run.describe = partial(self._progress, before)
        self.stopped_by = self._search()
        board.solutions = self.team.elite
        if self.stopped_by is not StopReason.TARGET:
            self._polish()
            if self._enumerator.seconds is not None and run.halted_by is None:
                self._enumerate()
            elif self.proves and board.solutions and run.halted_by is None:
                self._prove()
            if with_evidence and not self.is_proved:
                self._gather_evidence()
        self.stopped_by = run.halted_by or self.stopped_by
        board.mark()
        final = self._progress(before)
        run.describe = lambda: final
        run.add_effort(self.effort)

    def _search(self) -> StopReason:
        run, board, team, settings = self.run, self.board, self.team, self.team.settings
        left = max(run.deadline - run.seconds, 0.0)
        deadline = run.seconds + left * (
            SEARCH_SHARE if self.proves or self._enumerator.is_finite else WORK_SHARE
        )
        deadline = self._earlier.deadline or deadline
        target = math.inf if self.options.target is None else self.options.target
        for _ in team.rounds():
            board.offer(team.best)
            iterations = self._earlier.effort.iterations + team.iteration
            stalled = team.stalled
            stalled += self._earlier.stalled if stalled == team.iteration else 0
            self._bookmark(stalled, deadline)
            limits = {
                StopReason.ITERATIONS: iterations / settings.max_iterations,
                StopReason.NO_IMPROVEMENT: stalled / settings.patience,
                StopReason.TIME_LIMIT: run.seconds / deadline,
            }
            reason = max(limits, key=lambda limit: min(limits[limit], 1))
            board.done = min(limits[reason], 1)
            if board.best is not None and board.best.objective >= target:
                return StopReason.TARGET
            if run.halted_by or board.done == 1:
                return run.halted_by or reason
        return StopReason.EXHAUSTED

    def _bookmark(self, stalled: int, deadline: float) -> None:
        if self.run.seconds >= self._bookmark_due and (best := self.team.best):
            circuit = decode(self.problem, best.record)
            self._page.note(Bookmark(circuit, self._search_effort, stalled, deadline))
            self._bookmark_due = self.run.seconds + BOOKMARK_SECONDS

    def _polish(self) -> None:
        if self.team.settings.plain:
            return
        board, count = self.board, self.options.designs + 2
        board.begin(Phase.POLISH)
        for number, solution in enumerate(board.solutions[:count]):
            if self.run.halted_by is None:
                board.done = number / count
                board.add(polish(self.space, solution))

    def _prove(self) -> None:
        deadline = min(self.run.deadline, WORK_SHARE * self.run.time_limit_seconds)
        self.proof = self._prover.prove(deadline)
        if self._prover.ran_out_of_time:
            self.stopped_by = StopReason.TIME_LIMIT

    def _enumerate(self) -> None:
        self.board.begin(Phase.ENUMERATION)
        self.census = self._enumerator.all_designs(self.board.follow)
        self.board.adopt(self.census.tally)
        if not self.census.is_finished:
            self.stopped_by = StopReason.TIME_LIMIT
        elif self.census.is_complete and self.census.tally.finalists:
            self.board.bound = self.census.tally.finalists[0].objective

    def _gather_evidence(self) -> None:
        run, board, ends = self.run, self.board, []
        if (board.gap or 0.0) > LOOSE_GAP and run.halted_by is None:
            board.begin(Phase.RESTARTS)
            seconds = evidence_allowance(self.options, run)
            for solution in restarts(self.problem, self.options, run, seconds):
                ends.append(solution)
                board.add(solution)
                board.done = len(ends) / RESTARTS
        best = board.best
        if best and self._enumerator.is_finite and not self.census and run.halted_by is None:
            board.begin(Phase.ENUMERATION)
            centre = Finalist(decode(self.problem, best.record), best.key, best.objective)
            self.census = self._enumerator.around(centre, board.follow)
        if ends and board.best:
            self.restarts = Restarts(len(ends), sum(is_same_design(e, board.best) for e in ends))

    def _progress(self, before: Effort) -> Progress:
        board, leader, effort = self.board, self.team.leader, before + self.effort
        if self.phase_shown:
            return Progress.of(self.phase_shown, effort)
        best = board.best
        progress = replace(
            Progress.of(board.phase or Phase(leader.phase), effort, board.done),
            best_objective=best.objective if best else None,
            best=decode(self.problem, best.record) if best and self.run.steps else None,
            bound=board.bound,
            gap=board.gap,
        )
        current = best if board.phase else getattr(leader, "current", None)
        if current is None or not current.valid:
            return progress
        circuit = decode(self.problem, current.record)
        return replace(progress, current=circuit, current_objective=current.objective)

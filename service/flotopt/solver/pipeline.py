"""One problem taken through search, polish and proof."""

import math
from dataclasses import dataclass, replace
from functools import partial

from flotopt.kernels.candidates import decode, encode
from flotopt.kernels.solution import Solution, best_of_each_structure
from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Risk
from flotopt.model.evaluate import design_of
from flotopt.model.problem import Problem
from flotopt.proof.branch_and_bound import Proof
from flotopt.proof.enumeration import Finalist, Tally
from flotopt.proof.relaxation import obstacles
from flotopt.search.options import SearchOptions
from flotopt.search.polish import polish, rescued
from flotopt.search.team import Team
from flotopt.solver.clock import Run
from flotopt.solver.enumerating import Census, Enumerator, evidence_allowance
from flotopt.solver.restarts import RESTARTS, is_same_design, restarts
from flotopt.solver.result import (
    Effort,
    Phase,
    Progress,
    Restarts,
    StopReason,
    TracePoint,
    relative_gap,
)

# Shares of the time left. The rest is for what follows: the proof, then the answer's details.
SEARCH_SHARE, WORK_SHARE = 0.85, 0.97
TRACE_POINTS = 500
FREE_WORK_SECONDS = 3.0  # that a proof may take before it has to show promise
SLICE_SECONDS = 0.02
BOOKMARK_SECONDS, REMAINDER_SECONDS = 0.1, 8.0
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
        self._page, self._proof_page = run.journal.page("search"), run.journal.page("proof")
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
        self.solutions: list[Solution] = []  # best first, once the search has ended
        self.best: Solution | None = None  # feasible
        self.proof: Proof | None = None
        self.census: Census | None = None
        self.restarts: Restarts | None = None
        self.bound: float | None = None
        self.stopped_by = StopReason.EXHAUSTED
        self.trace: list[TracePoint] = []
        self.phase_shown: Phase | None = None  # instead of its own, when it is a means to an end
        self._announce = announce
        self._phase: Phase | None = None  # None during the search, which has phases of its own
        self._done, self._listed, self._listed_before = 0.0, 0, 0
        self._bookmark_due = run.seconds + BOOKMARK_SECONDS

    @property
    def effort(self) -> Effort:
        spaces = [member.space for member in self.team.members]
        earlier = self._earlier.effort
        return Effort(
            iterations=earlier.iterations + self.team.iteration,
            evaluations=earlier.evaluations
            + self._listed
            + sum(space.evaluations for space in spaces),
            nodes=self.proof.nodes if self.proof else 0,
            unconverged=earlier.unconverged + sum(space.unconverged for space in spaces),
        )

    @property
    def is_proved(self) -> bool:
        """No design is better than the best; with no best, none is feasible."""
        if self.census and self.census.proves_all:
            return self.best is not None or self.census.rules_all_out
        return self.proof is not None and self.proof.closed

    def carry_out(self, with_evidence: bool = False) -> None:
        """With evidence, it goes on to what can be said of a design that is not proved."""
        run = self.run
        run.describe = self._progress
        self.stopped_by = self._search()
        self.solutions = self.team.elite
        if self.stopped_by is not StopReason.TARGET:
            self._polish()
            if self._enumerator.seconds is not None and run.halted_by is None:
                self._enumerate()
            elif self.proves and self.solutions and run.halted_by is None:
                self._prove()
            if with_evidence and not self.is_proved:
                self._gather_evidence()
        self.stopped_by = run.halted_by or self.stopped_by
        self._mark()
        final, effort = self._progress(), self.effort
        run.describe = lambda: final
        run.add_effort(effort)

    def _search(self) -> StopReason:
        run, team, settings = self.run, self.team, self.team.settings
        left = max(run.deadline - run.seconds, 0.0)
        deadline = run.seconds + left * (
            SEARCH_SHARE if self.proves or self._enumerator.is_finite else WORK_SHARE
        )
        deadline = self._earlier.deadline or deadline
        target = math.inf if self.options.target is None else self.options.target
        for _ in team.rounds():
            self._note(team.best)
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
            self._done = min(limits[reason], 1)
            if self.best is not None and self.best.objective >= target:
                return StopReason.TARGET
            if run.halted_by or self._done == 1:
                return run.halted_by or reason
        return StopReason.EXHAUSTED

    def _bookmark(self, stalled: int, deadline: float) -> None:
        if self.run.seconds >= self._bookmark_due and (best := self.team.best):
            circuit = decode(self.problem, best.record)
            self._page.note(Bookmark(circuit, self.effort, stalled, deadline))
            self._bookmark_due = self.run.seconds + BOOKMARK_SECONDS

    def _polish(self) -> None:
        if self.team.settings.plain:
            return
        self._phase, count = Phase.POLISH, self.options.designs + 2
        for number, solution in enumerate(self.solutions[:count]):
            if self.run.halted_by is None:
                self._done = number / count
                self._add(polish(self.space, solution))

    def _prove(self) -> None:
        self._phase, self._done = Phase.PROOF, 0.0
        rescue, earlier = partial(rescued, self.space), self._proof_page.earlier
        if earlier:
            self._add(self.space.solution_of(earlier.incumbent))
        proof = self.proof = Proof(self.space, self.best, self.options.gap, self._improved, rescue)
        if earlier and self.best:
            proof.resume(earlier)
        noted = self.run.seconds
        deadline = min(self.run.deadline, WORK_SHARE * self.run.time_limit_seconds)
        review, gap_before = FREE_WORK_SECONDS / 2, math.inf
        while not proof.stuck and self.run.halted_by is None:
            per_slice = SLICE_SECONDS * proof.nodes / (proof.work_seconds or 1.0)
            proof.advance(1 + min(20 + proof.nodes // 4, int(per_slice)))
            self.bound = proof.bound
            self._done = min(proof.work_seconds / max(review, FREE_WORK_SECONDS), 1)
            if self.trace and self.run.seconds > 1.02 * self.trace[-1].seconds:
                self._mark()
            if self.run.seconds > noted + REMAINDER_SECONDS:
                self._proof_page.note(proof.remainder() or earlier)
                noted = self.run.seconds
            if self.run.seconds >= deadline and not proof.stuck:
                self.stopped_by = StopReason.TIME_LIMIT
                return
            if proof.work_seconds >= review:
                gap = math.inf if self._gap is None else self._gap
                doublings = math.log2(self.options.time_limit_seconds / review)
                if review >= FREE_WORK_SECONDS and not _may_close(gap_before, gap, doublings):
                    return
                review, gap_before = 2 * review, gap

    def _enumerate(self) -> None:
        self._phase, self._done = Phase.ENUMERATION, 0.0
        self.census = self._enumerator.all_designs(self._watch)
        self._adopt(self.census.tally)
        if not self.census.is_finished:
            self.stopped_by = StopReason.TIME_LIMIT
        elif self.census.is_complete and self.census.tally.finalists:
            self.bound = self.census.tally.finalists[0].objective

    def _gather_evidence(self) -> None:
        run, ends = self.run, []
        if (self._gap or 0.0) > LOOSE_GAP and run.halted_by is None:
            self._phase, self._done = Phase.RESTARTS, 0.0
            seconds = evidence_allowance(self.options, run)
            for solution in restarts(self.problem, self.options, run, seconds):
                ends.append(solution)
                self._add(solution)
                self._done = len(ends) / RESTARTS
        if self.best and self._enumerator.is_finite and not self.census and run.halted_by is None:
            self._phase, best = Phase.ENUMERATION, self.best
            centre = Finalist(decode(self.problem, best.record), best.key, best.objective)
            self.census = self._enumerator.around(centre, self._watch)
        if ends and self.best:
            self.restarts = Restarts(len(ends), sum(is_same_design(e, self.best) for e in ends))

    def _watch(self, tally: Tally, done: float) -> None:
        self._listed, self._done = self._listed_before + tally.listed, done
        if done == 1:
            self._listed_before = self._listed
        if tally.finalists and (
            not self.best or tally.finalists[0].objective > self.best.objective
        ):
            self._adopt(tally)

    def _adopt(self, tally: Tally) -> None:
        """With their own scores, which may have taken more patience than the search has."""
        for one in tally.finalists:
            record = self.space.identified(encode(self.problem, one.circuit)[0])
            self._add(Solution(record, one.key, one.objective, 0.0, self.space.no_multipliers))

    def _improved(self, solution: Solution) -> Solution:
        polished = polish(self.space, solution)
        self._add(polished)
        return polished

    def _add(self, solution: Solution) -> None:
        self.solutions = best_of_each_structure([*self.solutions, solution])
        self._note(solution)

    def _note(self, solution: Solution | None) -> None:
        if solution is None or not solution.feasible:
            return
        if self.best is None or solution.objective > self.best.objective:
            self.best = solution
            self._mark()
            if self._announce:
                circuit = decode(self.problem, solution.record)
                self.run.new_best = partial(design_of, self.problem, circuit)

    def _mark(self) -> None:
        if len(self.trace) == TRACE_POINTS:
            del self.trace[1::2]
        best = self.best.objective if self.best else None
        self.trace.append(TracePoint(self.run.seconds, self.effort.iterations, best, self.bound))

    @property
    def _gap(self) -> float | None:
        best, bound = self.best, self.bound
        return None if best is None or bound is None else relative_gap(bound, best.objective)

    def _progress(self) -> Progress:
        leader, before, effort = self.team.leader, self.run.effort, self.effort
        progress = Progress(
            self._phase or Phase(leader.phase),
            before.iterations + effort.iterations,
            before.evaluations + effort.evaluations,
            best_objective=self.best.objective if self.best else None,
            bound=self.bound,
            gap=self._gap,
            nodes=before.nodes + effort.nodes,
            fraction_done=self._done,
        )
        if self.phase_shown:
            return Progress(self.phase_shown, progress.iteration, progress.evaluations)
        if self.run.steps and (best := self.best):
            progress = replace(progress, best=decode(self.problem, best.record))
        current = self.best if self._phase else getattr(leader, "current", None)
        if current is None or not current.valid:
            return progress
        circuit = decode(self.problem, current.record)
        return replace(progress, current=circuit, current_objective=current.objective)


def _may_close(gap_before: float, gap: float, doublings_left: float) -> bool:
    """A gap tends to fall by as much with each doubling of the work as it did with the last."""
    return gap < gap_before and gap <= (gap_before - gap) * (doublings_left + 1)

"""The best designs and the bound so far, which each step of an attempt adds to."""

from collections.abc import Callable
from functools import partial

from flotopt.kernels.candidates import decode, encode
from flotopt.kernels.solution import Solution, best_of_each_structure
from flotopt.model.evaluate import design_of
from flotopt.proof.enumeration import Tally
from flotopt.search.neighbourhood import Neighbourhood
from flotopt.solver.clock import Run
from flotopt.solver.result import Phase, TracePoint, relative_gap

TRACE_POINTS = 500


class Scoreboard:
    def __init__(
        self, space: Neighbourhood, run: Run, iterations: Callable[[], int], announce: bool
    ) -> None:
        """With `announce`, the run's observer hears of each new best design."""
        self.space, self._run, self._iterations, self._announce = space, run, iterations, announce
        self.solutions: list[Solution] = []  # best first, once the search has ended
        self.best: Solution | None = None  # feasible
        self.bound: float | None = None
        self.trace: list[TracePoint] = []
        self.phase: Phase | None = None  # None during the search, which has phases of its own
        self.done = 0.0  # of that phase
        self.nodes = self.listed = 0
        self._listed_before = 0

    @property
    def gap(self) -> float | None:
        best, bound = self.best, self.bound
        return None if best is None or bound is None else relative_gap(bound, best.objective)

    def begin(self, phase: Phase) -> None:
        self.phase, self.done = phase, 0.0

    def add(self, solution: Solution) -> None:
        self.solutions = best_of_each_structure([*self.solutions, solution])
        self.offer(solution)

    def offer(self, solution: Solution | None) -> None:
        """It is kept only if it is the best."""
        if solution is None or not solution.feasible:
            return
        if self.best is None or solution.objective > self.best.objective:
            self.best = solution
            self.mark()
            if self._announce:
                problem = self.space.problem
                self._run.new_best = partial(design_of, problem, decode(problem, solution.record))

    def follow(self, tally: Tally, done: float) -> None:
        """An enumeration, or several in turn."""
        self.listed, self.done = self._listed_before + tally.listed, done
        if done == 1:
            self._listed_before = self.listed
        if tally.finalists and (
            not self.best or tally.finalists[0].objective > self.best.objective
        ):
            self.adopt(tally)

    def adopt(self, tally: Tally) -> None:
        """With their own scores, which may have taken more patience than the search has."""
        space = self.space
        for one in tally.finalists:
            record = space.identified(encode(space.problem, one.circuit)[0])
            self.add(Solution(record, one.key, one.objective, 0.0, space.no_multipliers))

    def mark(self) -> None:
        if len(self.trace) == TRACE_POINTS:
            del self.trace[1::2]
        best = self.best.objective if self.best else None
        self.trace.append(TracePoint(self._run.seconds, self._iterations(), best, self.bound))

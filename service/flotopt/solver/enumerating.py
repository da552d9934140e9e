"""When designs are worth listing, and doing so on a run's clock, with progress and a bookmark."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from flotopt.kernels.plant import write_plant
from flotopt.model.conditions import Risk
from flotopt.model.problem import Problem
from flotopt.proof.enumeration import Finalist, Tally, enumerate_designs
from flotopt.proof.kernels.listing import DEPTH
from flotopt.proof.listing import Listing, open_choices
from flotopt.search.options import SearchOptions
from flotopt.solver.clock import Run
from flotopt.solver.result import Enumeration

SPARE_FINALISTS = 2  # in case the model rejects one
# Restarts, and a neighbourhood, each get this much. They have no checkpoint, so they stay brief.
EVIDENCE_SHARE, MOST_EVIDENCE_SECONDS = 0.15, 10.0

Watcher = Callable[[Tally, float], None]  # told the share that is done


def allowance(options: SearchOptions, run: Run) -> float:
    """Seconds for listing. What is left is rounded down, so the clock seldom sways a decision."""
    limit = run.time_limit_seconds
    left = min(max(run.deadline - run.seconds, 1e-3) / limit, 0.99)
    rounded = limit * 2 ** (math.floor(2 * math.log2(left)) / 2)
    return min(rounded, options.listing_seconds / max(run.steps, 1))


def evidence_allowance(options: SearchOptions, run: Run) -> float:
    return min(EVIDENCE_SHARE * allowance(options, run), MOST_EVIDENCE_SECONDS)


@dataclass(frozen=True)
class Census:
    """What an enumeration found. Only a complete one proves anything."""

    tally: Tally
    is_finished: bool
    radius: int | None = None  # of changes from the best design, where not all were listed

    @property
    def is_complete(self) -> bool:
        return self.is_finished and not self.tally.undecided

    @property
    def proves_all(self) -> bool:
        return self.is_complete and self.radius is None

    @property
    def rules_all_out(self) -> bool:
        """Where none has a steady state, it is not the limits that are at fault."""
        tally = self.tally
        return self.proves_all and not tally.finalists and tally.circuits > tally.ran_away

    @property
    def summary(self) -> Enumeration:
        tally = self.tally
        return Enumeration(
            tally.circuits, tally.ran_away, tally.undecided, self.is_complete, self.radius
        )


class Enumerator:
    """Counts the designs at once. `seconds` is None if they are too many, or not finite."""

    def __init__(
        self, problem: Problem, options: SearchOptions, run: Run, risk: Risk | None = None
    ) -> None:
        self._problem, self._options, self._run, self._risk = problem, options, run, risk
        self._page = run.journal.page("enumeration")
        self.is_finite = not options.no_proof and not open_choices(problem)
        self.seconds: float | None = None
        if self.is_finite:
            self._plant = write_plant(problem, risk)
            self._whole = Listing(problem, self._plant)
            # What an earlier attempt began had fitted its time, and is nearer its end now.
            budget = options.time_limit_seconds if self._page.earlier else allowance(options, run)
            self._count, self.seconds = self._counted(self._whole, budget) or (0, None)

    @property
    def listed_earlier(self) -> int:
        """By an attempt that was taken over."""
        return self._page.earlier.listed if self._page.earlier else 0

    def all_designs(self, watch: Watcher) -> Census:
        def noting(tally: Tally, done: float) -> None:
            self._page.note(tally)
            watch(tally, done)

        return self._scored(self._whole, self._count, self._page.earlier or Tally(), noting)

    def around(self, centre: Finalist, watch: Watcher) -> Census | None:
        """The widest ring of changes that time allows. A better design becomes the new centre."""
        left = evidence_allowance(self._options, self._run)
        widest, radius = None, 1
        while radius < DEPTH:
            listing = Listing(self._problem, self._plant, centre.circuit, radius)
            if (counted := self._counted(listing, left)) is None:
                break
            left -= counted[1]
            census = self._scored(listing, counted[0], Tally(), watch)
            best = next(iter(census.tally.finalists), centre)
            margin = self._options.gap * max(abs(centre.objective), 1.0)
            if best.objective > centre.objective + margin:
                centre, widest, radius = best, None, 1
            elif census.is_complete:
                widest, radius = Census(census.tally, True, radius), radius + 1
            else:
                break
        return widest

    def _counted(self, listing: Listing, seconds: float) -> tuple[int, float] | None:
        return listing.count(seconds, self._options.threads, self._run.halt)

    def _scored(self, listing: Listing, count: int, tally: Tally, watch: Watcher) -> Census:
        options, run = self._options, self._run
        tallies = enumerate_designs(
            self._problem,
            self._risk,
            listing,
            tally,
            kept=options.designs + SPARE_FINALISTS,
            threads=options.threads,
            halt=run.halt,
        )
        for tally in tallies:
            watch(tally, tally.listed / max(count, 1))
            if run.seconds >= run.deadline:
                break
        return Census(tally, is_finished=tally.listed == count)

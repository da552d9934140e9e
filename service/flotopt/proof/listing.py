"""The designs of a problem with finite choices: how many, what they cost to score, and each."""

import math

import numpy as np

from flotopt.kernels.candidates import encode
from flotopt.kernels.pace import design_seconds
from flotopt.kernels.records import CANDIDATE, NONE, Array, Record, new_record
from flotopt.kernels.structure import WALK
from flotopt.model.circuit import Circuit
from flotopt.model.problem import Problem
from flotopt.proof.kernels.listing import CENTRE, CURSOR, DEPTH, list_designs
from flotopt.proof.symmetry import earlier_twins

SAMPLES = 2_000
DOUBT = 2  # an estimate may be this much too high
SLICE_STEPS = 1_000_000  # between looks at the stop flag
STEP_SECONDS = 4e-8  # to count and then to list

_NOWHERE = np.zeros(0, CANDIDATE)


def open_choices(problem: Problem) -> tuple[str, ...]:
    """What keeps a problem's designs from being listed."""
    times = [stage.residence_minutes for stage in problem.stages if stage.sized_to_suit]
    shares = [splitter.share for splitter in problem.splitters if splitter.share]
    features = {
        "a range of residence times": any(span and span.min < span.max for span in times),
        "a range of shares": any(share.min < share.max for share in shares),
        # A closed stream may lead to a unit that is left out, which the kernels cannot say.
        "a share fixed at 0 or 1": any(share.max == 0 or share.min == 1 for share in shares),
    }
    return tuple(name for name, present in features.items() if present)


class Listing:
    """All designs; or, given a centre, those within `radius` changes of it."""

    def __init__(
        self, problem: Problem, plant: Record, centre: Circuit | None = None, radius: int = DEPTH
    ) -> None:
        self._plant, self._walk = plant, new_record(WALK)
        self.each_seconds = design_seconds(problem, int(plant["scenarios"]))
        self._held = np.repeat(encode(problem, centre or Circuit(problem.feed_to[0], ())), 3)
        if centre is None:
            self._held[CENTRE]["route"] = NONE
        self._start = new_record(CURSOR)
        self._start["radius"] = radius
        stages = range(int(plant["stages"]))
        spare = [i for i in stages if self._held[CENTRE]["route"][2 * i] == NONE]
        self._start["in_centre"] = sum(1 << i for i in stages if i not in spare)
        self._start["twin"] = NONE
        self._start["twin"][spare] = earlier_twins(plant, spare)
        self._cursor = self._start.copy()

    @property
    def is_finished(self) -> bool:
        return bool(self._cursor["depth"] < 0)

    @property
    def listed(self) -> int:
        return int(self._cursor["listed"])

    def count(self, seconds: float, threads: int, halt: Array) -> tuple[int, float] | None:
        """How many designs there are and what it takes to score them; None if over `seconds`."""
        each, cursor = self.each_seconds / threads, self._start.copy()
        self._list(cursor, _NOWHERE, 0, SAMPLES)
        expected = cursor["sampled_designs"] * each + cursor["sampled_steps"] * STEP_SECONDS
        if expected / SAMPLES > DOUBT * seconds:
            return None
        cursor, most = self._start.copy(), math.ceil(seconds / each)
        while not halt[0]:
            self._list(cursor, _NOWHERE, most + 1)
            needed = float(cursor["listed"] * each + cursor["steps"] * STEP_SECONDS)
            if needed > seconds:
                break
            if cursor["depth"] < 0:
                return int(cursor["listed"]), needed
        return None

    def skip_to(self, listed: int) -> None:
        while self.listed < listed and not self.is_finished:
            self._list(self._cursor, _NOWHERE, listed - self.listed)

    def fill(self, designs: Array) -> Array:
        """The next designs, as the first part of the array."""
        return designs[: self._list(self._cursor, designs, len(designs))]

    def _list(self, cursor: Record, found: Array, wanted: int, samples: int = 0) -> int:
        arguments = self._plant, self._walk, cursor, self._held, found
        return list_designs(*arguments, wanted, SLICE_STEPS, samples)

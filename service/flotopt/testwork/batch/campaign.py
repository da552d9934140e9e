"""Several batch tests: repeats, ore samples, stages and sizes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.testwork.batch.recoveries import SOLIDS, BatchTest

ROUGHER = "rougher"


@dataclass(frozen=True)
class Identity:
    name: str = ""
    sample: str = ""
    stage: str = ROUGHER
    size: str = ""  # empty for all sizes together
    is_ignored: bool = False


@dataclass(frozen=True)
class LabTest:
    identity: Identity
    test: BatchTest
    feed_mass: float | None = None
    is_mass_a_share: bool = False
    is_reverse: bool = False  # what stayed in the cell is called the concentrate
    size_um: float | None = None


@dataclass(frozen=True)
class Group:
    """The repeats of one sample, stage and size."""

    sample: str
    stage: str
    size: str
    tests: tuple[LabTest, ...]
    share: float | None = None  # of a size in its sample's mass

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.sample, self.stage, self.size)))

    @cached_property
    def mean(self) -> BatchTest:
        return mean_of([one.test for one in self.tests])

    def curves(self, name: str) -> list[tuple[Floats, Floats]]:
        """The times and recoveries of each test that has this element."""
        tests = (one.test for one in self.tests)
        return [(t.times_minutes, t.recoveries[name]) for t in tests if name in t.recoveries]


def mean_of(tests: Sequence[BatchTest]) -> BatchTest:
    if len(tests) == 1:
        return tests[0]
    times = _common_times(tests)
    curves = {
        name: np.mean([_at(test, name, times) for test in tests if name in test.recoveries], axis=0)
        for name in _names(tests)
    }
    heads = {
        name: float(np.mean(grades))
        for name in curves
        if (grades := [test.head_grades[name] for test in tests if name in test.head_grades])
    }
    return BatchTest(times, curves, heads)


def blend(tests: Sequence[BatchTest], masses: Sequence[float]) -> BatchTest:
    """The whole that these sizes make up, in the elements whose heads they all give."""
    times, shares = _common_times(tests), np.divide(masses, sum(masses))
    curves, heads = {}, {}
    for name in _names(tests):
        having = [(t, s) for t, s in zip(tests, shares, strict=True) if name in t.recoveries]
        if name == SOLIDS or all(name in test.head_grades for test, _ in having):
            held = [share * test.head_grades.get(name, 1.0) for test, share in having]
            curves[name] = np.average([_at(t, name, times) for t, _ in having], 0, held)
            heads[name] = float(sum(held))
    heads.pop(SOLIDS, None)
    return BatchTest(times, curves, heads)


def reweighed(test: BatchTest, factors: Floats) -> tuple[BatchTest, float]:
    """With the mass of each product multiplied, and the factor on the feed's that follows."""
    held = {name: test.contents(name) * factors for name in (*test.head_grades, SOLIDS)}
    mass = float(held[SOLIDS].sum())
    curves = {name: np.cumsum(amounts)[:-1] / amounts.sum() for name, amounts in held.items()}
    heads = {name: float(held[name].sum()) / mass for name in test.head_grades}
    return BatchTest(test.times_minutes, curves, heads), mass


def _names(tests: Sequence[BatchTest]) -> list[str]:
    names = dict.fromkeys(name for test in tests for name in test.recoveries)
    return sorted(names, key=lambda name: name == SOLIDS)


def _common_times(tests: Sequence[BatchTest]) -> Floats:
    """The commonest schedule, as far as every test ran."""
    usual = Counter(tuple(test.times_minutes) for test in tests).most_common(1)[0][0]
    shortest = min((test.times_minutes for test in tests), key=lambda times: times[-1])
    times = np.unique(np.minimum(usual, shortest[-1]))
    return times if len(times) > 1 else shortest


def _at(test: BatchTest, name: str, times: Floats) -> Floats:
    if np.array_equal(test.times_minutes, times):
        return test.recoveries[name]
    from scipy.interpolate import PchipInterpolator  # slow to import, and rarely needed

    smooth = PchipInterpolator([0, *test.times_minutes], [0, *test.recoveries[name]])
    return np.asarray(smooth(times))

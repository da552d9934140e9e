"""Changes chosen from a survey: what they truly earn, and how often their intervals hold."""

import multiprocessing
import statistics
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor

from benchmarks.tables import print_table
from benchmarks.true_plants.plant import true_plant
from benchmarks.true_plants.trial import Trial, trial_of

SEEDS = range(1000, 1064)  # the priors were chosen on seeds below 200
EVIDENCE = ("Survey alone", "With a test on the feed", "And one on the cleaner's feed")


def main() -> None:
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        by_evidence = list(zip(*pool.map(_trials, SEEDS), strict=True))
    print_table(
        (f"Of {len(SEEDS)} plants", *EVIDENCE, "Target, with a test"),
        [(name, *map(figure, by_evidence), target) for name, figure, target in _FIGURES],
    )


def _trials(seed: int) -> list[Trial]:
    plant = true_plant(seed)
    trials = [trial_of(plant, seed, tests) for tests in range(len(EVIDENCE))]
    for one in trials:
        said = one.promised
        millions = (one.best_gain, one.earned, one.true_gain, said.mean, said.low, said.high)
        print(seed, plant.description, *(f"{x / 1e6:.2f}" for x in millions), file=sys.stderr)
    return trials


def _earned(trials: Sequence[Trial]) -> str:
    return _percent(sum(one.earned for one in trials) / sum(one.best_gain for one in trials))


def _half_width(trials: Sequence[Trial]) -> str:
    gains = [one.promised for one in trials if one.is_changed]
    return _percent(statistics.median((g.high - g.low) / 2 / abs(g.mean) for g in gains))


def _promised(trials: Sequence[Trial]) -> str:
    chosen = [one for one in trials if one.is_changed]
    return f"{sum(one.promised.mean for one in chosen) / sum(one.true_gain for one in chosen):.2f}"


def _count(
    holds: Callable[[Trial], bool], among: Callable[[Trial], bool] = lambda one: True
) -> Callable[[Sequence[Trial]], str]:
    def figure(trials: Sequence[Trial]) -> str:
        found = [holds(one) for one in trials if among(one)]
        return f"{sum(found)} of {len(found)} ({_percent(statistics.mean(found or [0]))})"

    return figure


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


_FIGURES = (
    ("Share of the best true gain that was earned", _earned, "80 %, aiming at 90"),
    ("The choice loses money", _count(lambda t: t.earned < 0), "at most 10 %"),
    (
        "The same, where its interval lay above zero",
        _count(lambda t: t.earned < 0, lambda t: t.is_changed and t.promised.low > 0),
        "",
    ),
    ("The choice breaks a product's limit", _count(lambda t: t.breaks_limit), ""),
    (
        "A plant that is best left alone is left alone",
        _count(lambda t: not t.is_changed, lambda t: t.best_gain <= 0),
        "",
    ),
    (
        "The 90 % interval holds the true gain",
        _count(lambda t: t.promised.low <= t.true_gain <= t.promised.high),
        "at least 80 %",
    ),
    ("Its median half-width, over the gain", _half_width, "under 75 %"),
    ("Promised over true gain, in all", _promised, ""),
    ("The model is said to fit", _count(lambda t: t.fits), ""),
)

"""The set of routings that a problem allows: one member of it, and its size."""

import itertools
import random
from collections import defaultdict
from collections.abc import Iterator

from flotopt.model.circuit import Bank, Circuit, PlacedMill, StreamId
from flotopt.model.kinetics import ways_out
from flotopt.model.problem import Problem, Stage
from flotopt.model.validity import circuit_faults, reachable

# Destinations chosen so far: the feed's, then two for each stage in the order reached.
Choices = tuple[str, ...]

EFFORT = 60_000  # partial routings tried, times the number of stages


class Undecided(Exception):
    """The budget ran out before a valid circuit was found or ruled out."""


def find_circuit(problem: Problem) -> Circuit | None:
    """A valid circuit at its least sizes, or None if there is none."""
    tree = _Tree(problem)
    budget = EFFORT // len(problem.stages)
    # An early wrong turn can be slow to undo, so short shuffled tries come before the long one.
    for attempt, share in enumerate((20, 20, 20, 20, 20, 20, 2)):
        try:
            shuffle = random.Random(attempt) if attempt else None
            return next(tree.circuits(budget // share, shuffle), None)
        except Undecided:
            continue
    raise Undecided("no valid circuit was found, and there are too many routings to try them all")


def count_circuits(problem: Problem) -> tuple[int, bool]:
    """How many valid routings and mill placements there are, and whether that count is exact.

    Large sets are estimated from random descents of the tree (Knuth's estimator).
    """
    tree = _Tree(problem)
    try:
        return sum(1 for _ in tree.circuits(EFFORT // len(problem.stages), None)), True
    except Undecided:
        rng, descents = random.Random(0), max(20, 10_000 // len(problem.stages) ** 2)
        return sum(tree.descend(rng) for _ in range(descents)) // descents, False


def least_bank(stage: Stage, concentrate_to: str, tail_to: str) -> Bank:
    minutes = stage.residence_minutes
    return Bank(
        stage.name,
        concentrate_to,
        tail_to,
        cells=stage.cells.min,
        residence_minutes=minutes.min if minutes and stage.sized_to_suit else None,
        rows=stage.rows.min,
        cell_volume_m3=stage.sizes[0].volume_m3 if stage.sizes else None,
    )


class _Tree:
    """Routings, built one stream at a time outward from the feed."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.stages = {stage.name: stage for stage in problem.stages}
        self.needed = {stage.name for stage in problem.stages if not stage.optional} | {
            product.name for product in problem.products if product.min_grade or product.max_grade
        }
        broken = {name for mill in problem.mills for name in mill.breaks}
        ways = {stage.name: ways_out(problem, stage) for stage in problem.stages}
        # The streams that a species takes. Species that agree on them are trapped alike.
        self.habits = {
            frozenset(
                (name, tail) for name in ways for tail in (False, True) if ways[name][tail][k]
            )
            for k, species in enumerate(problem.species)
            if species.feed_tph > 0 and species.name not in broken
        }

    def circuits(self, budget: int, shuffle: random.Random | None) -> Iterator[Circuit]:
        stack: list[Choices] = [()]
        for _ in range(budget):
            if not stack:
                return
            choices = stack.pop()
            if choices and not self._has_hope(choices):
                continue
            options = self._options(choices, shuffle)
            if options is None:
                yield from self._complete(choices)
            else:
                stack += [(*choices, option) for option in reversed(options)]
        if stack:
            raise Undecided

    def descend(self, rng: random.Random) -> int:
        choices: Choices = ()
        leaves = 1
        while (options := self._options(choices, None)) is not None:
            # Favouring new stages keeps descents alive; the weight undoes the bias.
            weights = [4 if o in self.needed and o not in choices else 1 for o in options]
            if not options:
                return 0
            (i,) = rng.choices(range(len(options)), weights)
            choices, leaves = (*choices, options[i]), leaves * sum(weights) // weights[i]
            if not self._has_hope(choices):
                return 0
        return leaves * sum(1 for _ in self._complete(choices))

    def _streams(self, choices: Choices) -> list[tuple[str, bool]]:
        reached = [name for name in dict.fromkeys(choices) if name in self.stages]
        return [(name, is_tail) for name in reached for is_tail in (False, True)]

    def _allowed(self, name: str, is_tail: bool) -> tuple[str, ...]:
        return self.stages[name].tail_to if is_tail else self.stages[name].concentrate_to

    def _options(self, choices: Choices, shuffle: random.Random | None) -> list[str] | None:
        """Destinations of the next stream, the most promising first; None when all are chosen."""
        streams = self._streams(choices)
        if not choices:
            options = list(self.problem.feed_to)
        elif len(choices) > len(streams):
            return None
        else:
            name, is_tail = streams[len(choices) - 1]
            options = [o for o in self._allowed(name, is_tail) if not is_tail or o != choices[-1]]
        if shuffle:
            shuffle.shuffle(options)
        missing = self.needed - set(choices)
        return sorted(
            options, key=lambda o: (o not in missing, (o in self.stages) != (o in missing))
        )

    def _has_hope(self, choices: Choices) -> bool:
        """False if no way of routing the remaining streams can give a valid circuit."""
        chosen = dict(zip(self._streams(choices), choices[1:], strict=False))
        possible = {
            (name, tail): (chosen[name, tail],)
            if (name, tail) in chosen
            else self._allowed(name, tail)
            for name in self.stages
            for tail in (False, True)
        }
        onward = {name: possible[name, False] + possible[name, True] for name in self.stages}
        if not self.needed <= reachable(choices[:1], onward):
            return False
        for habit in self.habits:
            sure: dict[str, list[str]] = defaultdict(list)
            back: dict[str, list[str]] = defaultdict(list)
            for stream in habit:
                if stream in chosen:
                    sure[stream[0]].append(chosen[stream])
                for destination in possible[stream]:
                    back[destination].append(stream[0])
            if not reachable(choices[:1], sure) <= reachable(self.problem.outlets, back):
                return False
        return True

    def _complete(self, choices: Choices) -> Iterator[Circuit]:
        """The valid circuits of a whole routing: one for each placement of the mills."""
        to = dict(zip(self._streams(choices), choices[1:], strict=True))
        banks = tuple(
            least_bank(stage, to[name, False], to[name, True])
            for name, stage in self.stages.items()
            if (name, False) in to
        )
        places: list[list[StreamId | None]] = [
            [
                *([] if mill.required else [None]),
                *(s for s in mill.streams if to.get(s) in self.stages),
            ]
            for mill in self.problem.mills
        ]
        for tried, streams in enumerate(itertools.product(*places)):
            if tried > 2_000:
                raise Undecided
            placed = zip(self.problem.mills, streams, strict=True)
            mills = tuple(PlacedMill(mill.name, stream) for mill, stream in placed if stream)
            circuit = Circuit(choices[0], banks, mills)
            if not circuit_faults(self.problem, circuit):
                yield circuit

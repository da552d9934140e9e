"""The set of routings that a problem allows: one member of it, and its size."""

import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

from flotopt.model.circuit import Circuit, PlacedFeed, PlacedMill, StreamId
from flotopt.model.flowsheet import unit_of
from flotopt.model.problem import Problem
from flotopt.model.validity import circuit_faults, piping_faults, reachable

# Destinations chosen so far: each feed's, then two for each unit in the order reached.
Choices = tuple[str, ...]
Side = tuple[str, int]  # a unit, and the number of one of its outlets
Judge = Callable[[Problem, Circuit], list[str]]

EFFORT = 60_000  # partial routings tried, times the number of units


class Undecided(Exception):
    """The budget ran out before a valid circuit was found or ruled out."""


def find_circuit(problem: Problem) -> Circuit | None:
    """A valid circuit at its least sizes, or None if there is none."""
    kept = vars(problem)  # as a cached property is: validation asks first, and then each search
    if "_valid_circuit" not in kept:
        kept["_valid_circuit"] = _first_circuit(problem)
    circuit: Circuit | None = kept["_valid_circuit"]
    return circuit


def _first_circuit(problem: Problem) -> Circuit | None:
    tree = _Tree(problem)
    budget = EFFORT // len(problem.units)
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
        return sum(1 for _ in tree.circuits(EFFORT // len(problem.units), None)), True
    except Undecided:
        rng, descents = random.Random(0), max(20, 10_000 // len(problem.units) ** 2)
        return sum(tree.descend(rng) for _ in range(descents)) // descents, False


def faults_of_a_circuit(problem: Problem) -> list[str]:
    """Where no circuit is valid: what is wrong with one whose pipes at least are allowed."""
    try:
        circuits = _Tree(problem, piping_faults).circuits(EFFORT // len(problem.units), None)
        faults = [circuit_faults(problem, circuit) for circuit in itertools.islice(circuits, 20)]
    except Undecided:
        return []
    return min(faults, key=len, default=[])


class _Tree:
    """Routings, built one stream at a time outward from the feeds."""

    def __init__(self, problem: Problem, judge: Judge = circuit_faults) -> None:
        self.problem, self.judge, self.feeds = problem, judge, len(problem.feed_routes)
        self.units = {unit.name: unit for unit in problem.units}
        self.needed = {unit.name for unit in problem.units if not unit.optional} | {
            product.name for product in problem.products if product.min_grade or product.max_grade
        }
        milled = {stream.unit for mill in problem.mills for stream in mill.streams}
        self.may_rejoin = milled & {splitter.name for splitter in problem.splitters}
        broken = {name for mill in problem.mills for name in mill.breaks}
        ways = {u.name: unit_of(problem, u.least("", "")).ways_out() for u in problem.units}
        # The feeds that bring a species, and the streams it takes. Species alike are trapped alike.
        self.habits = {
            (
                tuple(f for f, tph in enumerate(problem.feeds_tph) if tph[k] > 0),
                frozenset((name, side) for name in ways for side in (0, 1) if ways[name][side][k]),
            )
            for k, species in enumerate(problem.species)
            if species.name not in broken and judge is circuit_faults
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

    def _streams(self, choices: Choices) -> list[Side]:
        reached = [name for name in dict.fromkeys(choices) if name in self.units]
        return [(name, side) for name in reached for side in (0, 1)]

    def _options(self, choices: Choices, shuffle: random.Random | None) -> list[str] | None:
        """Destinations of the next stream, the most promising first; None when all are chosen."""
        streams, need_mill = self._streams(choices), []
        if len(choices) < self.feeds:
            options = list(self.problem.feed_routes[len(choices)])
        elif len(choices) == self.feeds + len(streams):
            return None
        else:
            name, side = streams[len(choices) - self.feeds]
            need_mill = [name, choices[-1]] if side else [name]
            taken = choices[-1] if side and name not in self.may_rejoin else None
            options = [option for option in self.units[name].routes[side] if option != taken]
        if shuffle:
            shuffle.shuffle(options)
        missing = self.needed - set(choices)
        return sorted(
            options,
            key=lambda o: (o in need_mill, o not in missing, (o in self.units) != (o in missing)),
        )

    def _has_hope(self, choices: Choices) -> bool:
        """False if no way of routing the remaining streams can give a valid circuit."""
        if len(choices) < self.feeds:
            return True
        chosen = dict(zip(self._streams(choices), choices[self.feeds :], strict=False))
        possible = {
            (name, side): (chosen[name, side],) if (name, side) in chosen else allowed
            for name, unit in self.units.items()
            for side, allowed in enumerate(unit.routes)
        }
        onward = {name: possible[name, 0] + possible[name, 1] for name in self.units}
        if not self.needed <= reachable(choices[: self.feeds], onward):
            return False
        for feeds, habit in self.habits:
            sure: dict[str, list[str]] = defaultdict(list)
            back: dict[str, list[str]] = defaultdict(list)
            for stream in habit:
                if stream in chosen:
                    sure[stream[0]].append(chosen[stream])
                for destination in possible[stream]:
                    back[destination].append(stream[0])
            starts = [choices[f] for f in feeds]
            if not reachable(starts, sure) <= reachable(self.problem.outlets, back):
                return False
        return True

    def _complete(self, choices: Choices) -> Iterator[Circuit]:
        """The valid circuits of a whole routing: one for each placement of the mills."""
        problem = self.problem
        to = dict(zip(self._streams(choices), choices[self.feeds :], strict=True))
        units = [u.least(to[n, 0], to[n, 1]) for n, u in self.units.items() if (n, 0) in to]
        feeds = zip(problem.extra_feeds, choices[1:], strict=False)
        piped = Circuit.of(choices[0], units, (), [PlacedFeed(f.name, at) for f, at in feeds])
        routes = piped.routes
        places: list[list[StreamId | None]] = [
            [
                *([] if mill.required else [None]),
                *(s for s in mill.streams if routes.get(s) in self.units),
            ]
            for mill in problem.mills
        ]
        for tried, streams in enumerate(itertools.product(*places)):
            if tried > 2_000:
                raise Undecided
            placed = zip(problem.mills, streams, strict=True)
            mills = tuple(PlacedMill(mill.name, stream) for mill, stream in placed if stream)
            if not self.judge(problem, circuit := replace(piped, mills=mills)):
                yield circuit

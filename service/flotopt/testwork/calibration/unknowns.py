"""What a calibration fits, and what is believed of it beforehand.

Every unknown adds to the logarithms of some flows or rates. There are more of them than any survey
can settle: what stays open becomes the spread of the draws.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TypeVar

import numpy as np

from flotopt.model.arrays import Floats
from flotopt.model.problem import Problem
from flotopt.testwork.batch.minerals import GANGUE
from flotopt.testwork.calibration.classes import FloatabilityClass
from flotopt.testwork.calibration.evidence import CycleTest, PlantSurvey, Source
from flotopt.testwork.survey.measurements import WHOLE

Label = TypeVar("Label", bound=Hashable)


class Kind(Enum):
    PLAIN = auto()  # has a normal prior
    LONG_TAILED = auto()  # a reagent or an unusual machine may set it far apart
    SCALE = auto()  # a feed or a rate, whose prior moves to where the data put it
    NON_FLOATING = auto()  # whose prior moves to a share of what the plant loses
    MACHINE = auto()  # which no scenario can vary, so that the draws keep the best fit's


@dataclass(frozen=True)
class Priors:
    """Standard deviations of logarithms, unless named otherwise."""

    usual_scale_up: float = 2.5
    scale_up: float = 0.5
    stated_scale_up: float = 0.15
    feed: float = 1.5
    rate: float = 1.2
    usual_spread: float = 1.0  # of a mineral's log rates
    spread: float = 0.3
    class_share: float = 1.0
    class_rate: float = 0.5
    usual_non_floating: float = 0.5  # as a share of what the plant loses of a mineral
    non_floating: float = 1.0  # in log odds
    size_share: float = 1.0
    size_rate: float = 0.5
    mineral_by_size: float = 0.4  # in its share, its rate and its non-floating part
    breakage: float = 1.0  # in log odds
    cut: float = 0.35  # a cyclone's size, its sharpness, and the odds of its bypass
    stated_species: float = 0.5  # about the feed and the rate that a base gives
    stage: float = 0.45
    like_stage: float = 0.2  # about the stage that `kinetics_like` names
    mineral_in_plant: float = 0.15
    stage_and_mineral: float = 0.25
    stage_and_size: float = 0.15
    stage_selectivity: float = 0.1  # in how far a stage spreads the classes' rates
    mineral_selectivity: float = 0.12  # and those of one mineral
    entrainment: float = 1.2  # in log odds, everywhere
    stage_entrainment: float = 0.5
    laboratory_entrainment: float = 1.0
    laboratory_water: float = 0.7  # in how fast its flow falls
    sample_head: float = 0.05  # between a test's charge and the surveyed stream
    test_pace: float = 0.05
    survey_feed: float = 0.3  # between one survey and another
    survey_pace: float = 0.1
    survey_stage: float = 0.05
    cycle_stage: float = 0.3
    cycle_stage_and_mineral: float = 0.2


Table = tuple[str, int]  # see `Unknown`; the number is that of a source, a feed or a unit


@dataclass(frozen=True)
class Unknown:
    """`pattern` is what one unit of it adds to its table, which is one of:

    total, share  [species]: the first survey's feed of the group, and shares within the group
    extra         [species]: an extra feed's rate, where its species are the base's own
    laboratory    [species]: rates in a batch test
    plant         [stage, species]: rates in the plant, over those
    entrained     [stage and then the laboratory, species]: the odds that it is entrained
    water         how fast the flow of water falls in a batch test
    breakage      [species]: the odds that a mill breaks it
    cut           a cyclone's size, its sharpness, and the odds of its bypass
    head          [species]: what a later source is fed, over what the first survey has
    pace          [stage, species]: its rates, over those of the plant or of the laboratory
    time          [stage, species]: its residence times, over those of the first survey
    """

    table: Table
    pattern: Floats
    sd: float
    mean: float = 0.0
    kind: Kind = Kind.PLAIN
    group: str = ""


@dataclass(frozen=True)
class Setting:
    template: Problem  # whose flows and rates the unknowns multiply
    classes: Sequence[FloatabilityClass]  # one for each of its species
    sources: Sequence[Source]  # the first is a survey of the plant as built
    likes: Mapping[str, str] = field(default_factory=dict)  # the stage whose kinetics one borrows
    scale_up: float | None = None
    priors: Priors = field(default_factory=Priors)

    @property
    def first(self) -> PlantSurvey:
        first = self.sources[0]
        assert isinstance(first, PlantSurvey)
        return first

    @property
    def first_bank(self) -> str:
        """The nearest to the main feed."""
        circuit = self.first.circuit
        places = [circuit.feed_to]
        for place in places:
            unit = circuit.unit(place)
            places += [to for to in (unit.routes if unit else ()) if to not in places]
        return next(filter(circuit.bank, places), circuit.banks[0].name)

    @property
    def stages(self) -> list[str]:
        return [stage.name for stage in self.template.stages]

    @property
    def log_scale_up(self) -> float:
        return math.log(self.scale_up or self.priors.usual_scale_up)

    @property
    def is_sieved(self) -> bool:
        return any(one.size != WHOLE for source in self.sources for one in source.readings)

    @property
    def minerals(self) -> dict[str, Floats]:
        return self._masks(lambda one: one.mineral)

    @property
    def groups(self) -> dict[str, Floats]:
        return self._masks(lambda one: one.group)

    @property
    def sizes(self) -> list[Floats]:
        """None, where all the species are of one size."""
        masks = list(self._masks(lambda one: one.size).values())
        return masks if len(masks) > 1 else []

    def _masks(self, label_of: Callable[[FloatabilityClass], Label]) -> dict[Label, Floats]:
        labels = [label_of(one) for one in self.classes]
        return {key: np.array([key == label for label in labels], float) for key in labels}


def unknowns_of(setting: Setting) -> list[Unknown]:
    found = [*_of_ore(setting), *_of_sizes(setting), *_of_plant(setting), *_of_water(setting)]
    found += _of_machines(setting)
    for number, source in enumerate(setting.sources[1:], start=1):
        found += _of_source(setting, number, source)
    return found


def _of_ore(setting: Setting) -> Iterator[Unknown]:
    priors, classes = setting.priors, setting.classes
    total, share, laboratory = ("total", 0), ("share", 0), ("laboratory", 0)
    floats, scores = np.array([(one.floats, one.score) for one in classes], float).T
    for group, members in setting.groups.items():
        first = classes[int(members.argmax())]
        if not first.speed:
            yield Unknown(total, members, priors.stated_species)
            yield Unknown(laboratory, members, priors.stated_species, setting.log_scale_up)
            continue
        rate, odds = (0.03, 2.0) if first.mineral == GANGUE else (0.7, 0.15)  # only to start from
        yield Unknown(total, members, priors.feed, 0.0, Kind.SCALE)
        yield Unknown(laboratory, members, priors.rate, math.log(rate), Kind.SCALE)
        yield Unknown(laboratory, members * scores, priors.spread, priors.usual_spread)
        inert = members * (1 - floats)
        yield Unknown(share, inert, priors.non_floating, math.log(odds), Kind.NON_FLOATING, group)
        for score in np.unique(scores):
            yield Unknown(share, members * floats * (scores == score), priors.class_share)
            yield Unknown(laboratory, members * floats * (scores == score), priors.class_rate)
    if not scores.any():
        for feed in range(1, len(setting.template.feeds_tph)):
            yield Unknown(("extra", feed), floats, priors.stated_species)


def _of_sizes(setting: Setting) -> Iterator[Unknown]:
    priors, share, laboratory = setting.priors, ("share", 0), ("laboratory", 0)
    inert = np.array([not one.floats for one in setting.classes])
    for size in setting.sizes if inert.any() else ():
        yield Unknown(share, size, priors.size_share)
        yield Unknown(laboratory, size, priors.size_rate)
        for members in setting.groups.values():
            for table, pattern in ((share, size), (share, size * inert), (laboratory, size)):
                yield Unknown(table, members * pattern, priors.mineral_by_size, 0, Kind.LONG_TAILED)


def _of_machines(setting: Setting) -> Iterator[Unknown]:
    priors, template = setting.priors, setting.template
    for n in range(len(template.mills)):
        for pattern in (np.ones(len(setting.classes)), *setting.sizes[:-1]):
            yield Unknown(("breakage", n), pattern, priors.breakage, 0.0, Kind.MACHINE)
    for n, splitter in enumerate(template.splitters):
        for pattern in np.eye(3) if splitter.cut and setting.is_sieved else ():
            yield Unknown(("cut", n), pattern, priors.cut, 0.0, Kind.MACHINE)


def _of_plant(setting: Setting) -> Iterator[Unknown]:
    priors, plant, stages = setting.priors, ("plant", 0), setting.stages
    scores = np.array([one.score for one in setting.classes])
    everywhere, minerals = np.ones((len(stages), 1)), setting.minerals.values()
    sd = priors.stated_scale_up if setting.scale_up else priors.scale_up
    yield Unknown(plant, everywhere, sd, -setting.log_scale_up)
    for members in minerals:
        yield Unknown(plant, everywhere * members, priors.mineral_in_plant)
    for stage in stages:
        here = np.array([[stage in (name, setting.likes.get(name))] for name in stages], float)
        if stage in setting.likes:
            yield Unknown(plant, here, priors.like_stage)
            continue
        if not (setting.scale_up and stage == setting.first_bank):
            yield Unknown(plant, here, priors.stage, 0.0, Kind.LONG_TAILED)
        if scores.any():
            yield Unknown(plant, here * scores, priors.stage_selectivity)
        for members in minerals:
            yield Unknown(plant, here * members, priors.stage_and_mineral, 0.0, Kind.LONG_TAILED)
            if scores.any():
                yield Unknown(plant, here * members * scores, priors.mineral_selectivity)
        for size in setting.sizes:
            yield Unknown(plant, here * size, priors.stage_and_size, 0.0, Kind.LONG_TAILED)


def _of_water(setting: Setting) -> Iterator[Unknown]:
    priors, table = setting.priors, ("entrained", 0)
    inert = np.array([not one.floats for one in setting.classes], float)
    places = np.eye(len(setting.stages) + 1)[:, :, None]
    if inert.any():
        yield Unknown(table, places.sum(axis=0) * inert, priors.entrainment)
        yield from (Unknown(table, here * inert, priors.stage_entrainment) for here in places[:-1])
        yield Unknown(table, places[-1] * inert, priors.laboratory_entrainment)
        yield Unknown(("water", 0), np.ones(1), priors.laboratory_water)
        yield from (
            Unknown(table, inert[None] * size, priors.entrainment) for size in setting.sizes
        )


def _of_source(setting: Setting, number: int, source: Source) -> Iterator[Unknown]:
    priors, minerals = setting.priors, setting.minerals.values()
    head, pace = ("head", number), ("pace", number)
    if isinstance(source, PlantSurvey):
        yield from (Unknown(head, mask, priors.survey_feed) for mask in setting.groups.values())
        yield from (Unknown(head, mask, priors.survey_pace) for mask in setting.sizes)
        yield from (Unknown(pace, members[None], priors.survey_pace) for members in minerals)
        for here in np.eye(len(setting.stages))[:, :, None]:
            yield Unknown(("time", number), here, 1.0)
        return
    yield from (Unknown(head, members, priors.sample_head) for members in minerals)
    yield Unknown(pace, np.ones((1, 1)), priors.test_pace)
    if isinstance(source, CycleTest):
        for here in np.eye(len(source.circuit.banks))[1:, :, None]:
            yield Unknown(pace, here, priors.cycle_stage)
            for members in minerals:
                sd = priors.cycle_stage_and_mineral
                yield Unknown(pace, here * members, sd, 0.0, Kind.LONG_TAILED)

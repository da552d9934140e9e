"""Surveys and tests as the readings that a calibration is fitted to."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from flotopt.messages.faults import Faults, listed, quoted, suggestion
from flotopt.messages.survey.names import meaning
from flotopt.messages.survey.plant import FEED, Plant
from flotopt.model import circuit as model
from flotopt.testwork.batch.recoveries import BatchTest
from flotopt.testwork.calibration.evidence import CycleTest, Reading, TimedTest
from flotopt.testwork.cycles import LockedCycle
from flotopt.testwork.survey.measurements import (
    SIZE_SHARE,
    SOLIDS,
    SOLIDS_FRACTION,
    WATER,
    WHOLE,
    Stream,
    Survey,
)
from flotopt_client.v1.circuit_pb2 import Circuit, CircuitFeed

TEST_RSD = 0.03
LEAST_RSD = 0.005  # no model of a plant is closer than this, however well it was sampled
FLOOR_OF_ASSAY = 0.001  # of the head grade: the sd of a test's assay near zero
FLOOR_OF_SHARE = 0.0002
FLOOR_OF_RECOVERY = 0.005  # such tables are often rounded, and their steps are differences


def survey_readings(
    survey: Survey, elements: Collection[str], by_size: bool
) -> tuple[Reading, ...]:
    """The flows, sizes and assays of streams of the base, or of sums of them."""
    return tuple(
        Reading(
            stream.name,
            stream.carries,
            one.quantity,
            one.value,
            max(one.sd, LEAST_RSD * one.value),
            one.size,
        )
        for one in survey.measurements
        if (stream := survey.streams[one.stream]).carries
        and (by_size or one.size == WHOLE)
        and one.quantity in (SOLIDS, SIZE_SHARE, *elements)
    )


def with_discharges(survey: Survey, plant: Plant) -> Survey:
    """A balance need not tell a mill's discharge from its feed, but their sizes differ."""
    mills = [unit for unit, kind in plant.kinds.items() if kind == "mill"]
    ground = {plant.entering(mill)[0].key: plant.leaving(mill)[0].key for mill in mills}

    def sampled(stream: Stream) -> Stream:
        is_past = plant.kinds.get(stream.source, "mill") == "mill"
        if is_past and stream.destination not in mills:
            return replace(stream, carries=tuple(ground.get(key, key) for key in stream.carries))
        return stream

    return replace(survey, streams=tuple(map(sampled, survey.streams)))


def left_out(survey: Survey, elements: Collection[str], by_size: bool) -> Iterator[str]:
    measured = [survey.streams[n] for n in sorted({one.stream for one in survey.measurements})]
    if strays := [quoted(s.name) for s in measured if s.has_solids and not s.carries]:
        yield f"The base has no stream that is {listed(strays)}, so it is left out."
    if unheld := [element for element in survey.elements if element not in elements]:
        yield f"No mineral holds {listed(unheld)}, so those assays are left out."
    if not by_size and any(one.size != WHOLE for one in survey.measurements):
        yield "Size fractions are left out, because not all the base's species state size_um."
    if survey.measures(SOLIDS_FRACTION, WATER):
        yield "The survey's water is left out: residence times follow the base's pulp densities."


def repiped(survey: Survey, plant: Plant) -> list[tuple[Stream, str]]:
    """The streams that the survey sends elsewhere than the base does, and where."""
    units = [unit for unit, kind in plant.kinds.items() if kind != "mill"]
    pipes = {pipe.key: pipe for pipe in plant.pipes}

    def reached(place: str) -> str:
        for _ in survey.streams:
            onward = [s.destination for s in survey.streams if s.source == place and s.has_solids]
            onward = onward or [pipe.destination for pipe in plant.leaving(place)]
            if place in units or len(onward) != 1:
                break
            place = onward[0]
        return place

    return [
        (stream, place)
        for stream in survey.streams
        if len(stream.carries) == 1 and (pipe := pipes[stream.carries[0]]).source == stream.source
        if plant.kinds.get(pipe.source) != "mill"
        if (place := reached(stream.destination)) in (*units, *plant.outlets)
        if place != reached(pipe.destination)
    ]


def with_routes(as_built: Circuit, moved: Sequence[tuple[Stream, str]]) -> Circuit:
    circuit = Circuit()
    circuit.CopyFrom(as_built)
    units = {unit.name: unit for units in (circuit.stages, circuit.splitters) for unit in units}
    for stream, place in moved:
        if stream.source:
            setattr(units[stream.source], f"{stream.carries[0].rpartition('.')[2]}_to", place)
        elif stream.carries == (FEED,):
            circuit.feed_to = place
        else:
            others = [feed for feed in circuit.extra_feeds if (feed.name,) != stream.carries]
            del circuit.extra_feeds[:]
            circuit.extra_feeds.extend([*others, CircuitFeed(name=stream.carries[0], to=place)])
    return circuit


def charge_of(
    name: str, survey: Survey, plant: Plant, path: str, faults: Faults
) -> tuple[str, ...]:
    """The streams of the base that a test's sample was cut from."""
    streams: dict[str, tuple[str, ...]] = {pipe.name: (pipe.key,) for pipe in plant.pipes}
    streams |= {f"{unit} feed": tuple(p.key for p in plant.entering(unit)) for unit in plant.kinds}
    streams |= {stream.name: stream.carries for stream in survey.streams if stream.carries}
    found = {meaning(known): parts for known, parts in streams.items()}.get(meaning(name or FEED))
    if found is None:
        faults.add(path, f"the plant has no stream {quoted(name)}{suggestion(name, streams)}")
    return found or ()


def timed_test(
    name: str, test: BatchTest, charge: tuple[str, ...], elements: Collection[str], rsd: float
) -> TimedTest:
    """Masses and assays where the test gives them, or else the steps of its recoveries."""
    samples = [f"concentrate to {time:g} min" for time in test.times_minutes] + ["tail"]
    masses = test.contents(SOLIDS) if SOLIDS in test.recoveries else np.zeros(1)
    readings = []
    for quantity in (q for q in test.recoveries if q in (SOLIDS, *elements)):
        values = np.diff(test.recoveries[quantity], prepend=0.0, append=1.0)
        is_assay = quantity in test.head_grades and masses.min() > 0
        floor = FLOOR_OF_SHARE if quantity == SOLIDS else FLOOR_OF_RECOVERY
        if is_assay:
            values, floor = (
                test.contents(quantity) / masses,
                FLOOR_OF_ASSAY * test.head_grades[quantity],
            )
        for n, value in enumerate(np.maximum(values, 0.0).tolist()):
            sd = math.hypot(rsd * value, floor)
            readings.append(
                Reading(samples[n], (str(n),), quantity, value, sd, is_recovery=not is_assay)
            )
    return TimedTest(name, tuple(readings), charge, test.times_minutes)


def cycle_test(
    name: str, test: LockedCycle, charge: tuple[str, ...], elements: Collection[str]
) -> CycleTest:
    """Its projection. One that had not settled is further from a steady state than it shows."""
    banks = tuple(
        model.Bank(one.name, one.concentrate_to, one.tail_to, residence_minutes=one.minutes)
        for one in test.stages
    )
    readings = [
        replace(one, sd=one.sd * (1 if test.has_settled else 2))
        for one in survey_readings(test.survey, elements, by_size=False)
    ]
    return CycleTest(name, tuple(readings), charge, model.Circuit(banks[0].name, banks))

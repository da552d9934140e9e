"""A survey from its message, checked as a whole."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from flotopt.messages.faults import Faults, child, listed, quoted, refusal
from flotopt.messages.survey.deviations import Averages, Entry, check_entry
from flotopt.messages.survey.names import spelling
from flotopt.messages.survey.options import with_mills
from flotopt.messages.survey.places import check_places, doubts_about_outlets, kind_by_name
from flotopt.messages.survey.placing import place_in_plant
from flotopt.messages.survey.plant import Plant, plant_as_built
from flotopt.messages.survey.sizes import read_sizes
from flotopt.messages.value_checks import check_values
from flotopt.model.problem import MAX_ELEMENTS
from flotopt.testwork.survey import measurements as model
from flotopt.testwork.survey.measurements import WHOLE, Stream, Survey
from flotopt_client.v1 import survey_pb2 as pb
from flotopt_client.v1.cycles_pb2 import CycleRow, LockedCycleTest
from flotopt_client.v1.problem_pb2 import Problem

MAX_STREAMS = 1_000
FIELDS = {
    model.SOLIDS: "solids_tph",
    model.SOLIDS_FRACTION: "solids_fraction",
    model.WATER: "water_tph",
    model.SIZE_SHARE: "size_share",
}


def survey_from_message(
    message: pb.Survey, base: Problem | None = None, path: str = "survey"
) -> Survey:
    """Raises InvalidInput, which names each fault's row."""
    faults, rows = Faults(), message.rows
    origins = checked_origins(message, path)
    streams, row_streams = streams_of(rows, origins, faults, MAX_STREAMS)
    sizes = read_sizes(rows, row_streams, origins, faults)
    entries = [
        Entry(origin, stream, size, quantity, stated)
        for row, origin, stream, size in zip(rows, origins, row_streams, sizes, strict=True)
        for quantity, stated in _stated(row)
    ]
    streams, entries = _without_solids(streams, entries, faults)
    for entry in entries:
        check_entry(entry, faults)
    elements = elements_of(message, path, faults)
    plant = None if base is None else plant_as_built(base)
    streams = _placed(streams, plant, faults)
    averages = Averages(entries, [stream.name for stream in streams])
    kinds = _place_kinds(streams, plant)
    survey = Survey(message.name, tuple(streams), elements, averages.measurements, kinds)
    if not survey.measurements:
        raise refusal(message.name or path, "holds no measurement; fill in the flows and assays")
    return replace(
        with_mills(survey, message.mills),
        notes=(*averages.notes(), *_notes_on_streams(streams)),
        warnings=(
            *averages.warnings(),
            *doubts_about_outlets(survey.outlets, plant.outlets if plant else ()),
        ),
    )


def checked_origins(message: pb.Survey | LockedCycleTest, path: str) -> list[str]:
    """What messages call each row, once each value has been checked by itself."""
    rows: Sequence[pb.SurveyRow | CycleRow] = message.rows
    origins = [row.origin or child(path, f"rows[{i}]") for i, row in enumerate(rows)]
    found, faults = Faults(), Faults()
    check_values(message, found, path)
    for fault in found:
        row = re.search(r"rows\[(\d+)\]\.?(.*)", fault.path)
        is_of_file = row and message.rows[int(row[1])].origin
        where = f"{origins[int(row[1])]}, {row[2]}" if row and is_of_file else fault.path
        faults.add(where, fault.message)
    if not message.rows:
        faults.add(message.name or path, "has no streams")
    faults.raise_if_any()
    return origins


def streams_of(
    rows: Sequence[pb.SurveyRow | CycleRow], origins: Sequence[str], faults: Faults, most: int
) -> tuple[list[Stream], list[int]]:
    """The streams, and that of each row. A place keeps its first spelling."""
    streams: list[Stream] = []
    indices: dict[str, int] = {}
    places: dict[str, str] = {}
    for row, origin in zip(rows, origins, strict=True):
        ends = [
            places.setdefault(spelling(p), p) for p in (row.source.strip(), row.destination.strip())
        ]
        index = indices.setdefault(spelling(row.stream), len(streams))
        if not row.stream.strip():
            faults.add(origin, "the stream has no name")
        if index == most:
            raise refusal(origin, f"is beyond the limit of {most:,} streams")
        if index == len(streams):
            streams.append(Stream(row.stream.strip(), ends[0], ends[1], origin))
        elif any(ends) and ends != (first := [streams[index].source, streams[index].destination]):
            if any(first):
                cause = f"runs between other places in {streams[index].origin}"
                faults.add(origin, f"{quoted(row.stream)} {cause}; name each stream differently")
            streams[index] = Stream(streams[index].name, ends[0], ends[1], origin)
    return streams, [indices[spelling(row.stream)] for row in rows]


def _stated(row: Any) -> Iterator[tuple[str, pb.Measurement]]:
    yield from (
        (name, getattr(row, field)) for name, field in FIELDS.items() if row.HasField(field)
    )
    yield from sorted(row.assays.items())


def _without_solids(
    streams: list[Stream], entries: list[Entry], faults: Faults
) -> tuple[list[Stream], list[Entry]]:
    """A stream of water is known by its zero for solids, or else by its name."""

    def says_none(entry: Entry) -> bool:
        is_zero = not entry.stated.value and entry.size == WHOLE
        is_exact = entry.quantity == model.SOLIDS and not entry.stated.sd
        return is_zero and (is_exact or entry.quantity == model.SOLIDS_FRACTION)

    holding = {e.stream for e in entries if e.quantity != model.WATER and e.stated.value}
    named = {i for i, s in enumerate(streams) if re.search(r"\b(water|agua)\b", spelling(s.name))}
    clear = (named - holding) | {entry.stream for entry in entries if says_none(entry)}
    for entry in entries:
        if entry.stream in holding and says_none(entry):
            cause = "has no solids, yet some were measured; leave a cell empty if it is not known"
            faults.add(entry.origin, f"{quoted(streams[entry.stream].name)} {cause}")
    return (
        [replace(stream, has_solids=i not in clear) for i, stream in enumerate(streams)],
        [e for e in entries if e.stream not in clear or e.quantity == model.WATER],
    )


def elements_of(message: pb.Survey | LockedCycleTest, path: str, faults: Faults) -> tuple[str, ...]:
    assayed = {element for row in message.rows for element in row.assays}
    if len(assayed) > MAX_ELEMENTS:
        faults.add(
            message.name or path, f"has {len(assayed)} elements; the limit is {MAX_ELEMENTS}"
        )
    for name in assayed.intersection(model.NOT_ASSAYS):
        faults.add(message.name or path, f"{quoted(name)} cannot be the name of an element")
    return tuple(e for e in dict.fromkeys([*message.elements, *sorted(assayed)]) if e in assayed)


def _placed(streams: list[Stream], plant: Plant | None, faults: Faults) -> list[Stream]:
    """The last check: it raises the faults of the rows together with those of the flowsheet."""
    astray = Faults()
    known = [*plant.kinds, *plant.outlets] if plant else []
    if plant:
        streams = place_in_plant(streams, plant, astray)
    if not astray or all(stream.destination for stream in streams):
        check_places(streams, known, astray)
    for fault in astray:
        faults.add(fault.path or "base", fault.message)
    faults.raise_if_any()
    return streams


def _place_kinds(streams: Sequence[Stream], plant: Plant | None) -> dict[str, str]:
    of_base, places = plant.kinds if plant else {}, (s.source for s in streams if s.source)
    return {place: kind for place in places if (kind := of_base.get(place) or kind_by_name(place))}


def _notes_on_streams(streams: Sequence[Stream]) -> Iterator[str]:
    if added := [quoted(stream.name) for stream in streams if not stream.origin]:
        yield f"These streams of the base were not sampled: {listed(added)}."
    if clear := [quoted(stream.name) for stream in streams if not stream.has_solids]:
        yield f"These streams are taken to carry no solids: {listed(clear)}."

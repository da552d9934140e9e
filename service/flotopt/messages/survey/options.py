"""What a request may change in a survey, and how large one may be."""

from collections.abc import Sequence
from dataclasses import replace

from flotopt.messages.faults import Faults, listed, quoted, refusal
from flotopt.messages.survey.deviations import in_words
from flotopt.messages.survey.names import spelling
from flotopt.testwork.survey.measurements import Survey, size_classes
from flotopt_client.v1.survey_pb2 import MeasurementName

MAX_FRACTIONS = 1_200  # streams × size classes
MAX_ASSAYS = 12_000  # and × elements


def with_mills(survey: Survey, mills: Sequence[str]) -> Survey:
    places, faults = {spelling(s.source): s.source for s in survey.streams if s.source}, Faults()
    for mill in (mill for mill in mills if spelling(mill) not in places):
        faults.unknown("mills", "place", mill, list(places.values()))
    faults.raise_if_any()
    named = {places[spelling(mill)]: "mill" for mill in mills}
    return replace(survey, place_kinds={**survey.place_kinds, **named})


def without(survey: Survey, dropped: Sequence[MeasurementName]) -> Survey:
    """The survey less the measurements that the user has asked to leave out."""
    if not dropped:
        return survey
    streams, faults = {spelling(s.name): i for i, s in enumerate(survey.streams)}, Faults()
    gone = {}
    for index, name in enumerate(dropped):
        if (stream := streams.get(spelling(name.stream))) is None:
            known = [stream.name for stream in survey.streams]
            faults.unknown(f"drop[{index}]", "stream", name.stream, known)
            continue
        made = {
            f"{m.quantity}:{m.size}".rstrip(":"): m
            for m in survey.measurements
            if m.stream == stream
        }
        asked = f"{name.quantity}:{name.size}".rstrip(":")
        if one := next((m for key, m in made.items() if key.casefold() == asked.casefold()), None):
            gone[one] = f"{in_words(one.quantity, one.size)} of {quoted(name.stream)}"
        else:
            faults.unknown(f"drop[{index}]", f"measurement of {quoted(name.stream)}", asked, made)
    if not (kept := tuple(m for m in survey.measurements if m not in gone)):
        faults.add("drop", "leaves no measurement")
    faults.raise_if_any()
    return replace(
        survey,
        measurements=kept,
        elements=tuple(e for e in survey.elements if any(m.quantity == e for m in kept)),
        notes=(*survey.notes, f"Left out, as asked: {listed(gone.values())}."),
    )


def check_size(survey: Survey) -> None:
    counts = len(survey.streams), len(size_classes(survey.measurements)), len(survey.elements)
    if counts[0] * counts[1] > MAX_FRACTIONS or counts[0] * counts[1] * counts[2] > MAX_ASSAYS:
        raise refusal(
            survey.name or "survey",
            "has {:,} streams, {} size classes and {} elements; ".format(*counts)
            + f"streams × classes may be {MAX_FRACTIONS:,}, and that × elements {MAX_ASSAYS:,}",
        )

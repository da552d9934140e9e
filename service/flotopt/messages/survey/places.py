"""Whether a survey's streams form a flowsheet, and what its places are."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from flotopt.messages.faults import Faults, quoted, suggestion
from flotopt.messages.survey.names import slip_for, spelling
from flotopt.testwork.survey.measurements import Stream

# By the last word of a place's name, before any number or letter.
_KINDS = {
    "mill": "mill|regrind|crusher|molino|remolienda",
    "cyclone": "(hydro)?cyclones?",
    "splitter": "split(ter)?",
    "column": "column",
    "stage": "roughers?|scavengers?|(re)?cleaners?",
    "junction": "junction",
}


def kind_by_name(place: str) -> str | None:
    for kind, words in _KINDS.items():
        if re.search(rf"\b({words}) ?(\d+|\b[a-z])?$", spelling(place)):
            return kind
    return None


def check_places(streams: Sequence[Stream], known: Collection[str], faults: Faults) -> None:
    """`known` are the places of the base, which are no slips."""
    entered = {stream.destination: None for stream in streams}
    left = {stream.source: None for stream in streams if stream.source}
    for stream in streams:
        source, to = stream.source, stream.destination
        if not to:
            cause = "has no 'To'; name the place that it enters, or give the plant as a base"
            faults.add(stream.origin, f"{quoted(stream.name)} {cause}")
        elif source == to:
            faults.add(stream.origin, f"{quoted(stream.name)} leaves and enters {quoted(to)}")
        elif to not in left and to not in known and (meant := slip_for(to, [*left, *known])):
            cause = f"no stream leaves {quoted(to)}; did you mean {quoted(meant)}?"
            faults.add(stream.origin, f"{cause} If it is an outlet, give it a more distinct name")
        if source and source not in entered and not faults.full:
            hint = suggestion(source, [place for place in entered if place])
            hint += "" if any(not one.source for one in streams) else "; a fresh feed has no 'From'"
            faults.add(stream.origin, f"no stream enters {quoted(source)}{hint}")
    if not faults:
        _check_paths([stream for stream in streams if stream.has_solids], left, faults)
    if not faults:
        _check_paths(streams, left, faults, "water")


def _check_paths(
    streams: Sequence[Stream], inner: Collection[str], faults: Faults, what: str = "solids"
) -> None:
    fed = _reached([""], ((stream.source, stream.destination) for stream in streams))
    outlets = [stream.destination for stream in streams if stream.destination not in inner]
    drained = _reached(outlets, ((stream.destination, stream.source) for stream in streams))
    if len(fed) == 1:
        cause = "the survey has no fresh feed of solids; leave 'From' empty in its row"
        faults.add(streams[0].origin if streams else "rows", cause)
        return
    for stream in streams:
        if stream.source not in fed:
            faults.add(stream.origin, f"no {what} from a feed can reach {quoted(stream.source)}")
        elif stream.destination not in drained:
            cause = f"has no outlet: the {what} that it takes in can never leave the plant"
            faults.add(stream.origin, f"{quoted(stream.destination)} {cause}")


def _reached(starts: Iterable[str], steps: Iterable[tuple[str, str]]) -> set[str]:
    onward = defaultdict(list)
    for here, there in steps:
        onward[here].append(there)
    reached = set(waiting := list(starts))
    while waiting:
        new = set(onward[waiting.pop()]) - reached
        reached |= new
        waiting.extend(new)
    return reached


def doubts_about_outlets(outlets: Sequence[str], known: Collection[str]) -> list[str]:
    doubts = []
    for index, outlet in enumerate(outlets):
        if outlet not in known and kind_by_name(outlet):
            doubts.append(f"No stream leaves {quoted(outlet)}, so it is taken as an outlet.")
        if twin := slip_for(outlet, outlets[:index]):
            doubts.append(f"{quoted(twin)} and {quoted(outlet)} are taken as two outlets.")
    return doubts

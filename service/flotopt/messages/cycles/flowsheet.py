"""The stages of a locked-cycle test: from the places of its rows, or else from a base."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from flotopt.messages.faults import Faults, listed, quoted, refusal
from flotopt.messages.survey.names import meaning, spelling
from flotopt.messages.survey.places import check_places
from flotopt.messages.survey.placing import place_in_plant
from flotopt.messages.survey.plant import FEED, Pipe, Plant
from flotopt.testwork.cycles import BatchStage
from flotopt.testwork.survey.measurements import Stream

NO_PLACES = "its rows state no 'From' and 'To', and no base gives its flowsheet"
_OUTLETS = ("concentrate", "tail")


def is_charge(stream: Stream) -> bool:
    *first, last = meaning(stream.name).split(" ")
    is_named = last in ("feed", "charge") and set(first) <= {"fresh", "new", "direct", "assayed"}
    return not stream.source and is_named


def placed(streams: Sequence[Stream], base: Plant | None) -> tuple[list[Stream], Plant | None]:
    """The streams with their places and what they carry, then those that were not sampled."""
    faults, plant = Faults(), base
    if any(stream.destination for stream in streams):
        streams = _with_charge([_with_source(stream) for stream in streams])
        check_places(streams, (), faults)
        faults.raise_if_any()
        plant = _plant_of(streams)
    elif plant:
        streams = [replace(s, name="Feed") if is_charge(s) else s for s in streams]
    if plant:
        streams = place_in_plant(streams, plant, faults)
        faults.raise_if_any()
    return list(streams), plant


def _with_source(stream: Stream) -> Stream:
    """ "Rougher tail" leaves the rougher."""
    if stream.source or is_charge(stream):
        return stream
    if meaning(stream.name).rpartition(" ")[2] not in _OUTLETS or " " not in stream.name:
        raise refusal(stream.origin, f"{quoted(stream.name)} has no 'From'; name its stage")
    return replace(stream, source=stream.name.rpartition(" ")[0])


def _with_charge(streams: list[Stream]) -> list[Stream]:
    """Each place in one spelling, and the charge led to the rougher unless its row says."""
    names = {spelling(p): p for s in streams for p in (s.source, s.destination)}
    streams = [
        replace(s, source=names[spelling(s.source)], destination=names[spelling(s.destination)])
        for s in streams
    ]
    if not any(map(is_charge, streams)):
        streams.append(Stream("Feed", "", ""))
    roughers = {s.source for s in streams if spelling(s.source).endswith("rougher")}
    for index, stream in enumerate(streams):
        if is_charge(stream) and not stream.destination:
            if len(roughers) != 1:
                cause = "the test needs a row 'Feed', whose 'To' is the stage that takes the charge"
                raise refusal(stream.origin or streams[0].origin, cause)
            streams[index] = replace(stream, destination=next(iter(roughers)))
    return streams


def _plant_of(streams: Sequence[Stream]) -> Plant:
    """A place with one outlet, such as a mill, passes on what it takes."""
    leaving = {s.source: [o for o in streams if o.source == s.source] for s in streams}

    def beyond(place: str) -> str:
        return beyond(on[0].destination) if len(on := leaving.get(place, [])) == 1 else place

    pipes = [Pipe(FEED, "", beyond(leaving.pop("")[0].destination))]
    stages = {place: outlets for place, outlets in leaving.items() if len(outlets) > 1}
    for stage, outlets in stages.items():
        by_word = {meaning(s.name).rpartition(" ")[2]: s for s in outlets}
        known = [word for word in _OUTLETS if word in by_word]
        if len(outlets) > 2 or not known or len(by_word) < 2:
            cause = "needs two streams, one of whose names ends in 'con' or 'tail'"
            raise refusal(outlets[-1].origin, f"the stage {quoted(stage)} {cause}")
        other = next(s for s in outlets if s is not by_word[known[0]])
        for word in _OUTLETS:
            destination = beyond(by_word.get(word, other).destination)
            pipes.append(Pipe(f"{stage}.{word}", stage, destination))
    outlets_of_test = {s.destination: None for s in streams if s.destination not in leaving}
    return Plant(tuple(pipes), dict.fromkeys(stages, "stage"), tuple(outlets_of_test))


def batch_stages(plant: Plant, minutes: Mapping[str, float]) -> tuple[list[BatchStage], str]:
    """All the stages, or else why they cannot be given."""

    def beyond(pipe: Pipe) -> str:
        is_ground = plant.kinds.get(pipe.destination) == "mill"
        return beyond(plant.leaving(pipe.destination)[0]) if is_ground else pipe.destination

    names = [name for name, kind in plant.kinds.items() if kind != "mill"]
    pipes = {pipe.key: pipe for pipe in plant.pipes}
    if len(plant.leaving("")) > 1 or any(f"{name}.tail" not in pipes for name in names):
        return [], "the base has more than stages and one feed; give the test's 'From' and 'To'"
    if untimed := [quoted(name) for name in names if name not in minutes]:
        return [], f"no row gives the 'Time (min)' of {listed(untimed)}"
    names.sort(key=lambda name: name != beyond(pipes[FEED]))
    ends = {name: [beyond(pipes[f"{name}.{word}"]) for word in _OUTLETS] for name in names}
    return [BatchStage(name, minutes[name], *ends[name]) for name in names], ""

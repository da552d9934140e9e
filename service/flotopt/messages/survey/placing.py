"""A survey's streams, set in the flowsheet of a base plant."""

from collections.abc import Sequence
from dataclasses import replace

from flotopt.messages.faults import Faults, listed, quoted, suggestion
from flotopt.messages.survey.names import meaning, spelling
from flotopt.messages.survey.plant import FEED, Pipe, Plant
from flotopt.testwork.survey.measurements import Stream


def place_in_plant(streams: Sequence[Stream], plant: Plant, faults: Faults) -> list[Stream]:
    """Each with its places and what it carries. Where any was placed by its name alone, the
    plant's other streams follow, unmeasured."""
    placed = _Placing(plant, faults)
    for stream in streams:
        placed.add(stream)
    if faults:
        return placed.streams
    placed.tell_outlets_apart()
    if any(not stream.destination for stream in streams):
        placed.add_unsampled()
    placed.join_at_junctions()
    placed.check_outlets()
    return placed.with_mixtures()


class _Placing:
    def __init__(self, plant: Plant, faults: Faults) -> None:
        self.plant, self.faults = plant, faults
        self.streams: list[Stream] = []
        self.junctions: dict[str, str] = {}  # sampled ones, by the place that they stand before
        self.places = {spelling(place): place for place in (*plant.kinds, *plant.outlets)}
        self.pipes = {meaning(pipe.key): pipe for pipe in plant.pipes}
        for name in ("fresh", "plant", "new", "flotation"):
            self.pipes.setdefault(f"{name} feed", self.pipes[FEED])
        self.inlets = {meaning(f"{unit} feed"): unit for unit in plant.kinds}
        for outlet in filter(plant.entering, plant.outlets):
            names = (outlet, f"final {outlet}", f"combined {outlet}")
            self.inlets.update({meaning(name): outlet for name in names})

    def add(self, stream: Stream) -> None:
        source, to = (self.places.get(spelling(p), p) for p in (stream.source, stream.destination))
        pipe, inlet = self.pipes.get(meaning(stream.name)), self.inlets.get(meaning(stream.name))
        if pipe and source in ("", pipe.source):
            source, to = pipe.source, to or pipe.destination
            stream = replace(stream, carries=(pipe.key,))
        elif inlet and not to and inlet not in self.junctions:
            source, to = self.junctions.setdefault(inlet, f"{inlet} junction"), inlet
        elif not to:
            known = [*(p.name for p in self.plant.pipes), *(f"{u} feed" for u in self.plant.kinds)]
            cause = f"{quoted(stream.name)} has no 'To', and names no further stream of the base"
            self.faults.add(stream.origin, cause + suggestion(stream.name, known))
        if twin := next((s for s in self.streams if s.carries == stream.carries != ()), None):
            cause = f"is the same stream as {quoted(twin.name)}; give repeated cuts one name"
            self.faults.add(stream.origin, f"{quoted(stream.name)} {cause}")
        self.streams.append(replace(stream, source=source, destination=to))

    def tell_outlets_apart(self) -> None:
        """A stream that its name did not identify is known by where it goes, or is the one left."""
        for rule in (self._by_last_word, self._by_destination, self._by_elimination):
            for index, stream in enumerate(self.streams):
                is_open = not stream.carries and stream.has_solids
                if is_open and len(pipes := rule(stream, self._unclaimed(stream.source))) == 1:
                    self.streams[index] = replace(stream, carries=(pipes[0].key,))

    def _unclaimed(self, place: str) -> list[Pipe]:
        claimed = {key for stream in self.streams for key in stream.carries}
        return [pipe for pipe in self.plant.leaving(place) if pipe.key not in claimed]

    def _by_last_word(self, stream: Stream, pipes: list[Pipe]) -> list[Pipe]:
        word = meaning(stream.name).rpartition(" ")[2]
        return [pipe for pipe in pipes if pipe.source and pipe.key.endswith(f".{word}")]

    def _by_destination(self, stream: Stream, pipes: list[Pipe]) -> list[Pipe]:
        place = stream.destination
        for _ in self.streams:  # through the survey's own junctions, which may form a loop
            onward = [other.destination for other in self.streams if other.source == place]
            if place in self.plant.kinds or len(onward) != 1:
                break
            place = onward[0]
        return [pipe for pipe in pipes if place in self._downstream(pipe)]

    def _downstream(self, pipe: Pipe) -> list[str]:
        is_ground = self.plant.kinds.get(pipe.destination) == "mill"
        beyond = self.plant.leaving(pipe.destination) if is_ground else []
        return [one.destination for one in (pipe, *beyond)]

    def _by_elimination(self, stream: Stream, pipes: list[Pipe]) -> list[Pipe]:
        rivals = [s for s in self.streams if s.source == stream.source and not s.carries]
        return pipes if sum(rival.has_solids for rival in rivals) == 1 else []

    def add_unsampled(self) -> None:
        def bypassed(place: str) -> bool:
            entered = place in self.junctions or any(s.destination == place for s in self.streams)
            return self.plant.kinds.get(place) == "mill" and not entered

        for pipe in self.plant.pipes:
            if pipe in self._unclaimed(pipe.source) and not bypassed(pipe.source):
                self.streams.append(
                    Stream(pipe.name, pipe.source, pipe.destination, carries=(pipe.key,))
                )

    def join_at_junctions(self) -> None:
        for index, stream in enumerate(self.streams):
            junction = self.junctions.get(stream.destination)
            if junction and stream.source != junction:
                self.streams[index] = replace(stream, destination=junction)

    def check_outlets(self) -> None:
        for unit, kind in self.plant.kinds.items():
            entering = [stream for stream in self.streams if stream.destination == unit]
            leaving = [stream for stream in self.streams if stream.source == unit]
            if entering and len(leaving) < len(self.plant.leaving(unit)):
                names = [quoted(pipe.name) for pipe in self._unclaimed(unit)]
                count = "only one" if leaving else "no"
                self.faults.add(
                    (leaving or entering)[0].origin,
                    f"the {kind} {quoted(unit)} has {count} outlet; add a row, even one with "
                    f"nothing measured, for {listed(names)}",
                )

    def with_mixtures(self) -> list[Stream]:
        """What leaves a mill, or a junction with one outlet, carries all that enters it."""

        def carried(stream: Stream, passed: frozenset[str]) -> tuple[str, ...]:
            place = stream.source
            if not place or self.plant.kinds.get(place, "mill") != "mill":
                return stream.carries
            if place in passed or sum(s.source == place and s.has_solids for s in self.streams) > 1:
                return ()
            entering = (s for s in self.streams if s.destination == place and s.has_solids)
            parts = [carried(other, passed | {place}) for other in entering]
            return tuple(key for part in parts for key in part) if all(parts) else ()

        return [replace(s, carries=carried(s, frozenset())) for s in self.streams]

"""A circuit changed by hand: a control for each choice that its problem leaves open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from flotopt.console import sources
from flotopt.console.form import Form, field_name
from flotopt.messages.faults import refusal
from flotopt.messages.problem.circuit import circuit_from_message, circuit_to_message
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.circuit import Circuit, StreamId
from flotopt.model.problem import MAX_CELLS, Splitter, Stage
from flotopt.model.validity import reachable
from flotopt_client.v1 import circuit_pb2 as pb

NOT_BUILT = "not built"
CYCLONE = {"first": "underflow", "second": "overflow"}


@dataclass(frozen=True)
class Control:
    name: str
    label: str
    value: str
    is_changed: bool
    options: Sequence[str] = ()  # with none, a number
    step: str = "any"


@dataclass
class Group:
    title: str
    controls: list[Control] = field(default_factory=list)


class Editor:
    """A unit is in the circuit when a stream reaches it, so a route adds or removes one."""

    def __init__(self, form: Form) -> None:
        self._form, self.message = form, sources.problem_of(form)
        self._problem = problem = problem_from_message(self.message)
        self._start = circuit_from_message(sources.circuit_of(form, self.message), problem)
        self.start = circuit_to_message(self._start, problem)
        self._feeds = [self._choice(*feed) for feed in self._feed_choices()]
        self._routes = {unit.name: self._route_controls(unit) for unit in problem.units}
        onward = {name: [c.value for c in controls] for name, controls in self._routes.items()}
        reached = reachable([control.value for control in self._feeds], onward)
        self._units = [unit for unit in problem.units if unit.name in reached]
        self._mills = [self._mill_control(mill.name, mill.streams) for mill in problem.mills]

    def groups(self) -> list[Group]:
        units = [Group(u.name, [*self._routes[u.name], *self._sizes(u)]) for u in self._units]
        mills = [Group("Mills", self._mills)] if self._mills else []
        return [Group("Feed", self._feeds), *units, *mills]

    def circuit(self) -> pb.Circuit:
        """It has not been checked."""
        circuit = pb.Circuit(feed_to=self._feeds[0].value)
        for feed, control in zip(self._problem.extra_feeds, self._feeds[1:], strict=True):
            circuit.extra_feeds.add(name=feed.name, to=control.value)
        for unit in self._units:
            entry = self._entry(unit)
            for outlet, route in zip(unit.placed_as.outlets, self._routes[unit.name], strict=True):
                setattr(entry, f"{outlet}_to", route.value)
            for control in self._sizes(unit):
                if control.is_changed:  # what is shown is rounded
                    self._set(entry, control, f"{unit.name}, {control.label.lower()}")
            getattr(circuit, "stages" if isinstance(unit, Stage) else "splitters").append(entry)
        for mill, control in zip(self._problem.mills, self._mills, strict=True):
            if control.value != NOT_BUILT:
                circuit.mills.add(name=mill.name, stream=control.value)
        return circuit

    def _set(self, entry: Any, control: Control, label: str) -> None:
        what = control.name.rpartition(field_name("", ""))[2]
        value = self._form.needed(control.name, label, 100 if what == "share" else 1)
        if control.step == "1" and not (value.is_integer() and 1 <= value <= MAX_CELLS):
            raise refusal(label, f"must be a whole number from 1 to {MAX_CELLS}")
        setattr(entry, what, int(value) if control.step == "1" else value)

    def _entry(self, unit: Stage | Splitter) -> Any:
        """As it was at the start; a new unit is at its least."""
        placed = self._start.unit(unit.name) or unit.least("", "")
        alone = circuit_to_message(Circuit.of("", [placed]), self._problem)
        return (alone.stages or alone.splitters)[0]

    def _feed_choices(self) -> Iterator[tuple[str, str, str, Sequence[str]]]:
        names = ["Fresh feed", *(feed.name for feed in self._problem.extra_feeds)]
        feeds = zip(names, self._start.feed_routes, self._problem.feed_routes, strict=True)
        for n, (name, start, allowed) in enumerate(feeds):
            yield field_name("feed", n), f"{name} to", start, allowed

    def _route_controls(self, unit: Stage | Splitter) -> list[Control]:
        placed = self._start.unit(unit.name)
        starts = placed.routes if placed else [self._likeliest(routes) for routes in unit.routes]
        words = CYCLONE if isinstance(unit, Splitter) and unit.cut else {}
        return [
            self._choice(
                field_name("unit", unit.name, outlet),
                f"{words.get(outlet, outlet).title()} to",
                start,
                to,
            )
            for outlet, start, to in zip(unit.placed_as.outlets, starts, unit.routes, strict=True)
        ]

    def _likeliest(self, routes: Sequence[str]) -> str:
        """For a new unit, a place that needs no further one."""
        there = (to for to in routes if self._start.unit(to) or to in self._problem.outlets)
        return next(there, routes[0])

    def _sizes(self, unit: Stage | Splitter) -> Iterator[Control]:
        entry = self._entry(unit)

        def control(what: str, label: str, start: str, *more: Any) -> Control:
            return self._choice(field_name("unit", unit.name, what), label, start, *more)

        if isinstance(unit, Splitter):
            if unit.share:
                yield control("share", "Share to first, %", f"{100 * entry.share:.4g}")
            return
        yield control("cells", "Cells", str(entry.cells), (), "1")
        if entry.HasField("rows"):
            yield control("rows", "Rows", str(entry.rows), (), "1")
        if unit.sized_to_suit:
            yield control("residence_minutes", "Minutes a cell", f"{entry.residence_minutes:.4g}")
        if unit.from_catalogue:
            volumes = [f"{size.volume_m3:.12g}" for size in unit.sizes]
            yield control("cell_volume_m3", "Cell, m³", f"{entry.cell_volume_m3:.12g}", volumes)

    def _mill_control(self, name: str, streams: Sequence[StreamId]) -> Control:
        start = next((str(m.stream) for m in self._start.mills if m.name == name), NOT_BUILT)
        options = [NOT_BUILT, *map(str, streams)]
        return self._choice(field_name("mill", name), f"{name} on", start, options)

    def _choice(
        self, name: str, label: str, start: str, options: Sequence[str] = (), step: str = "any"
    ) -> Control:
        value = self._form.text(name, start)
        return Control(name, label, value, value != start, options, step)

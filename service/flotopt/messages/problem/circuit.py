"""Circuits between their message and the model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any, TypeVar

from google.protobuf.message import Message

from flotopt.messages.faults import Faults, child, listed
from flotopt.messages.fields import stated
from flotopt.messages.problem.mills import read_stream
from flotopt.messages.value_checks import check_names, check_values
from flotopt.model.circuit import Bank, Circuit, PlacedFeed, PlacedMill, Split, StreamId
from flotopt.model.problem import ExtraFeed, Mill, Problem, Range, Splitter, Stage
from flotopt.model.validity import circuit_faults
from flotopt_client.v1 import circuit_pb2 as pb

Number = TypeVar("Number", int, float)
Placed = TypeVar("Placed")
Reader = Callable[[Any, Any, str, Faults], Placed]  # of an entry, what it places, and its path


def circuit_from_message(message: pb.Circuit, problem: Problem, path: str = "circuit") -> Circuit:
    """A valid circuit of the problem. Its sizes may lie outside the problem's ranges."""
    faults = Faults()
    check_values(message, faults, path)
    units = [unit.name for unit in problem.units]
    _check_name(message.feed_to, "stage", units, child(path, "feed_to"), faults)

    def each(
        field: str, kind: str, known: Sequence[Any], read: Reader[Placed]
    ) -> tuple[Placed, ...]:
        return _read_each(getattr(message, field), kind, known, read, child(path, field), faults)

    circuit = Circuit(
        message.feed_to,
        each("stages", "stage", problem.stages, partial(_read_bank, problem)),
        each("mills", "mill", problem.mills, partial(_read_mill, problem)),
        each("splitters", "splitter", problem.splitters, partial(_read_split, problem)),
        _with_sure_feeds(
            each("extra_feeds", "extra feed", problem.extra_feeds, partial(_read_feed, problem)),
            problem,
            child(path, "extra_feeds"),
            faults,
        ),
    )
    faults.raise_if_any()
    for complaint in circuit_faults(problem, circuit):
        faults.add(path, complaint)
    faults.raise_if_any()
    return circuit


def circuit_to_message(circuit: Circuit, problem: Problem) -> pb.Circuit:
    return pb.Circuit(
        feed_to=circuit.feed_to,
        stages=[_bank_to_message(bank, problem.stage(bank.name)) for bank in circuit.banks],
        mills=[pb.CircuitMill(name=mill.name, stream=str(mill.stream)) for mill in circuit.mills],
        splitters=[pb.CircuitSplitter(**asdict(split)) for split in circuit.splitters],
        extra_feeds=[pb.CircuitFeed(**asdict(feed)) for feed in circuit.extra_feeds],
    )


def routing_of(message: pb.Circuit) -> Circuit:
    """Its routes and mills alone, unchecked."""
    return Circuit(
        message.feed_to,
        tuple(Bank(stage.name, stage.concentrate_to, stage.tail_to) for stage in message.stages),
        tuple(PlacedMill(m.name, StreamId(*m.stream.rsplit(".", 1))) for m in message.mills),
        tuple(Split(split.name, split.first_to, split.second_to) for split in message.splitters),
        tuple(PlacedFeed(feed.name, feed.to) for feed in message.extra_feeds),
    )


def _bank_to_message(bank: Bank, stage: Stage) -> pb.CircuitStage:
    return pb.CircuitStage(
        name=bank.name,
        concentrate_to=bank.concentrate_to,
        tail_to=bank.tail_to,
        cells=bank.cells,
        residence_minutes=bank.residence_minutes if stage.sized_to_suit else None,
        rows=bank.rows if max(bank.rows, stage.rows.max) > 1 else None,
        cell_volume_m3=bank.cell_volume_m3 if stage.from_catalogue else None,
    )


def _read_each(
    entries: Sequence[Any],
    kind: str,
    known: Sequence[Any],
    read: Reader[Placed],
    path: str,
    faults: Faults,
) -> tuple[Placed, ...]:
    """What a list of the circuit places, in the order of the problem's `known` ones."""
    entries, by_name = entries[: len(known) + 100], {one.name: one for one in known}
    check_names([entry.name for entry in entries], path, faults)
    placed = {}
    for index, entry in enumerate(entries):
        if entry.name in by_name:
            placed[entry.name] = read(entry, by_name[entry.name], f"{path}[{index}]", faults)
        elif entry.name:
            faults.unknown(f"{path}[{index}].name", kind, entry.name, by_name)
    return tuple(placed[name] for name in by_name if name in placed)


def _read_routes(
    problem: Problem, entry: Message, outlets: Sequence[str], path: str, faults: Faults
) -> tuple[str, str]:
    known = [*(unit.name for unit in problem.units), *problem.outlets]
    first, second = (getattr(entry, f"{outlet}_to") for outlet in outlets)
    for outlet, to in zip(outlets, (first, second), strict=True):
        _check_name(to, "destination", known, f"{path}.{outlet}_to", faults)
    return first, second


def _chosen(
    entry: Message, path: str, faults: Faults, field: str, allowed: Range[Number]
) -> Number:
    if stated(entry, field) is None and allowed.min != allowed.max:
        choice = f"{allowed.min:g} to {allowed.max:g}"
        faults.add(f"{path}.{field}", f"is required, as the problem allows {choice}")
    value: Number = stated(entry, field, allowed.min)
    return value


def _read_bank(
    problem: Problem, entry: pb.CircuitStage, stage: Stage, path: str, faults: Faults
) -> Bank:
    routes = _read_routes(problem, entry, Bank.outlets, path, faults)
    minutes = None
    if stage.residence_minutes is not None and stage.sized_to_suit:
        minutes = _chosen(entry, path, faults, "residence_minutes", stage.residence_minutes)
    elif entry.HasField("residence_minutes"):
        why = "it follows from the flow" if stage.sizes else "the problem gives it no range"
        faults.add(f"{path}.residence_minutes", f"cannot be set for {stage.name}: {why}")
    return Bank(
        entry.name,
        *routes,
        cells=_chosen(entry, path, faults, "cells", stage.cells),
        residence_minutes=minutes,
        rows=_chosen(entry, path, faults, "rows", stage.rows),
        cell_volume_m3=_read_volume(entry, stage, f"{path}.cell_volume_m3", faults),
    )


def _read_volume(entry: pb.CircuitStage, stage: Stage, path: str, faults: Faults) -> float | None:
    volumes = [size.volume_m3 for size in stage.sizes]
    choices = f"{listed((f'{volume:.12g}' for volume in volumes), 32)} m3"
    if not entry.HasField("cell_volume_m3"):
        if len(volumes) > 1:
            faults.add(path, f"is required: choose from {choices}")
        return volumes[0] if volumes else None
    if not volumes:
        faults.add(path, f"cannot be set: {stage.name} has no installed or catalogue cells")
        return None
    nearest = min(volumes, key=lambda volume: abs(volume - entry.cell_volume_m3))
    if not math.isclose(nearest, entry.cell_volume_m3) and not faults.under(path):
        faults.add(path, f"{stage.name} has cells of {choices}, not {entry.cell_volume_m3:.12g}")
    return nearest


def _read_split(
    problem: Problem, entry: pb.CircuitSplitter, splitter: Splitter, path: str, faults: Faults
) -> Split:
    routes = _read_routes(problem, entry, Split.outlets, path, faults)
    if splitter.share is None and entry.HasField("share"):
        faults.add(f"{path}.share", f"cannot be set: {splitter.name} is a cyclone")
    share = _chosen(entry, path, faults, "share", splitter.share) if splitter.share else None
    return Split(entry.name, *routes, share)


def _read_mill(
    problem: Problem, entry: pb.CircuitMill, mill: Mill, path: str, faults: Faults
) -> PlacedMill:
    stream = read_stream(entry.stream, problem.units, f"{path}.stream", faults)
    return PlacedMill(mill.name, stream or StreamId("", ""))


def _read_feed(
    problem: Problem, entry: pb.CircuitFeed, feed: ExtraFeed, path: str, faults: Faults
) -> PlacedFeed:
    _check_name(entry.to, "stage", [unit.name for unit in problem.units], f"{path}.to", faults)
    return PlacedFeed(feed.name, entry.to)


def _with_sure_feeds(
    given: Sequence[PlacedFeed], problem: Problem, path: str, faults: Faults
) -> tuple[PlacedFeed, ...]:
    """Every extra feed: one that has no choice need not be listed."""
    placed = {feed.name: feed for feed in given}
    for feed in problem.extra_feeds:
        if feed.name not in placed and len(feed.to) > 1:
            faults.add(path, f"must say where {feed.name} goes: choose from {listed(feed.to)}")
    return tuple(placed.get(f.name) or PlacedFeed(f.name, f.to[0]) for f in problem.extra_feeds)


def _check_name(name: str, kind: str, known: list[str], path: str, faults: Faults) -> None:
    if not name:
        faults.add(path, "is required")
    elif name not in known:
        faults.unknown(path, kind, name, known)

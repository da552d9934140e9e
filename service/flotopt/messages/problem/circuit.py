"""Circuits between their message and the model."""

import math
from typing import TypeVar

from flotopt.messages.faults import Faults, child, listed
from flotopt.messages.fields import stated
from flotopt.messages.problem.mills import read_stream
from flotopt.messages.value_checks import check_names, check_values
from flotopt.model.circuit import Bank, Circuit, PlacedMill
from flotopt.model.problem import Problem, Range, Stage
from flotopt.model.validity import circuit_faults
from flotopt_client.v1 import circuit_pb2 as pb

Number = TypeVar("Number", int, float)


def circuit_from_message(message: pb.Circuit, problem: Problem, path: str = "circuit") -> Circuit:
    """A valid circuit of the problem. Its sizes may lie outside the problem's ranges."""
    faults = Faults()
    check_values(message, faults, path)
    names = [stage.name for stage in problem.stages]
    _check_name(message.feed_to, "stage", names, child(path, "feed_to"), faults)
    circuit = Circuit(
        message.feed_to,
        _read_banks(message, problem, child(path, "stages"), faults),
        _read_mills(message, problem, child(path, "mills"), faults),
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


def _read_banks(
    message: pb.Circuit, problem: Problem, path: str, faults: Faults
) -> tuple[Bank, ...]:
    entries = message.stages[: len(problem.stages) + 100]
    check_names([entry.name for entry in entries], path, faults)
    names = [stage.name for stage in problem.stages]
    banks = {}
    for index, entry in enumerate(entries):
        where = f"{path}[{index}]"
        for field in ("concentrate_to", "tail_to"):
            known = [*names, *problem.outlets]
            _check_name(getattr(entry, field), "destination", known, f"{where}.{field}", faults)
        if entry.name in names:
            banks[entry.name] = _read_bank(entry, problem.stage(entry.name), where, faults)
        elif entry.name:
            faults.unknown(f"{where}.name", "stage", entry.name, names)
    return tuple(banks[name] for name in names if name in banks)


def _read_bank(entry: pb.CircuitStage, stage: Stage, path: str, faults: Faults) -> Bank:
    def chosen(field: str, allowed: Range[Number]) -> Number:
        if stated(entry, field) is None and allowed.min != allowed.max:
            choice = f"{allowed.min:g} to {allowed.max:g}"
            faults.add(f"{path}.{field}", f"is required, as the problem allows {choice}")
        value: Number = stated(entry, field, allowed.min)
        return value

    minutes = None
    if stage.residence_minutes is not None and stage.sized_to_suit:
        minutes = chosen("residence_minutes", stage.residence_minutes)
    elif entry.HasField("residence_minutes"):
        why = "it follows from the flow" if stage.sizes else "the problem gives it no range"
        faults.add(f"{path}.residence_minutes", f"cannot be set for {stage.name}: {why}")
    return Bank(
        entry.name,
        entry.concentrate_to,
        entry.tail_to,
        cells=chosen("cells", stage.cells),
        residence_minutes=minutes,
        rows=chosen("rows", stage.rows),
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


def _read_mills(
    message: pb.Circuit, problem: Problem, path: str, faults: Faults
) -> tuple[PlacedMill, ...]:
    entries = message.mills[:100]
    check_names([entry.name for entry in entries], path, faults)
    names, stages = [mill.name for mill in problem.mills], [stage.name for stage in problem.stages]
    placed = {}
    for index, entry in enumerate(entries):
        if entry.name and entry.name not in names:
            faults.unknown(f"{path}[{index}].name", "mill", entry.name, names)
        if stream := read_stream(entry.stream, stages, f"{path}[{index}].stream", faults):
            placed[entry.name] = PlacedMill(entry.name, stream)
    return tuple(placed[name] for name in names if name in placed)


def _check_name(name: str, kind: str, known: list[str], path: str, faults: Faults) -> None:
    if not name:
        faults.add(path, "is required")
    elif name not in known:
        faults.unknown(path, kind, name, known)

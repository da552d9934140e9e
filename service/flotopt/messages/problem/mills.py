"""The regrind mills of a problem, which must conserve mass and every element."""

import graphlib
import math
from collections.abc import Collection, Sequence

from flotopt.messages.faults import Faults
from flotopt.messages.problem.economics import cost_curve
from flotopt.messages.problem.species import Ore
from flotopt.messages.value_checks import check_names
from flotopt.model.circuit import StreamId
from flotopt.model.problem import Breakage, Mill, Species, Stage
from flotopt_client.v1 import problem_pb2 as pb

CONSERVED_TO = 1e-9


def read_mills(
    messages: Sequence[pb.Mill], species: Sequence[Species], stages: Sequence[Stage], faults: Faults
) -> tuple[Mill, ...]:
    check_names([message.name for message in messages], "mills", faults)
    mills = tuple(
        Mill(
            name=message.name,
            streams=_read_streams(message.streams, stages, f"mills[{index}].streams", faults),
            breaks=_read_breaks(message, species, f"mills[{index}].breaks", faults),
            energy_kwh_per_t=message.energy_kwh_per_t,
            cost_by_kw=cost_curve(message.cost_by_kw, message.fixed_cost),
            required=message.required,
        )
        for index, message in enumerate(messages)
    )
    _check_acyclic(mills, faults)
    return mills


def read_stream(name: str, stages: Collection[str], path: str, faults: Faults) -> StreamId | None:
    streams = [StreamId(stage, is_tail) for stage in stages for is_tail in (False, True)]
    by_name = {str(stream): stream for stream in streams}
    if name not in by_name:
        faults.unknown(path, "stream", name, by_name)
    return by_name.get(name)


def _read_streams(
    names: Sequence[str], stages: Sequence[Stage], path: str, faults: Faults
) -> tuple[StreamId, ...]:
    stage_names = [stage.name for stage in stages]
    internal = [
        StreamId(stage.name, is_tail)
        for stage in stages
        for is_tail, allowed in ((False, stage.concentrate_to), (True, stage.tail_to))
        if not set(allowed).isdisjoint(stage_names)
    ]
    if not names:
        concentrates = tuple(stream for stream in internal if not stream.is_tail)
        if not concentrates:
            faults.add(path, "is required, since no concentrate may go to a stage")
        return concentrates
    streams = [read_stream(n, stage_names, f"{path}[{i}]", faults) for i, n in enumerate(names)]
    for index, stream in enumerate(streams):
        if stream is not None and stream not in internal:
            faults.add(f"{path}[{index}]", f"{stream} never goes to a stage, so it is not ground")
    return tuple(dict.fromkeys(stream for stream in streams if stream is not None))


def _read_breaks(
    message: pb.Mill, species: Sequence[Species], path: str, faults: Faults
) -> dict[str, Breakage]:
    if not message.breaks:
        faults.add(path, "is required: say what the mill does to at least one species")
    ore, by_name = Ore.of(species), {one.name: one for one in species}
    ore.check_species(message.breaks, path, faults)
    breaks = {}
    for name in sorted(message.breaks):
        where = f"{path}.{name}"
        into = dict(sorted(message.breaks[name].into.items()))
        ore.check_species(into, f"{where}.into", faults)
        if not faults.under(where, "species") and {name, *into} <= by_name.keys():
            pieces = [(by_name[piece], share) for piece, share in into.items()]
            _check_conserved(by_name[name], pieces, f"{where}.into", faults)
        breaks[name] = Breakage(message.breaks[name].share, into)
    return breaks


def _check_conserved(
    broken: Species, pieces: Sequence[tuple[Species, float]], path: str, faults: Faults
) -> None:
    total = math.fsum(share for _, share in pieces)
    if not math.isclose(total, 1, rel_tol=CONSERVED_TO):
        faults.add(path, f"does not conserve mass: the shares add up to {total:.12g}, not 1")
        return
    for element in sorted({*broken.assays, *(e for piece, _ in pieces for e in piece.assays)}):
        before = broken.assays.get(element, 0.0)
        after = math.fsum(share * piece.assays.get(element, 0.0) for piece, share in pieces)
        if not math.isclose(before, after, rel_tol=CONSERVED_TO):
            grams = f" ({after * 1e6:.12g} g/t)" if 0 < after < 1e-3 else ""
            faults.add(
                path,
                f"does not conserve {element}: {broken.name} assays {before:.12g}, "
                f"but with these shares its assay should be {after:.12g}{grams}",
            )


def _check_acyclic(mills: Sequence[Mill], faults: Faults) -> None:
    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for mill in mills:
        for name, breakage in mill.breaks.items():
            for piece in breakage.into:
                order.add(piece, name)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        faults.add("mills", f"a species turns back into itself: {' -> '.join(error.args[1])}")

"""The regrind mills of a problem, which must conserve mass and every element."""

import graphlib
import math
from collections.abc import Sequence

from flotopt.messages.faults import Faults
from flotopt.messages.problem.economics import cost_curve
from flotopt.messages.problem.species import Ore
from flotopt.messages.value_checks import check_names
from flotopt.model.circuit import StreamId
from flotopt.model.problem import Breakage, Mill, Species, Splitter, Stage
from flotopt_client.v1 import problem_pb2 as pb

CONSERVED_TO = 1e-9

Units = Sequence[Stage | Splitter]


def read_mills(
    messages: Sequence[pb.Mill], species: Sequence[Species], units: Units, faults: Faults
) -> tuple[Mill, ...]:
    check_names([message.name for message in messages], "mills", faults)
    mills = tuple(
        Mill(
            name=message.name,
            streams=_read_streams(message.streams, units, f"mills[{index}].streams", faults),
            breaks=_read_breaks(message, species, f"mills[{index}].breaks", faults),
            energy_kwh_per_t=message.energy_kwh_per_t,
            cost_by_kw=cost_curve(message.cost_by_kw, message.fixed_cost),
            required=message.required,
        )
        for index, message in enumerate(messages)
    )
    _check_acyclic(mills, faults)
    return mills


def read_stream(name: str, units: Units, path: str, faults: Faults) -> StreamId | None:
    by_name = {str(stream): stream for stream in _routes(units)}
    if name not in by_name:
        faults.unknown(path, "stream", name, by_name)
    return by_name.get(name)


def _routes(units: Units) -> dict[StreamId, tuple[str, ...]]:
    return {
        StreamId(unit.name, outlet): allowed
        for unit in units
        for outlet, allowed in zip(unit.placed_as.outlets, unit.routes, strict=True)
    }


def _read_streams(
    names: Sequence[str], units: Units, path: str, faults: Faults
) -> tuple[StreamId, ...]:
    inside = {unit.name for unit in units}
    internal = [stream for stream, to in _routes(units).items() if not inside.isdisjoint(to)]
    if not names:
        coarse = [StreamId(u.name, "first") for u in units if isinstance(u, Splitter) and u.cut]
        usual = tuple(s for s in internal if s.outlet == "concentrate" or s in coarse)
        if not usual:
            faults.add(path, "is required, since no concentrate may go to a stage")
        return usual
    streams = [read_stream(name, units, f"{path}[{i}]", faults) for i, name in enumerate(names)]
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

"""The stages of a problem, and the catalogue of cells that they may be built from."""

from collections.abc import Sequence

from flotopt.messages.faults import Faults
from flotopt.messages.fields import stated
from flotopt.messages.problem.destinations import Destinations
from flotopt.messages.problem.economics import read_cell_cost
from flotopt.messages.problem.kinetics import read_kinetics
from flotopt.messages.problem.ranges import read_choice, read_counts, read_limits
from flotopt.messages.problem.species import Ore
from flotopt.messages.value_checks import check_names
from flotopt.model.circuit import Bank
from flotopt.model.problem import CellSize, Range, RecoveryModel, Stage
from flotopt_client.v1 import problem_pb2 as pb


def read_stages(
    problem: pb.Problem, ore: Ore, destinations: Destinations, faults: Faults
) -> tuple[Stage, ...]:
    messages = list(problem.stages)
    if not messages:
        faults.add("stages", "is required: list at least one stage")
    check_names([message.name for message in messages], "stages", faults)
    catalogue = _read_catalogue(problem.catalogue, faults)
    return tuple(
        _read_stage(messages, index, ore, destinations, catalogue, faults)
        for index in range(len(messages))
    )


def _read_stage(
    messages: Sequence[pb.Stage],
    index: int,
    ore: Ore,
    destinations: Destinations,
    catalogue: tuple[CellSize, ...],
    faults: Faults,
) -> Stage:
    message, path = messages[index], f"stages[{index}]"
    routes = destinations.of_unit(message, Bank.outlets, path)
    kinetics = read_kinetics(messages, index, ore, faults)
    return Stage(
        message.name,
        *routes,
        kinetics.model,
        kinetics.rates_per_minute,
        kinetics.max_recoveries,
        cells=read_counts(message.cells, f"{path}.cells", faults),
        rows=read_counts(message.rows, f"{path}.rows", faults),
        residence_minutes=_read_residence(message, kinetics.model, path, faults),
        sizes=_read_sizes(message, catalogue, path, faults),
        from_catalogue=message.from_catalogue,
        optional=message.optional,
        solids_fraction=stated(message, "solids_fraction"),
        gas_holdup=message.gas_holdup,
        water_recovery_per_cell=stated(message, "water_recovery_per_cell"),
        froth_recovery=stated(message, "froth_recovery", 1.0),
        dispersion_number=kinetics.dispersion_number,
        cell_cost=read_cell_cost(message),
    )


def _read_residence(
    message: pb.Stage, model: RecoveryModel, stage_path: str, faults: Faults
) -> Range[float] | None:
    path = f"{stage_path}.residence_minutes"
    follows_flow = message.from_catalogue or message.HasField("installed_volume_m3")
    if message.HasField("residence_minutes"):
        read = read_limits if follows_flow else read_choice
        return read(message.residence_minutes, path, faults)
    if not follows_flow and model is not RecoveryModel.FIXED:
        faults.add(path, "is required, unless the stage has installed_volume_m3 or from_catalogue")
    return None


def _read_sizes(
    message: pb.Stage, catalogue: tuple[CellSize, ...], path: str, faults: Faults
) -> tuple[CellSize, ...]:
    if message.HasField("installed_volume_m3"):
        if message.from_catalogue:
            faults.add(f"{path}.from_catalogue", "contradicts installed_volume_m3; state one")
        return (CellSize(message.installed_volume_m3),)
    if message.from_catalogue and not catalogue:
        faults.add("catalogue", "is required by the stages that have from_catalogue")
    return catalogue if message.from_catalogue else ()


def _read_catalogue(messages: Sequence[pb.CellSize], faults: Faults) -> tuple[CellSize, ...]:
    sizes: dict[float, CellSize] = {}
    for index, message in enumerate(messages):
        if message.volume_m3 in sizes:
            faults.add(f"catalogue[{index}].volume_m3", f"duplicate size {message.volume_m3:g} m3")
        sizes[message.volume_m3] = CellSize(
            message.volume_m3,
            price=stated(message, "price"),
            froth_area_m2=stated(message, "froth_area_m2"),
            lip_length_m=stated(message, "lip_length_m"),
        )
    return tuple(sizes[volume] for volume in sorted(sizes))

"""Each stage's recovery model and kinetics, with `kinetics_like` followed to its end."""

from collections.abc import Sequence
from typing import NamedTuple

from flotopt.messages.faults import Faults, listed, near_match
from flotopt.messages.problem.species import Ore
from flotopt.model.problem import RecoveryModel
from flotopt_client.v1 import problem_pb2 as pb

_MODELS = {
    pb.RECOVERY_MODEL_RECTANGULAR: RecoveryModel.RECTANGULAR,
    pb.RECOVERY_MODEL_FIRST_ORDER: RecoveryModel.FIRST_ORDER,
    pb.RECOVERY_MODEL_FIXED: RecoveryModel.FIXED,
    pb.RECOVERY_MODEL_COLUMN: RecoveryModel.COLUMN,
}


class StageKinetics(NamedTuple):
    model: RecoveryModel
    rates_per_minute: tuple[float, ...]
    max_recoveries: tuple[float, ...]
    dispersion_number: float


def read_kinetics(
    stages: Sequence[pb.Stage], index: int, ore: Ore, faults: Faults
) -> StageKinetics:
    path = f"stages[{index}]"
    ore.check_species(stages[index].kinetics, f"{path}.kinetics", faults)
    sources = _sources(stages, index, faults)
    model = next((source.model for source in sources if source.model), None)
    rates, ceilings = _stated(sources, "rate_per_minute"), _stated(sources, "max_recovery")
    if model == pb.RECOVERY_MODEL_FIXED:
        rates = dict.fromkeys(ore.species, 0.0)
    # What the last source lacks is reported there, and not again at each stage that copies it.
    origin = sources[-1]
    needs_more = origin.model == pb.RECOVERY_MODEL_FIXED != model
    if not origin.kinetics_like and (len(sources) == 1 or needs_more):
        if model is None:
            faults.add(f"{path}.model", "is required: rectangular, first_order, column or fixed")
        _report_missing(sources, rates if model else None, ceilings, ore, path, faults)
    return StageKinetics(
        _MODELS.get(model or pb.RECOVERY_MODEL_FIXED, RecoveryModel.FIXED),
        tuple(rates.get(name, 0.0) for name in ore.species),
        tuple(ceilings.get(name, 0.0) for name in ore.species),
        _read_dispersion(sources, model, f"{path}.dispersion_number", faults),
    )


def _read_dispersion(
    sources: Sequence[pb.Stage], model: int | None, path: str, faults: Faults
) -> float:
    numbers = [s.dispersion_number for s in sources if s.HasField("dispersion_number")]
    if model == pb.RECOVERY_MODEL_COLUMN:
        if not numbers:
            faults.add(path, "is required by the model column: 0 is plug flow")
        return numbers[0] if numbers else 0.0
    if model and sources[0].HasField("dispersion_number"):
        faults.add(path, "applies only to the model column")
    return 0.0


def _sources(stages: Sequence[pb.Stage], index: int, faults: Faults) -> list[pb.Stage]:
    """The stage itself, the stage that it is like, and so on."""
    positions = {stage.name: position for position, stage in enumerate(stages)}
    chain, path = [index], f"stages[{index}].kinetics_like"
    while like := stages[chain[-1]].kinetics_like:
        if like not in positions:
            if len(chain) == 1:
                faults.unknown(path, "stage", like, positions)
            break
        if positions[like] in chain:
            loop = " -> ".join(stages[position].name for position in (*chain, positions[like]))
            faults.add(path, f"goes round in a circle: {loop}")
            break
        chain.append(positions[like])
    return [stages[position] for position in chain]


def _stated(sources: Sequence[pb.Stage], field: str) -> dict[str, float]:
    return {
        name: getattr(kinetics, field)
        for source in reversed(sources)
        for name, kinetics in source.kinetics.items()
        if kinetics.HasField(field)  # type: ignore[arg-type]
    }


def _report_missing(
    sources: Sequence[pb.Stage],
    rates: dict[str, float] | None,
    ceilings: dict[str, float],
    ore: Ore,
    path: str,
    faults: Faults,
) -> None:
    written = {name for source in sources for name in source.kinetics}
    if absent := [name for name in ore.species if name and name not in written]:
        misspelt = written.difference(ore.species) if not faults.full else ()
        meant = {near_match(name, absent) for name in misspelt}
        if absent := [name for name in absent if name not in meant]:
            faults.add(f"{path}.kinetics", f"missing kinetics for {listed(absent)}")
    for name in (name for name in ore.species if name in written):
        if rates is not None and name not in rates:
            faults.add(f"{path}.kinetics.{name}.rate_per_minute", "is required by this model")
        if name not in ceilings:
            faults.add(f"{path}.kinetics.{name}.max_recovery", "is required")

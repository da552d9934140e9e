"""What was asked: the problem and the task, complete enough to repeat the run."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from flotopt.report import units
from flotopt.report.tables.table import Column, Table, Value, optional, table
from flotopt.report.units import Unit, exact
from flotopt_client.v1 import problem_pb2 as pb
from flotopt_client.v1.result_pb2 import Result


def ore_table(problem: pb.Problem) -> Table:
    percent = sorted({element for species in problem.species for element in species.assays})
    grams = sorted({element for species in problem.species for element in species.assays_g_per_t})
    entrains = any(species.entrainment for species in problem.species)
    columns = [
        Column("Species"),
        Column("Mineral"),
        Column("Size", units.SIZE),
        Column("Feed", units.FLOW),
        *(Column(element, units.PERCENT) for element in percent),
        *(Column(element, units.GRAMS_PER_TONNE) for element in grams),
        Column("Density", Unit("t/m³", 2)),
        Column("Entrainment", Unit("", 2)),
    ]
    rows = [
        (
            species.name,
            species.mineral,
            _as_given(optional(species, "size_um")),
            exact(species.feed_tph),
            *(exact(100 * species.assays.get(element, 0.0)) for element in percent),
            *(exact(species.assays_g_per_t.get(element, 0.0)) for element in grams),
            optional(species, "density_t_per_m3"),
            species.entrainment if entrains else None,
        )
        for species in problem.species
    ]
    return table("Ore", columns, rows)


def superstructure_table(problem: pb.Problem) -> Table:
    names = ("Stage", "Concentrate may go to", "Tail may go to", "Settings")
    said = ("name", "concentrate_to", "tail_to", "kinetics")
    rows = [
        (
            stage.name,
            ", ".join(stage.concentrate_to),
            ", ".join(stage.tail_to),
            "; ".join(f"{path} {value}" for path, value in _entries(stage, without=said)),
        )
        for stage in problem.stages
    ]
    return table("Superstructure", [*map(Column, names)], rows)


def kinetics_table(problem: pb.Problem) -> Table:
    """Stages with the same kinetics share their rows."""
    groups: dict[bytes, list[pb.Stage]] = {}
    for stage in problem.stages:
        key = pb.Stage(kinetics=stage.kinetics).SerializeToString(deterministic=True)
        groups.setdefault(key, []).append(stage)
    columns = [Column("Species")]
    for stages in groups.values():
        names = ", ".join(stage.name for stage in stages)
        columns += [Column(f"Rate in {names}", Unit("1/min", 0)), Column("Ceiling", units.PERCENT)]
    rows = [
        (s.name, *(figure for g in groups.values() for figure in _kinetics(g[0], s.name)))
        for s in problem.species
    ]
    borrowed = any(stage.kinetics_like for stage in problem.stages)
    note = "What a stage does not state comes from the stage that it is like." if borrowed else ""
    return table("Kinetics", columns, rows, note)


def _kinetics(stage: pb.Stage, species: str) -> list[Value]:
    if species not in stage.kinetics:
        return [None, None]
    kinetics = stage.kinetics[species]
    ceiling = optional(kinetics, "max_recovery")
    return [_as_given(optional(kinetics, "rate_per_minute")), _as_given(ceiling, 100)]


def _as_given(value: float | None, scale: float = 1.0) -> Value:
    return None if value is None else exact(scale * value)


def catalogue_table(problem: pb.Problem) -> Table:
    columns = [
        Column("Cell volume", units.VOLUME),
        Column("Price", units.MONEY),
        Column("Froth area", Unit("m²", 1)),
        Column("Lip length", Unit("m", 1)),
    ]
    fields = ("price", "froth_area_m2", "lip_length_m")
    rows = [
        (exact(size.volume_m3), *(_as_given(optional(size, field)) for field in fields))
        for size in problem.catalogue
    ]
    return table("Cell catalogue", columns, rows)


def terms_table(problem: pb.Problem) -> Table:
    """Every other field, by its path in a problem file."""
    rows = _entries(problem, without=("name", "species", "stages", "catalogue", "scenarios"))
    return table("Products, costs and limits", [Column("Field"), Column("Value")], rows)


def listed_scenarios_table(problem: pb.Problem) -> Table:
    scenarios = problem.uncertainty.scenarios
    factors = sorted({name for scenario in scenarios for name in scenario.factors})
    values = sorted({name for scenario in scenarios for name in scenario.values})
    names = ["Scenario", "Weight", *(f"Factor on {name}" for name in factors), *values]
    rows = [
        (
            s.name,
            exact(s.weight if s.HasField("weight") else 1.0),
            *(exact(s.factors[name]) if name in s.factors else None for name in factors),
            *(exact(s.values[name]) if name in s.values else None for name in values),
        )
        for s in scenarios
    ]
    return table("Listed scenarios", [*map(Column, names)], rows)


def run_table(result: Result) -> Table:
    rows: list[tuple[str, Value]] = [("flotopt version", result.version)]
    if result.HasField("task"):
        rows.append(("Seed", str(result.task.options.seed)))
        rows.append(("Reproducible", "yes" if result.reproducible else "no"))
        rows += _entries(result.task, without=("seed", "surveys", "tests"))
    return table("Run", [Column("Setting"), Column("Value")], rows)


def _entries(
    message: Message, prefix: str = "", without: Collection[str] = ()
) -> Iterator[tuple[str, Value]]:
    """The fields that are set, flattened to paths."""
    for field, value in message.ListFields():
        if field.name in without:
            continue
        path = prefix + field.name
        if isinstance(value, pb.Range | pb.CountRange):
            yield path, _range(value)
        elif isinstance(value, Message):
            yield from _entries(value, f"{path}.", without)
        elif isinstance(value, Mapping):
            yield from _map_entries(value, path)
        elif field.is_repeated and field.message_type:
            for index, item in enumerate(value):
                name = getattr(item, "name", "") or index
                yield from _entries(item, f"{path}[{name}].", ["name"])
        elif field.is_repeated:
            yield path, ", ".join(str(_scalar(field, item)) for item in value)
        else:
            yield path, _scalar(field, value)


def _map_entries(entries: Mapping[str, Any], path: str) -> Iterator[tuple[str, Value]]:
    for key, item in sorted(entries.items()):
        if isinstance(item, Message):
            yield from _entries(item, f"{path}.{key}.")
        else:
            yield f"{path}.{key}", exact(item)


def _range(span: pb.Range | pb.CountRange) -> str:
    low, high = optional(span, "min"), optional(span, "max")
    if low is None or high is None:
        ends = (("from", low), ("up to", high))
        return "".join(f"{word} {exact(end)}" for word, end in ends if end is not None)
    return str(exact(low)) if low == high else f"{exact(low)} to {exact(high)}"


def _scalar(field: FieldDescriptor, value: Any) -> Value:
    if field.enum_type and value in field.enum_type.values_by_number:
        prefix = field.enum_type.values[0].name.removesuffix("UNSPECIFIED")
        return str(field.enum_type.values_by_number[value].name.removeprefix(prefix).lower())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else exact(value)

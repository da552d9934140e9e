"""A calibration: the model against each measurement, and what it says of the ore and the stages."""

from collections.abc import Iterator

from flotopt.report import units
from flotopt.report.tables.table import Column, Entry, Table, Value, table
from flotopt.report.units import Unit
from flotopt_client.v1.calibration_pb2 import Calibration, Comparison, Spread
from flotopt_client.v1.problem_pb2 import Problem

FAR = 2.0  # standard deviations
FACTOR, RATE, SCORE = Unit("", 2), Unit("1/min", 2), Unit("sd", 1, 1)


def verdict(found: Calibration) -> str:
    if not found.fits:
        return "The model does not fit the measurements: do not rely on it until you know why."
    if not found.pinned_down:
        return "The model repeats the measurements, but they do not pin it down."
    return "The model repeats the measurements within their errors."


def figures(found: Calibration) -> Iterator[Entry]:
    yield "Chi-square", found.chi_square, Unit("", 1)
    yield "Degrees of freedom", found.degrees_of_freedom, Unit("", 1)
    if found.HasField("scale_up"):
        yield "Scale-up from the laboratory", found.scale_up.mean, Unit("", 1)


def between(spread: Spread, unit: Unit) -> str:
    low, high = sorted((spread.low, spread.high), key=lambda end: end * unit.scale)
    return f"{unit.figure(low)} to {unit.figure(high)}"


def by_source(found: Calibration) -> dict[str, list[Comparison]]:
    sources: dict[str, list[Comparison]] = {}
    for one in found.comparisons:
        sources.setdefault(one.source, []).append(one)
    return sources


def comparison_tables(found: Calibration, problem: Problem) -> Iterator[Table]:
    """A table for each survey or test, with a row for each sample."""
    for source, comparisons in by_source(found).items():
        cells = {(one.sample, one.size, one.quantity): one for one in comparisons}
        kinds = {one.quantity: _heading(one, problem) for one in comparisons}
        columns = [Column("Sample")]
        for name, unit in kinds.values():
            columns += [Column(name, unit), Column("Model", unit, True), Column("Off", SCORE, True)]
        rows: list[list[Value]] = []
        marked = set()
        for sample, size in dict.fromkeys((one.sample, one.size) for one in comparisons):
            rows.append([f"{sample} {size}".strip()])
            for one in (cells.get((sample, size, quantity)) for quantity in kinds):
                rows[-1] += (
                    (one.measured, one.modelled, round(one.misfit, 1)) if one else (None,) * 3
                )
                if one and abs(one.misfit) > FAR:
                    marked.add((len(rows) - 1, len(rows[-1]) - 1))
        yield table(f"Measured and modelled: {source}", columns, rows, marked=marked)


def _heading(one: Comparison, problem: Problem) -> tuple[str, Unit]:
    if one.quantity == "solids":
        return ("Mass", units.PERCENT) if one.is_share else ("Solids", Unit("t/h", 1, 3))
    if one.quantity == "size_share":
        return "Size share", units.PERCENT
    if one.is_share:
        return f"{one.quantity} recovery", units.PERCENT
    unit = units.grade_unit(one.quantity, problem)
    return one.quantity, Unit(unit.symbol, 2, 3, unit.scale)


def minerals_table(found: Calibration) -> Table:
    kinds = {
        "feed_tph": ("Feed", Unit("t/h", 0, 3)),
        "non_floating": ("Never floats", units.SHARE),
        "rate_per_minute": ("Rate of the rest", RATE),
    }
    columns = [Column("Mineral")]
    for name, unit in kinds.values():
        columns += [Column(name, unit), Column("90 % within", None, True)]
    rows: list[list[Value]] = []
    for mineral in found.minerals:
        rows.append([mineral.name])
        for field, (_, unit) in kinds.items():
            spread = getattr(mineral, field)
            is_known = mineral.HasField(field)  # type: ignore[arg-type]
            rows[-1] += (spread.mean, between(spread, unit)) if is_known else (None, None)
    note = "A rate is the geometric mean of a mineral's classes, in the stage that takes the feed."
    return table("Minerals", columns, rows, note)


def stages_table(found: Calibration) -> Table:
    minerals = [
        one.name for one in found.minerals if any(one.name in s.factors for s in found.stages)
    ]
    columns = [Column("Stage")]
    for name in minerals:
        columns += [Column(name, FACTOR), Column("90 % within", None, True)]
    rows: list[list[Value]] = []
    for stage in found.stages:
        rows.append([stage.name if stage.surveyed else f"{stage.name} (not surveyed)"])
        for spread in map(stage.factors.get, minerals):
            is_open = spread is not None and spread.low < spread.high
            rows[-1] += (
                spread and spread.mean,
                between(spread, FACTOR) if spread and is_open else None,
            )
    note = "Each mineral's rate, over its rate in the stage that takes the feed."
    return table("Stage factors", columns, rows, note)

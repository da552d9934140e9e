"""The words and the units in which a survey's quantities are shown."""

from collections.abc import Iterable
from typing import Any

from flotopt.report import units
from flotopt.report.tables.table import Column
from flotopt.report.units import Unit
from flotopt_client.v1.survey_pb2 import SurveyBalance

_PRECIOUS = ("Au", "Ag", "Pt", "Pd", "Rh", "Ru", "Ir", "Os")
_TRACE = 5e-4  # an element that is nowhere richer is shown in g/t
_WORDS = {"solids_fraction": "% solids", "size_share": "share of the mass"}


def assay_unit(element: str, streams: Iterable[Any]) -> Unit:
    richest = max((s.assays[element] for s in streams if element in s.assays), default=1)
    is_trace = element in _PRECIOUS or richest < _TRACE
    return Unit("g/t", 2, 3, 1e6) if is_trace else Unit("%", 2, 3, 100)


def units_of(balance: SurveyBalance) -> dict[str, Unit]:
    """By quantity."""
    flow = Unit("per 100 of feed", 2) if balance.per_100_of_feed else units.FLOW
    assays = {element: assay_unit(element, balance.streams) for element in balance.elements}
    return {**assays, "solids": flow, "water": flow, **dict.fromkeys(_WORDS, units.SHARE)}


def with_sd(name: str, unit: Unit) -> list[Column]:
    spread = Unit("sd", unit.decimals, 1, unit.scale)
    return [Column(name, unit), Column("±", spread, stays_with_previous=True)]


def quantity_name(measurement: Any) -> str:
    word = _WORDS.get(measurement.quantity, measurement.quantity)
    return str(f"{word} in {measurement.size} µm" if measurement.size else word)


def measurement_name(measurement: Any) -> str:
    return f"{quantity_name(measurement)} of {measurement.stream}"

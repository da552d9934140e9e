"""Which part of a problem stands on which sheet, and how a header names a field and its unit.

A header is the field's path from the sheet's message, then its unit: "assays.Cu (fraction)".
"""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flotopt.files.tables import units
from flotopt.files.tables.sheet import folded
from flotopt.messages.faults import listed, quoted, suggestion
from flotopt.messages.fields import Field, Kind, fields_of
from flotopt_client.v1.problem_pb2 import Problem

SETTINGS = "Problem"  # one row for each field that is on no other sheet
NOTES = "notes"  # a column of this name, and a sheet whose name begins with it, are the user's own
PRESENT = "{}"  # a message that is stated but empty

Path = tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """A row for each entry of a list, or of a map that the entries of a list own."""

    sheet: str
    path: Path
    inner: str = ""
    keys: tuple[str, ...] = ()  # for a map: the columns with the owner's name, and with the key

    @property
    def message(self) -> Any:
        descriptor = Problem.DESCRIPTOR
        for name in filter(None, (*self.path, self.inner)):
            descriptor = fields_of(descriptor)[name].message
        return descriptor


TABLES = (
    Table("Species", ("species",)),
    Table("Stages", ("stages",)),
    Table("Kinetics", ("stages",), "kinetics", ("stage", "species")),
    Table("Splitters", ("splitters",)),
    Table("Extra feeds", ("extra_feeds",)),
    Table("Products", ("products",)),
    Table("Payables", ("products",), "payables", ("product", "element")),
    Table("Penalties", ("products",), "penalties", ("product", "element")),
    Table("Catalogue", ("catalogue",)),
    Table("Mills", ("mills",)),
    Table("Breakage", ("mills",), "breaks", ("mill", "species")),
    Table("As built", ("retrofit", "as_built", "stages")),
    Table("As built mills", ("retrofit", "as_built", "mills")),
    Table("As built splitters", ("retrofit", "as_built", "splitters")),
    Table("As built feeds", ("retrofit", "as_built", "extra_feeds")),
    Table("Scenarios", ("uncertainty", "scenarios")),
    Table("Distributions", ("uncertainty", "distributions")),
    Table("Correlations", ("uncertainty", "correlations")),
    Table("Draws", ("uncertainty", "draws", "rows")),
)

# By the end of a field's name; the first that fits.
_UNITS = (
    ("_g_per_t", "g/t"),
    ("_kwh_per_t", "kWh/t"),
    ("_tph_per_m2", "t/h per m2"),
    ("_tph_per_m", "t/h per m"),
    ("_t_per_m3", "t/m3"),
    ("_tph", "t/h"),
    ("_per_minute", "1/min"),
    ("_minutes", "min"),
    ("_per_troy_ounce", "USD/oz"),
    ("_per_t", "USD/t"),
    ("_per_kwh", "USD/kWh"),
    ("_per_m3_hour", "USD/m3 per h"),
    ("per_m3_squared", "USD/m6"),
    ("per_m3", "USD/m3"),
    ("_m3", "m3"),
    ("_m2", "m2"),
    ("_um", "um"),
    ("_m", "m"),
    ("hours_per_year", "h/year"),
    ("_years", "years"),
    (("price", "constant", "fixed_cost", "max_capital", "_changed_stream"), "USD"),
    (("max_circulating_load", "tail_share", "compliance"), "fraction"),
    ("factors", "factor"),
    ("values", "value"),
)
_CONVERSIONS: dict[str, units.Units] = {
    "fraction": units.GRADES,
    "factor": {**units.SHARES, "factor": Fraction(1)},
    "g/t": {name: factor * 10**6 for name, factor in units.GRADES.items()},
    "min": units.MINUTES,
    "1/min": units.PER_MINUTE,
    "t/h": units.TONNES_PER_HOUR,
}


@dataclass(frozen=True)
class Target:
    """The field that a header names, and what brings its numbers to the field's unit."""

    path: Path
    field: Field
    unit: str
    factor: Fraction = Fraction(1)

    @property
    def header(self) -> str:
        return ".".join(self.path) + (f" ({self.unit})" if self.unit else "")


def has_own_sheet(field: Field) -> bool:
    return field.kind is Kind.MESSAGE and (field.is_list or field.is_map)


def unit_of(field: Field) -> str:
    if field.bounds and field.bounds.is_fraction:
        return "fraction"
    return next((unit for ending, unit in _UNITS if field.name.endswith(ending)), "")


def read_header(header: str, descriptor: Any) -> Target:
    """Raises ValueError."""
    bracket = re.fullmatch(r"(.*\S)\s*\(([^()]*)\)", header[:400], re.DOTALL)
    target = _follow(bracket[1] if bracket else header[:400], descriptor, (), "")
    if bracket is None or units.unit_key(bracket[2]) == units.unit_key(target.unit):
        return target
    known = _CONVERSIONS.get(target.unit, {})
    if (factor := known.get(units.unit_key(bracket[2]))) is None:
        choice = (
            f"use {listed(dict.fromkeys([target.unit, *known]), 6)}"
            if target.unit
            else "it has none"
        )
        raise ValueError(
            f"the unit {quoted(bracket[2])} does not fit {target.field.name}; {choice}"
        )
    return Target(target.path, target.field, target.unit, factor)


def _follow(text: str, descriptor: Any, path: Path, unit: str) -> Target:
    first, _, rest = text.partition(".")
    fields = {name: f for name, f in fields_of(descriptor).items() if not has_own_sheet(f)}
    if (field := fields.get(folded(first).replace(" ", "_"))) is None:
        raise ValueError(f"unknown field {quoted(first)}{suggestion(first, fields)}")
    path, unit = (*path, field.name), unit_of(field) or unit
    if field.is_map:
        if not rest.strip():
            raise ValueError(f"{field.name} needs a name after it, as in '{field.name}.Cu'")
        return Target((*path, rest.strip()), field, unit)
    if not rest:
        return Target(path, field, unit)
    if field.kind is not Kind.MESSAGE:
        raise ValueError(f"{field.name} has no part {quoted(rest)}")
    return _follow(rest, field.message, path, unit)

"""The user's word on a row, a column or a test."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from flotopt.files.lab.layout.table import View
from flotopt.files.lab.words.headers import KEYS, MEASURED, Column, Quantity, read_header
from flotopt.files.lab.words.labels import Part
from flotopt.files.lab.words.vocabulary import UNITS
from flotopt.files.tables.sheet import Row, folded
from flotopt.files.tables.units import unit_key
from flotopt.messages.faults import Faults, quoted
from flotopt_client.v1.reading_pb2 import Override

# Each role's quantity, whether it is cumulative, and the word that a header would have for it.
COLUMN_ROLES: dict[str, tuple[Quantity, bool | None, str]] = {
    **{one.value: (one, None, "") for one in (Quantity.PRODUCT, *KEYS)},
    "time": (Quantity.TIME, True, ""),
    "duration": (Quantity.TIME, False, ""),
    "start_time": (Quantity.START, None, ""),
    "mass": (Quantity.MASS, False, "net"),
    "cumulative_mass": (Quantity.MASS, True, "net"),
    "gross_mass": (Quantity.MASS, False, "gross"),
    "tare": (Quantity.TARE, None, ""),
    "assay": (Quantity.ASSAY, False, "grade"),
    "cumulative_assay": (Quantity.ASSAY, True, "grade"),
    "distribution": (Quantity.SHARE, False, ""),
    "recovery": (Quantity.SHARE, True, ""),
    "content": (Quantity.CONTENT, False, ""),
    "cumulative_content": (Quantity.CONTENT, True, ""),
    "ignored": (Quantity.OTHER, None, ""),
}
ROW_ROLES = tuple(part.value for part in Part if part.value)
_CLOCKS = ("mm:ss", "hh:mm", "hh:mm:ss")


def is_unit(text: str) -> bool:
    return unit_key(text) in (*UNITS, *_CLOCKS)


def role_of(column: Column) -> str:
    if column.quantity is Quantity.MASS and "gross" in column.meanings:
        return "gross_mass"
    roles = {cum: r for r, (q, cum, _) in reversed(COLUMN_ROLES.items()) if q is column.quantity}
    return roles.get(column.is_cumulative) or next(reversed(roles.values()))


class Overrides:
    """Remembers which were applied, since one that meets nothing is a slip."""

    def __init__(self, overrides: Sequence[Override]) -> None:
        self._all, self._applied = list(overrides), set[int]()
        self._by_target: dict[str, list[int]] = {}
        faults = Faults()
        for index, one in enumerate(overrides):
            path = f"file.overrides[{index}]"
            self._by_target.setdefault(folded(one.at), []).append(index)
            if not one.at.strip():
                faults.add(f"{path}.at", "is required")
            if one.role and one.role not in (*COLUMN_ROLES, *ROW_ROLES):
                faults.unknown(f"{path}.role", "role", one.role, [*COLUMN_ROLES, *ROW_ROLES])
            if one.unit and not is_unit(one.unit):
                faults.add(f"{path}.unit", f"{quoted(one.unit)} is not a unit such as s, g or %")
            if not (one.role or one.element or one.unit):
                faults.add(path, "says nothing; give a role, an element or a unit")
        faults.raise_if_any()

    def column(self, view: View, index: int, column: Column) -> Column:
        targets = (view.column_name(index), column.header)
        for one in self._matching(view.sheet.name, targets, ("", *COLUMN_ROLES), is_named=False):
            if one.role:
                quantity, is_cumulative, word = COLUMN_ROLES[one.role]
                meanings = column.meanings & {"yield", "pull"} | {word}
                column = replace(
                    column, quantity=quantity, is_cumulative=is_cumulative, meanings=meanings
                )
            element = one.element or column.element or column.header
            if column.quantity in MEASURED[1:] and (one.element or not column.substance):
                substance = read_header(element).substance if one.element else ""
                column = replace(column, element=element, substance=substance or element)
            unit = unit_key(one.unit) or column.unit
            column = replace(column, unit=unit, is_loose=False, is_overridden=True)
        return column

    def part(self, view: View, row: Row, label: str = "") -> Part | None:
        found = self._matching(view.sheet.name, (view.row_name(row), label), ROW_ROLES, False)
        return next((Part(one.role) for one in reversed(list(found))), None)

    def of_test(self, sheet: str, name: str) -> dict[str, str]:
        """Its "sample", "stage" or "size", or that it is "ignored"."""
        named = self._matching(sheet, (name,), ("sample", "stage", "size"), is_named=True)
        ignored = self._matching(sheet, (name,), ("ignored",), is_named=False)
        return {one.role: one.name for one in (*named, *ignored)}

    def report_idle(self, faults: Faults) -> None:
        for index, one in enumerate(self._all):
            if index not in self._applied:
                role = f" that can be {quoted(one.role)}" if one.role else ""
                cause = f"the file has no row, column or test {quoted(one.at)}{role}"
                faults.add(f"file.overrides[{index}]", cause)

    def _matching(
        self, sheet: str, targets: Sequence[str], roles: Collection[str], is_named: bool
    ) -> Iterator[Override]:
        keys = map(folded, targets) if self._all else ()
        for index in sorted({i for key in keys for i in self._by_target.get(key, ())}):
            one = self._all[index]
            is_here = not one.sheet or folded(one.sheet) == folded(sheet)
            if is_here and one.role in roles and bool(one.name) == is_named:
                self._applied.add(index)
                yield one

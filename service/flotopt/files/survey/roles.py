"""The roles of a survey's columns: as they were understood, and as the user overrules them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from flotopt.files.survey.headers import Column, split_header
from flotopt.files.tables.sheet import Sheet, column_index, column_letters, folded
from flotopt.files.tables.units import GRADES, unit_key
from flotopt.messages.faults import quoted, refusal, suggestion
from flotopt.testwork.survey.measurements import SIZE_SHARE, SOLIDS, SOLIDS_FRACTION, WATER
from flotopt_client.v1.reading_pb2 import Line, Override

# For each role, a header that is read as it.
HEADERS = {
    "stream": "Stream",
    "source": "From",
    "destination": "To",
    "size": "Size ({unit})",
    "cycle": "Cycle",
    "minutes": "Time ({unit})",
    SOLIDS: "Solids flow ({unit})",
    SOLIDS_FRACTION: "Solids fraction ({unit})",
    WATER: "Water ({unit})",
    SIZE_SHARE: "Retained ({unit})",
    "assay": "{element} ({unit})",
    "sd": "{element} SD ({unit})",
    "rsd": "{element} RSD ({unit})",
    "ignored": "Notes",
}


def overruled(overrides: Iterable[Override], sheet: Sheet) -> dict[int, Override]:
    """By column."""
    found = {}
    for n, override in enumerate(overrides):
        if not re.fullmatch("[A-Za-z]{1,3}", override.at):
            raise refusal(f"overrides[{n}].at", "must be a column's letters, in a survey")
        if override.role and override.role not in HEADERS:
            hint = suggestion(override.role, HEADERS)
            raise refusal(f"overrides[{n}].role", f"unknown role {quoted(override.role)}{hint}")
        if folded(override.sheet) in ("", folded(sheet.name)):
            found[column_index(override.at)] = override
    return found


def corrected(column: Column, override: Override, read: Callable[[str], Column]) -> Column:
    """What the override leaves out stays as it was understood."""
    line = line_of(0, column)
    role, unit = override.role or line.role, override.unit or line.unit
    element = override.element or line.element or re.sub(r"[(\[].*", "", column.header).strip()
    if role == "assay":
        return Column(column.header, "value", element, GRADES.get(unit_key(unit)), unit)
    meant = read(HEADERS[role].format(element=element, unit=unit).removesuffix(" ()"))
    return replace(meant, header=column.header, unit=unit_key(unit))


def line_of(index: int, column: Column) -> Line:
    role, element = column.holds, column.quantity
    if role == "value":
        role, element = (element, "") if element in HEADERS else ("assay", element)
    unit = column.unit or split_header(column.header)[1]
    unit = unit or ("%" if "%" in column.header else "")
    role = role if role in HEADERS else "ignored"
    at, used = column_letters(index), role != "ignored"
    return Line(at=at, text=column.header, role=role, element=element, unit=unit, used=used)

"""Scenarios from a table: a row for each, with its name, its weight and the inputs that vary."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from flotopt.files.tables import units
from flotopt.files.tables.sheet import Cell, Row, Sheet, folded
from flotopt.files.tables.source import read_sheets
from flotopt.messages.allowed_values import MAX_SCENARIOS
from flotopt.messages.faults import Faults, listed, quoted, refusal, suggestion
from flotopt.messages.value_checks import has_unsafe_character
from flotopt_client.v1.problem_pb2 import Problem, Scenario

_OWN_COLUMNS = {
    folded(word): field
    for field, words in {
        "name": "name scenario year nombre escenario año nome cenário nom année имя название "
        "сценарий год 名称 情景 方案 年份",
        "weight": "weight probability peso probabilidad probabilidade poids probabilité вес "
        "вероятность 权重 概率",
        "notes": "notes remarks comments notas comentarios observações remarques commentaires "
        "примечание примечания 备注",
    }.items()
    for word in words.split()
}
_INPUTS = ("feed", "rate", "max_recovery", "price", "value")
_SHEETS = ("scenarios", "escenarios", "cenarios", "сценарии", "情景")
_TOTALS = ("total", "totals", "sum", "suma", "soma", "somme", "итого", "всего", "合计", "总计")
_TITLE_ROWS = 20
_PLAIN_BRACKETS = str.maketrans("（）", "()")
_HEADER = re.compile(
    r"(?:(?P<map>factors|values)\.)?(?P<input>.*?)(?:\s*\((?P<unit>[^()]*)\)|\s+(?P<word>factor))?",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class _Column:
    field: str  # of Scenario, or "notes"
    input: str = ""
    factor: Fraction = Fraction(1)


def read_scenarios(
    content: bytes, source: str, problem: Problem | None = None, notes: list[str] | None = None
) -> list[Scenario]:
    """With the problem, a header may write its species, elements and products in any case."""
    sheet, position = _find_table(read_sheets(content, source), source)
    header, rows = sheet.rows[position], sheet.rows[position + 1 :]
    if rows and _is_row_of_units(rows[0]):
        header, rows = _with_units(header, rows[0]), rows[1:]
    if notes is not None:
        notes.extend(sheet.notes_on_hidden(rows))
    if not 0 < len(rows) <= MAX_SCENARIOS:
        raise refusal(sheet.source, f"has {len(rows):,} scenarios, not 1 to {MAX_SCENARIOS:,}")
    faults = Faults()
    columns = dict(_read_columns(sheet, header, problem or Problem(), faults))
    faults.raise_if_any()
    scenarios = [_read_row(sheet, row, columns, faults) for row in rows]
    first: dict[str, int] = {}
    for row, scenario in zip(rows, scenarios, strict=True):
        if not scenario.name or has_unsafe_character(scenario.name):
            faults.add(sheet.place(row), "the scenario needs a name, on one line")
        elif folded(scenario.name) in _TOTALS:
            faults.add(sheet.place(row), "looks like a total, not a scenario; delete or rename it")
        elif (taken := first.setdefault(scenario.name, row.number)) != row.number:
            faults.add(sheet.place(row), f"duplicate name {quoted(scenario.name)}; see row {taken}")
    faults.raise_if_any()
    return scenarios


def _find_table(sheets: list[Sheet], source: str) -> tuple[Sheet, int]:
    named = [sheet for sheet in sheets if folded(sheet.name) in _SHEETS]
    found = []
    for sheet in named or sheets:
        rows = sheet.rows[:_TITLE_ROWS]
        found += [(sheet, position) for position, row in enumerate(rows) if _is_header(row)][:1]
    if not found:
        raise refusal(source, "has no header row, such as: name, weight, feed, rate (factor)")
    if len(found) > 1:
        names = listed(sheet.name for sheet, _ in found)
        raise refusal(source, f"has several tables ({names}); call the one to read 'Scenarios'")
    return found[0]


def _is_header(row: Row) -> bool:
    roles = [_OWN_COLUMNS.get(folded(cell.text[:100])) for cell in row.cells.values()]
    return "name" in roles and len(roles) > 1


def _is_row_of_units(row: Row) -> bool:
    known = {*units.SHARES, *units.TONNES_PER_HOUR, "factor", "value", ""}
    return all(
        cell.is_copy or units.unit_key(cell.text[:100].strip("()[]-")) in known
        for cell in row.cells.values()
    )


def _with_units(header: Row, below: Row) -> Row:
    cells = dict(header.cells)
    for index, cell in header.cells.items():
        unit = below.cell(index).text.strip("()[]-")
        if (
            unit
            and not below.cell(index).is_copy
            and not cell.text.translate(_PLAIN_BRACKETS).endswith(f"({unit})")
        ):
            cells[index] = Cell(f"{cell.text} ({unit})")
    return Row(header.number, cells)


def _read_columns(
    sheet: Sheet, header: Row, problem: Problem, faults: Faults
) -> Iterator[tuple[int, _Column]]:
    seen = set()
    for index, cell in header.cells.items():
        try:
            column = _read_header(cell.text[:300].translate(_PLAIN_BRACKETS))
            column = replace(column, input=_as_in_problem(column.input, problem))
            if (column.input or column.field) in seen:
                raise ValueError(f"is a second column for {column.input or column.field}")
            seen.add(column.input or column.field)
            yield index, column
        except ValueError as error:
            faults.add(sheet.place(header, index), str(error))


def _read_header(text: str) -> _Column:
    parts = _HEADER.fullmatch(text)
    assert parts is not None  # it matches any text
    unit = units.unit_key(parts["unit"] or parts["word"] or "")
    if own := _OWN_COLUMNS.get(folded(parts["input"])):
        return _Column(own, factor=units.SHARES.get(unit, Fraction(1)))
    kind, dot, subject = parts["input"].partition(".")
    if (kind := folded(kind).replace(" ", "_")) not in _INPUTS:
        hint = suggestion(kind, [*_INPUTS, "name", "weight"])
        raise ValueError(f"unknown input {quoted(parts['input'])}{hint}")
    name = kind + dot + subject.strip()
    if unit == "factor" or (not unit and (parts["map"] or "").lower() == "factors"):
        return _Column("factors", name)
    if kind not in ("feed", "price"):
        raise ValueError(f"{name} varies by a factor only; head the column '{name} (factor)'")
    if unit in ("", "value"):
        return _Column("values", name)
    if kind == "feed" and unit in units.TONNES_PER_HOUR:
        return _Column("values", name, units.TONNES_PER_HOUR[unit])
    choice = "(t/h), (t/d)" if kind == "feed" else "no unit, for that of the problem's own price,"
    raise ValueError(f"the unit {quoted(unit)} does not fit {name}; state {choice} or (factor)")


def _as_in_problem(name: str, problem: Problem) -> str:
    kind, _, subject = name.partition(".")
    known = {
        "price": {element for product in problem.products for element in product.payables},
        "value": {product.name for product in problem.products},
    }.get(kind, {species.name for species in problem.species})
    alike = [other for other in known if other.casefold() == subject.casefold()]
    return f"{kind}.{alike[0]}" if len(alike) == 1 else name


def _read_row(sheet: Sheet, row: Row, columns: dict[int, _Column], faults: Faults) -> Scenario:
    scenario = Scenario()
    for index, cell in row.cells.items():
        try:
            if (column := columns.get(index)) is None:
                raise ValueError("has no header; is a decimal comma splitting a number?")
            if column.field == "name":
                scenario.name = cell.text
            elif column.field != "notes":
                read = units.amount if column.field == "weight" else units.quantity
                value = read(sheet, cell, column.factor, column.field != "values")
                _set_number(scenario, column, value)
        except ValueError as error:
            faults.add(sheet.place(row, index), str(error))
    for index, column in columns.items():
        if column.field == "weight" and index not in row.cells:
            faults.add(sheet.place(row, index), "the weight is missing")
    return scenario


def _set_number(scenario: Scenario, column: _Column, value: float) -> None:
    if value < 0:
        raise ValueError(f"{column.input or column.field} must not be negative")
    if column.field == "weight":
        scenario.weight = value
    else:
        getattr(scenario, column.field)[column.input] = value

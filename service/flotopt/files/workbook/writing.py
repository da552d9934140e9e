"""A problem as a workbook, with units in its headers and each field's meaning in a note."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

from flotopt.files.documents.writing import to_plain
from flotopt.files.json_schema import description_of
from flotopt.files.tables.sheet import column_letters
from flotopt.files.workbook import layout
from flotopt.files.workbook.layout import Path, Table, Target, has_own_sheet, unit_of
from flotopt.messages.fields import Kind, fields_of
from flotopt_client.v1.problem_pb2 import Problem

Values = dict[Path, Any]
_LEFT = Alignment(horizontal="left")

GUIDE = (
    "This workbook is a flotopt problem. Check it with: flotopt check FILE",
    "The sheet Problem has a row for each setting; every other sheet has a row for each entry.",
    "An empty cell is a field left out. Rest the pointer on a header to read what it means.",
    "A header is a field and its unit. You may change (fraction) to (%), (g/t) or (ppm), (min) to "
    "(s), and (t/h) to (t/d).",
    "For another element or species, add a column such as assays.Mo (fraction).",
    "Separate the names in a list with commas.",
    "Columns called notes, and the sheets that you add, are yours: they are not read.",
)


def workbook_bytes(problem: Problem, remarks: Sequence[str] = ()) -> bytes:
    plain = to_plain(problem, brief=True)
    book = Workbook()
    book.remove(book.worksheets[0])
    _write_settings(book.create_sheet(layout.SETTINGS), plain)
    for table in layout.TABLES:
        _write_table(book.create_sheet(table.sheet), table, list(_entries(table, plain)))
    notes = book.create_sheet(layout.NOTES.title())
    for number, line in enumerate((*remarks, *GUIDE), start=1):
        put(notes, number, 0, line)
    notes.column_dimensions["A"].width = 120
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _write_settings(sheet: Any, plain: dict[str, Any]) -> None:
    values = dict(_flatten(plain, Problem.DESCRIPTOR))
    write_header(sheet, ["setting", "value", layout.NOTES], [50, 40, 160])
    for number, (target, note) in enumerate(_targets(Problem.DESCRIPTOR, [values]), start=2):
        for column, value in enumerate((target.header, values.get(target.path), note)):
            put(sheet, number, column, value)
        sheet.cell(number, 3).font = Font("Calibri", 11, color="5F6B7A")
        _offer_choices(sheet, target, f"B{number}")


def _write_table(sheet: Any, table: Table, entries: list[tuple[list[str], Values]]) -> None:
    targets = list(_targets(table.message, [values for _, values in entries]))
    headers = [*table.keys, *(target.header for target, _ in targets)]
    rows: list[list[Any]] = [
        [*keys, *(values.get(t.path) for t, _ in targets)] for keys, values in entries
    ]
    widths = [max(len(str(row[i] or "")) for row in [headers, *rows]) for i in range(len(headers))]
    write_header(sheet, headers, [min(max(width + 3, 12), 45) for width in widths])
    for column, (target, note) in enumerate(targets, start=len(table.keys)):
        sheet.cell(1, column + 1).comment = Comment(note, "flotopt", height=110, width=340)
        letters = column_letters(column)
        _offer_choices(sheet, target, f"{letters}2:{letters}{len(rows) + 50}")
    for number, row in enumerate(rows, start=2):
        for column, value in enumerate(row):
            put(sheet, number, column, value)


def _entries(table: Table, plain: Any) -> Iterator[tuple[list[str], Values]]:
    for name in table.path:
        plain = plain.get(name, {})
    for entry in plain:
        if not table.inner:
            yield [], dict(_flatten(entry, table.message))
        for key, inner in entry.get(table.inner, {}).items():
            yield [entry.get("name", ""), key], dict(_flatten(inner, table.message))


def _flatten(plain: dict[str, Any], descriptor: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    for name, value in plain.items():
        field, here = fields_of(descriptor)[name], (*path, name)
        if has_own_sheet(field):
            continue
        if field.is_map:
            yield from (((*here, key), item) for key, item in value.items())
        elif field.is_list:
            yield here, ", ".join(_listed_name(str(item)) for item in value)
        elif field.is_range and not isinstance(value, dict):
            yield from (((*here, end), value) for end in ("min", "max"))
        elif field.kind is Kind.MESSAGE and value:
            yield from _flatten(value, field.message, here)
        else:
            yield here, layout.PRESENT if field.kind is Kind.MESSAGE else value


def _targets(
    descriptor: Any, rows: list[Values], path: Path = (), unit: str = "", about: str = ""
) -> Iterator[tuple[Target, str]]:
    """Every field with its note, filled or not, so that the user sees what can be stated."""
    used = {key for row in rows for key in row}
    for field in (field for field in fields_of(descriptor).values() if not has_own_sheet(field)):
        here, own_unit = (*path, field.name), unit_of(field) or unit
        note = about or description_of(field)
        if field.is_map:
            keys = sorted(key for key in used if key[:-1] == here)
            yield from ((Target(key, field, own_unit), note) for key in keys)
            continue
        if field.kind is not Kind.MESSAGE or here in used:
            yield Target(here, field, own_unit), note
        if field.kind is Kind.MESSAGE:
            yield from _targets(field.message, rows, here, own_unit, note if field.is_range else "")


def _listed_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if set(name) & set(',;"') else name


def write_header(sheet: Any, headers: Sequence[str], widths: Sequence[int]) -> None:
    for column, (header, width) in enumerate(zip(headers, widths, strict=True)):
        put(sheet, 1, column, header)
        sheet.cell(1, column + 1).font = Font("Calibri", 11, bold=True, color="FFFFFF")
        sheet.cell(1, column + 1).fill = PatternFill("solid", fgColor="2B5F9E")
        sheet.column_dimensions[column_letters(column)].width = width
    sheet.freeze_panes = "B2"


def _offer_choices(sheet: Any, target: Target, cells: str) -> None:
    if words := ["yes", "no"] if target.field.kind is Kind.BOOLEAN else target.field.choices:
        choices = DataValidation(type="list", formula1=f'"{",".join(words)}"', allow_blank=True)
        choices.add(cells)
        sheet.add_data_validation(choices)


def put(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, float):  # openpyxl would round it to 16 digits, and some need 17
        sheet.cell(row, column + 1, repr(value)).data_type = "n"
    elif isinstance(value, str):
        cell = sheet.cell(row, column + 1, value)
        cell.data_type = "s"  # never a formula, now or when the cell is edited
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    elif value is not None:
        sheet.cell(row, column + 1, value)
    if value is not None:
        sheet.cell(row, column + 1).alignment = _LEFT

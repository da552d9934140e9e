"""A file's cells for display, with each fault beside its cell and each row's and column's role."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from flotopt.console.form import File
from flotopt.console.opening import is_document
from flotopt.files.tables.preview import cell_fault, sheet_cells
from flotopt.files.tables.sheet import Sheet, column_index, column_letters
from flotopt.files.tables.source import read_sheets
from flotopt.files.text import decode
from flotopt.messages.faults import Fault, InvalidInput, printable, shortened
from flotopt_client.v1 import reading_pb2 as pb

CONTEXT_LINES = 2
MOST_ROWS = 60  # beyond them, only those at fault

# How the readers of problems say where a field stands.
_IN_SHEET = re.compile(r"(.*) \(sheet '(.*)'(?:, row (\d+))?(?:, column ([A-Z]+))?\)")
_IN_LINE = re.compile(r"(.*) \(line (\d+)\)")
_AT_LINE = re.compile(r".*, line (\d+)(?:, column \d+)?")


@dataclass
class Grid:
    name: str
    rows: dict[int, Sequence[str]]
    is_text: bool = False
    is_cut: bool = False
    # By letters or row number. Tests that share a column may each read it differently.
    lines: dict[str, list[pb.Line]] = field(default_factory=dict)
    quantities: list[pb.Line] = field(default_factory=list)
    products: list[pb.Line] = field(default_factory=list)
    faults: list[pb.CellFault] = field(default_factory=list)

    @property
    def letters(self) -> list[str]:
        faulty = [column_index(fault.column) + 1 for fault in self.faults if fault.column]
        return [*map(column_letters, range(max([0, *map(len, self.rows.values()), *faulty])))]

    def at(self, row: int) -> list[pb.CellFault]:
        return [fault for fault in self.faults if fault.row == row]


def understanding_of(file: File, faults: Iterable[Fault]) -> pb.Understanding:
    """For a file whose reader raises its faults."""
    faults = list(faults)
    if is_document(file.name, file.content):
        return pb.Understanding(faults=map(_in_text, faults))
    try:
        sheets = read_sheets(file.content, file.name, False)
    except InvalidInput:
        sheets = []
    placed = [_in_sheets(fault, sheets) for fault in faults]
    return pb.Understanding(faults=placed, sheets=sheet_cells(sheets))


def _in_text(fault: Fault) -> pb.CellFault:
    if found := _IN_LINE.fullmatch(str(fault)):
        return pb.CellFault(row=int(found[2]), message=found[1])
    if found := _AT_LINE.fullmatch(fault.path):
        return pb.CellFault(row=int(found[1]), message=fault.message)
    return pb.CellFault(message=str(fault))


def _in_sheets(fault: Fault, sheets: Sequence[Sheet]) -> pb.CellFault:
    if found := _IN_SHEET.fullmatch(str(fault)):
        message, sheet, row, column = found.groups()
        return pb.CellFault(sheet=sheet, row=int(row or 0), column=column, message=message)
    return cell_fault(fault, sheets)


def grids_of(file: File, understood: pb.Understanding) -> list[Grid]:
    if is_document(file.name, file.content):
        return _text_grids(file, [fault for fault in understood.faults if fault.row])
    return [_sheet_grid(sheet, understood) for sheet in understood.sheets]


def _sheet_grid(sheet: pb.SheetCells, understood: pb.Understanding) -> Grid:
    faults = [fault for fault in understood.faults if fault.sheet == sheet.name]
    faulty = {fault.row for fault in faults}
    rows = [row for n, row in enumerate(sheet.rows) if n < MOST_ROWS or row.number in faulty]
    is_cut = sheet.truncated or len(rows) < len(sheet.rows)
    grid = Grid(sheet.name, {row.number: row.cells for row in rows}, False, is_cut, faults=faults)
    for table in (table for table in understood.tables if table.sheet == sheet.name):
        for kept, lines in ((grid.quantities, table.quantities), (grid.products, table.products)):
            kept += [line for line in lines if line.at not in grid.lines]
            for line in lines:
                grid.lines.setdefault(line.at, []).append(line)
    return grid


def _text_grids(file: File, faults: list[pb.CellFault]) -> list[Grid]:
    """The lines around the faults."""
    if not faults:
        return []
    lines = decode(file.content, file.name, False).split("\n")
    near = {f.row + step for f in faults for step in range(-CONTEXT_LINES, CONTEXT_LINES + 1)}
    rows: dict[int, Sequence[str]] = {
        n: [printable(shortened(lines[n - 1].rstrip().expandtabs(), 200))]
        for n in sorted(near)
        if 1 <= n <= len(lines)
    }
    return [Grid("", rows, is_text=True, faults=faults)]

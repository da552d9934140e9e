"""Sheets and their faults as messages, for a client to show side by side."""

import re
from collections.abc import Iterator, Sequence

from flotopt.files.tables.sheet import Sheet
from flotopt.messages.faults import Fault, printable, shortened
from flotopt_client.v1 import reading_pb2 as pb

_ROWS, _COLUMNS, _CELLS = 500, 100, 20_000
_PLACE = re.compile(r"(.*?)(?:, row (\d+))?(?:, column ([A-Z]+))?")


def sheet_cells(sheets: Sequence[Sheet]) -> Iterator[pb.SheetCells]:
    room = _CELLS
    for sheet in sheets:
        shown = pb.SheetCells(name=printable(sheet.name))
        for row in sheet.rows:
            width = min(max(row.cells) + 1, _COLUMNS)
            if len(shown.rows) == _ROWS or room < width:
                shown.truncated = True
                break
            room -= width
            shown.truncated |= max(row.cells) >= _COLUMNS
            texts = (" ".join(shortened(row.cell(i).text).split()) for i in range(width))
            shown.rows.add(number=row.number, cells=map(printable, texts))
        yield shown


def cell_fault(fault: Fault, sheets: Sequence[Sheet]) -> pb.CellFault:
    """The reverse of `Sheet.place`."""
    parts = _PLACE.fullmatch(fault.path)
    for sheet in sheets:
        if parts and printable(sheet.source) == parts[1]:
            name, row = printable(sheet.name), int(parts[2] or 0)
            return pb.CellFault(sheet=name, row=row, column=parts[3], message=fault.message)
    return pb.CellFault(message=str(fault))

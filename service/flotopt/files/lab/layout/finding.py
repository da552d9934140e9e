"""The headers in a sheet, on one row or several, each with the rows below it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from flotopt.files.lab.layout.overrides import Overrides
from flotopt.files.lab.layout.table import Table, View, is_numeric
from flotopt.files.lab.words.headers import (
    MEASURED,
    Column,
    Quantity,
    has_header_words,
    read_header,
)
from flotopt.files.lab.words.labels import Part, read_label
from flotopt.files.tables.sheet import Row

_HEADER_ROWS, _TITLE_ROWS = 4, 12


def find_tables(view: View, overrides: Overrides) -> Iterator[Table]:
    """A table runs on to the next header that is not its own repeated."""
    table: Table | None = None
    body: list[Row] = []
    runs = itertools.groupby(view.rows, lambda row: _is_wordy(view, row, overrides))
    for (is_wordy, rows), (_, below) in itertools.pairwise(
        [*((is_wordy, list(rows)) for is_wordy, rows in runs), (False, [])]
    ):
        band = _band(rows, below[0]) if is_wordy and below else []
        columns = _columns(view, band, below[0], overrides) if band else {}
        is_header = _is_header(columns)
        if not (is_header or _heads_something_else(band)) or (table and columns == table.columns):
            body += rows
            continue
        above = body + [row for row in rows if row.number < band[0].number]
        titles = above[-_TITLE_ROWS:]
        if table:
            ends = [i + 1 for i, row in enumerate(body) if _has_readings(table, body, row)]
            titles = above[max(ends, default=0) :][-_TITLE_ROWS:]
            yield replace(table, rows=tuple(body[: max(ends, default=0)]))
        table = Table(view, tuple(band), columns, (), tuple(titles)) if is_header else None
        body = [row for row in rows if row.number > band[-1].number]
    if table:
        yield replace(table, rows=tuple(body))


def _has_readings(table: Table, body: Sequence[Row], row: Row) -> bool:
    label = read_label(row.cell(min(row.cells)).text)
    is_title = label.is_setting or label.text.endswith(":") or len(row.cells) == 1
    is_named = len(row.cells) == 2 and label.meanings & {"test", "sample"}
    return not (is_title or is_named) and any(map(is_numeric, row.cells.values()))


def _is_wordy(view: View, row: Row, overrides: Overrides) -> bool:
    """Whether it may be a header: it has no numbers, or only a note's beside many headers."""
    if part := overrides.part(view, row):
        return part is Part.HEADER
    texts = [cell.text for cell in row.cells.values() if not is_numeric(cell)]
    numbers = len(row.cells) - len(texts)
    if not numbers or len(texts) < 3 * numbers:
        return not numbers
    quantities = [read_header(text).quantity for text in texts[:50]]
    return sum(one in (*MEASURED, Quantity.TIME) for one in quantities) >= 3


def _band(rows: Sequence[Row], below: Row) -> list[Row]:
    """The rows of the header, without the titles above it or a section's title under it."""
    rows, left = list(rows[-_TITLE_ROWS:]), min(below.cells)
    while rows and (max(rows[-1].cells) <= left or _is_product(rows[-1])):
        rows.pop()
    band = [rows.pop()] if rows else []
    while rows and len(band) < _HEADER_ROWS and max(rows[-1].cells) > left:
        first = rows[-1].cell(min(rows[-1].cells)).text
        worded = sum(has_header_words(cell.text) for cell in rows[-1].cells.values())
        leads = read_header(first).quantity in (Quantity.PRODUCT, Quantity.TIME)
        is_repeat = rows[-1].cells == band[0].cells
        is_upper = min(rows[-1].cells) > left or leads or worded > 1
        if first.endswith(":") or is_repeat or not is_upper:
            break
        band.insert(0, rows.pop())
    return band


def _is_product(row: Row) -> bool:
    """One whose numbers are missing."""
    first, *others = (cell.text for cell in row.cells.values())
    return read_label(first).part is not Part.OPEN and not any(map(has_header_words, others))


def _columns(
    view: View, band: Sequence[Row], below: Row, overrides: Overrides
) -> dict[int, Column]:
    """A cell with others under it reaches right as far as it is merged, or to the next cell."""
    columns: dict[int, Column] = {}
    section: list[str] = []  # in a turned sheet, a line such as "Assays (%)" heads the next ones
    origins: list[int | None] = [None] * len(band)
    for index in sorted({i for row in (*band, below) for i in row.cells}):
        own, inherited, titles = list[str](), list[str](), list[str]()
        lowest = max((level for level, row in enumerate(band) if index in row.cells), default=-1)
        for level, row in enumerate(band):
            if index in row.cells:
                origins[level:] = [index, *[None] * (len(band) - level - 1)]
            if (origin := origins[level]) is None or level > lowest:
                continue
            cell = row.cells[origin]
            if origin != index and not _reaches(band[level:], origin, index, columns[origin]):
                continue
            if (
                level < lowest
                and not has_header_words(cell.text)
                and not _leads(band, level, index)
            ):
                titles.append(cell.text)
            elif cell.text not in own:
                (own if origin == index else inherited).append(cell.text)
        if not own and index > max(max(row.cells) for row in band):
            continue
        column = read_header(*own, inherited=tuple(inherited or section))
        if view.is_turned and index not in below.cells and not read_header(*own).element:
            section = own if read_header(*own).quantity in MEASURED[1:] else []
        column = replace(column, group=" ".join([*titles, column.group]).strip())
        columns[index] = overrides.column(view, index, column)
    return columns


def _leads(band: Sequence[Row], level: int, index: int) -> bool:
    """Whether a cell is the header itself, with no more than a unit under it."""
    lower = read_header(*(row.cell(index).text for row in band[level + 1 :]))
    says_nothing = not lower.element and not lower.meanings - {"filler"}
    return index in band[level].cells and says_nothing


def _reaches(rows: Sequence[Row], origin: int, index: int, column: Column) -> bool:
    cell = rows[0].cells[origin]
    if cell.width > 1:
        return index < origin + cell.width
    is_group = any(origin in row.cells for row in rows[1:])
    if column.quantity is Quantity.TIME and has_header_words(cell.text):
        return is_group and read_header(cell.text).quantity is Quantity.TIME
    return is_group


def _is_header(columns: dict[int, Column]) -> bool:
    known = [c for c in columns.values() if c.quantity is not Quantity.OTHER]
    return len(known) > 1 and any(column.quantity in MEASURED for column in known)


def _heads_something_else(band: Sequence[Row]) -> bool:
    """Such as a table of reagents, whose rows are no products."""
    return any(sum(has_header_words(c.text) for c in row.cells.values()) > 2 for row in band)

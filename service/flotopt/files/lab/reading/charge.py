"""The mass and the grades of the feed, where they stand above or below the table."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from flotopt.files.lab.reading.columns import Sources
from flotopt.files.lab.reading.rough import Rough
from flotopt.files.lab.words.headers import Quantity, read_header
from flotopt.files.lab.words.vocabulary import meanings_of, words_of
from flotopt.files.tables.sheet import Cell, Row
from flotopt.files.tables.units import quantity
from flotopt.testwork.batch.recoveries import SOLIDS

_FIGURE = re.compile(r"(?:(.*?)[:=：] *)?(\d[\d.,]*) *([^\d]{0,20}|[^\d]{0,10}\w{1,6})")


def read_charge(sources: Sources, rows: Sequence[Row]) -> dict[str, Rough]:
    """From such as "Feed mass (g) | 1000" and "Head grade: 0.8 % Cu", in grams and fractions."""
    table, charge = sources.table, {}
    names = {table.columns[group[0]].substance: name for name, group in sources.by_name.items()}
    elements = [name for name in sources.by_name if name != SOLIDS]
    for label, cell in (pair for row in rows for pair in _settings(row)):
        words = words_of(label)
        if not meanings_of(words) & {"feed", "sample"}:
            continue
        column = read_header(" ".join(w.text for w in words if not w.meanings & {"feed", "sample"}))
        name = None
        if column.quantity is Quantity.MASS and not column.is_share:
            name = SOLIDS
        elif column.quantity is Quantity.ASSAY and column.substance:
            name = names.get(column.substance)
        elif column.quantity is Quantity.ASSAY and len(elements) == 1:
            name = elements[0]
        if name and column.factor and not column.is_loose:
            with suppress(ValueError):
                charge[name] = Rough(
                    quantity(table.view.sheet, cell, column.factor, name != SOLIDS)
                )
    return charge


def _settings(row: Row) -> Iterator[tuple[str, Cell]]:
    cells = [Cell(), *row.cells.values(), Cell()]
    for before, cell, after in zip(cells, cells[1:], cells[2:], strict=False):
        if parts := _FIGURE.fullmatch(cell.text[:200]):
            unit = parts[3] or (after.text if len(after.text) < 5 else "")
            yield f"{parts[1] or before.text} {unit}", cell._replace(text=parts[2])

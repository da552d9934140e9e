"""The sheets of an OpenDocument spreadsheet, as LibreOffice saves them."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from flotopt.files.tables.archive import repack
from flotopt.files.tables.sheet import MAX_COLUMNS, Cell, Sheet
from flotopt.files.tables.stored import UNCALCULATED, StoredBook, StoredSheet, as_cell, error_cell


def read(parts: Mapping[str, bytes], source: str) -> list[Sheet]:
    from odfdo import Document  # slow to import

    if any(b"<!DOCTYPE" in parts.get(name, b"") for name in ("content.xml", "styles.xml")):
        raise ValueError("a document type, which could define entities")
    document = Document(repack(parts))
    tables = document.body.get_elements("table:table")
    book = StoredBook(source, len(tables))
    hidden = "//style:style[style:table-properties/@table:display='false']/@style:name"
    hidden_styles = set(map(str, document.content.xpath(hidden)))
    for table in tables:
        name, style = (table.get_attribute_string(f"table:{key}") for key in ("name", "style-name"))
        _read_table(table, book.add_sheet(name or "", style in hidden_styles), book)
    return book.sheets()


def _read_table(table: Any, sheet: StoredSheet, book: StoredBook) -> None:
    for column, span in _runs(table.xpath(".//table:table-column"), "columns", 0):
        if _is_hidden(column):
            sheet.hidden_columns.update(span[:MAX_COLUMNS])
    for row, numbers in _runs(table.xpath(".//table:table-row"), "rows", 1):
        stored = _runs(row.xpath("table:table-cell | table:covered-table-cell"), "columns", 0)
        cells = [(one, cell, span) for one, span in stored if (cell := _as_cell(one)).text]
        for number in numbers if cells else ():
            if _is_hidden(row):
                sheet.hidden_rows.add(number)
            for one, cell, span in cells:
                down, across = _count(one, "rows-spanned"), _count(one, "columns-spanned")
                for index in span:
                    book.put(sheet, number, index, cell)
                    if down * across > 1:
                        sheet.ranges.append((number, index, number + down - 1, index + across - 1))


def _runs(elements: list[Any], kind: str, start: int) -> Iterator[tuple[Any, range]]:
    """Equal neighbours are stored once, with their count."""
    for element in elements:
        end = start + _count(element, f"{kind}-repeated")
        yield element, range(start, end)
        start = end


def _count(element: Any, name: str) -> int:
    return max(1, int(element.get_attribute_string(f"table:number-{name}") or 1))


def _is_hidden(element: Any) -> bool:
    return element.get_attribute_string("table:visibility") in ("collapse", "filter")


def _as_cell(cell: Any) -> Cell:
    kind = cell.get_attribute_string("office:value-type")
    if kind in ("float", "currency", "percentage"):
        number = Decimal(cell.get_attribute_string("office:value"))
        return as_cell(number, "%" if kind == "percentage" else "")
    text = "\n".join(paragraph.inner_text for paragraph in cell.xpath("text:p"))
    if cell.get_attribute_string("table:formula"):
        if text.startswith(("#", "Err:")):
            return error_cell(text)
        if not kind and not cell.xpath("text:p"):
            return UNCALCULATED
    if kind == "time":
        is_in_hours = text.count(":") == 1 and not cell.value.seconds % 60
        hours = int(cell.value.total_seconds() // 3600)
        shows_hours = is_in_hours and text.startswith((f"{hours}:", f"{hours:02}:"))
        return as_cell(cell.value, "h:mm" if shows_hours else "")
    return as_cell(cell.value if kind in ("date", "boolean") else text or cell.value)

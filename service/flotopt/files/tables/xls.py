"""The sheets of a workbook from Excel 97 to 2003."""

import datetime
import io
from typing import Any

from flotopt.files.tables.sheet import Cell, Sheet
from flotopt.files.tables.stored import StoredBook, as_cell, error_cell


def read(content: bytes, source: str) -> list[Sheet]:
    import xlrd

    with xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    ) as stored:
        book = StoredBook(source, stored.nsheets)
        for index in range(stored.nsheets):
            worksheet: Any = stored.sheet_by_index(index)
            sheet = book.add_sheet(worksheet.name, bool(worksheet.visibility))
            sheet.ranges += [(t + 1, left, b, r - 1) for t, b, left, r in worksheet.merged_cells]
            sheet.hidden_rows |= {i + 1 for i, row in worksheet.rowinfo_map.items() if row.hidden}
            sheet.hidden_columns |= {i for i, one in worksheet.colinfo_map.items() if one.hidden}
            for row in range(worksheet.nrows):
                for column, kind in enumerate(worksheet.row_types(row)):
                    if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                        cell = _as_cell(worksheet.cell(row, column), stored)
                        book.put(sheet, row + 1, column, cell)
            stored.unload_sheet(index)
    return book.sheets()


def _as_cell(cell: Any, book: Any) -> Cell:
    import xlrd

    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    number_format = (style and style.format_str) or ""
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return as_cell(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and cell.value < 10:
        return as_cell(datetime.timedelta(days=cell.value), number_format)
    if cell.ctype == xlrd.XL_CELL_DATE:
        return as_cell(xlrd.xldate.xldate_as_datetime(cell.value, book.datemode))
    if cell.value == "":  # what a program that cannot calculate saves for a formula
        return Cell("=", defect="the formula's saved value is empty; type the value, or clear it")
    is_whole = isinstance(cell.value, float) and cell.value.is_integer() and abs(cell.value) < 1e15
    return as_cell(int(cell.value) if is_whole else cell.value, number_format)

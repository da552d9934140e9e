"""The report as an xlsx workbook: a sheet for each section, with real numbers in the cells."""

import io
import math

from openpyxl import Workbook
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from flotopt.report import contents
from flotopt.report.document import Document, Section, result_document
from flotopt.report.flowsheet.sheet import Flowsheet
from flotopt.report.flowsheet.svg import PNG_ZOOM
from flotopt.report.plots.plot import PNG_DPI, Plot
from flotopt.report.tables.comparison import convergence_table
from flotopt.report.tables.table import Cell, Table
from flotopt.report.text import printable
from flotopt.report.units import Figure
from flotopt_client.v1.result_pb2 import Result

ROW_PIXELS = 20
SCREEN_DPI = 96
NARROWEST, WIDEST = 11, 60

_TITLE, _BOLD = Font("Calibri", 13, bold=True), Font("Calibri", 11, bold=True)
_NOTE = Font("Calibri", 11, italic=True, color="5F6B7A")
_INDENTED = Alignment("left", indent=1)  # words would touch the figures on their left
_HEADING_FILL, _MARK_FILL = (PatternFill("solid", fgColor=rgb) for rgb in ("F3F5F7", "E6DBFB"))
_UNDERLINE = Border(bottom=Side("thin", color="5F6B7A"))


def workbook(result: Result, index: int = 0) -> bytes:
    sections = [
        Section(part.title, (*part.blocks, convergence_table(result)))
        if part.title == "Convergence"
        else part
        for part in contents.findings(result, index) + contents.appendices(result, index, True)
    ]
    return document_workbook(result_document(result, index, sections))


def document_workbook(document: Document) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.title, book.properties.creator = document.title[:255], "flotopt"
    _write_summary(_SheetWriter(book.create_sheet("Summary")), document)
    for part in document.sections:
        _write_section(_SheetWriter(book.create_sheet(part.title)), part)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _write_summary(writer: "_SheetWriter", document: Document) -> None:
    writer.line(document.title, _TITLE)
    writer.line(document.verdict, _BOLD)
    writer.line(document.detail)
    writer.row += 1
    writer.table(document.key_figures)
    for note in document.notes:
        writer.line(note)


def _write_section(writer: "_SheetWriter", part: Section) -> None:
    for block in part.blocks:
        if isinstance(block, Flowsheet):
            writer.new_upright_page()
        writer.line(printable(block.title), _TITLE)
        if isinstance(block, Table):
            writer.table(block)
            continue
        writer.line(block.caption, _NOTE)
        if isinstance(block, Flowsheet):
            writer.picture(block.picture().png(), 1 / PNG_ZOOM)
        elif isinstance(block, Plot):
            writer.picture(block.image("png"), SCREEN_DPI / PNG_DPI)


class _SheetWriter:
    """Writes downwards from the top of a sheet."""

    def __init__(self, sheet: Worksheet) -> None:
        self.sheet, self.row = sheet, 1
        self.widths: dict[int, int] = {}
        sheet.sheet_view.showGridLines = False
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToPage, sheet.page_setup.fitToHeight = True, 0

    def line(self, text: str, font: Font | None = None) -> None:
        if text:
            self._put(0, text, font)
            self.row += 1

    def new_upright_page(self) -> None:
        """So that printing does not cut a flowsheet in two."""
        self.sheet.page_setup.orientation = "portrait"
        if self.row > 1:
            self.sheet.row_breaks.append(Break(self.row - 1))

    def picture(self, png: bytes, scale: float) -> None:
        image = Image(io.BytesIO(png))
        image.width, image.height = round(image.width * scale), round(image.height * scale)
        self.sheet.add_image(image, f"A{self.row}")
        rows = math.ceil(image.height / ROW_PIXELS) + 1
        for row in range(self.row, self.row + rows):
            self.sheet.row_dimensions[row].height = ROW_PIXELS * 72 / SCREEN_DPI
        self.row += rows

    def table(self, table: Table) -> None:
        if table.has_heading:
            self._heading(table)
        for index, row in enumerate(table.rows):
            for column, value in enumerate(row):
                marked = (index, column) in table.marked
                self._put(column, value, _BOLD if marked or index in table.totals else None)
                if marked:
                    self.sheet.cell(self.row, column + 1).fill = _MARK_FILL
                self._widen(column, len(str(value or "")))
            self.row += 1
        self.line(table.note, _NOTE)
        self.row += 1

    def _heading(self, table: Table) -> None:
        for index, column in enumerate(table.columns):
            text = f"{column.name} ({column.symbol})" if column.symbol else column.name
            self._put(index, text or None, _BOLD)
            cell = self.sheet.cell(self.row, index + 1)
            cell.fill, cell.border = _HEADING_FILL, _UNDERLINE
            if table.is_numeric(index):
                cell.alignment = Alignment("right")
            self._widen(index, len(text))
        self.row += 1

    def _put(self, column: int, value: Cell, font: Font | None) -> None:
        cell = self.sheet.cell(self.row, column + 1)
        if isinstance(value, Figure):
            cell.value = value.value
            cell.number_format = _number_format(value.decimals)
        elif value is not None:
            cell.value = value
            if column:
                cell.alignment = _INDENTED
            cell.data_type = "s"  # or else a name such as =SUM(A1) would become a formula
            if value[0] in "=+-@":
                cell.quotePrefix = True  # and it stays text when someone edits the cell
        if font:
            cell.font = font

    def _widen(self, column: int, characters: int) -> None:
        width = min(max(characters + 3, NARROWEST), WIDEST)
        if width > self.widths.get(column, 0):
            self.widths[column] = width
            self.sheet.column_dimensions[get_column_letter(column + 1)].width = width


def _number_format(decimals: int | None) -> str:
    if decimals is None:
        return "0.0E+00"
    return "#,##0" + ("." + "0" * decimals if decimals else "")

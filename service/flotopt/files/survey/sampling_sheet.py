"""The sheet to take round a plant: a row for each stream, and empty cells for what is measured."""

import csv
import io
from collections.abc import Sequence

from flotopt.files.survey.headers import read_header
from flotopt.messages.faults import Faults, quoted
from flotopt.messages.survey.plant import plant_as_built
from flotopt.testwork.survey.cuts import ASSAY_RSD
from flotopt.testwork.survey.measurements import NOT_ASSAYS
from flotopt_client.v1.problem_pb2 import Problem

_PRECIOUS = ("Au", "Ag", "Pt", "Pd", "Rh")
_FOR_SULPHIDES = ("S", "Fe")
_PLACES = ("Stream", "From", "To")
GUIDE = (
    "This workbook is a flotopt survey. Fill in the sheet Survey, then run: flotopt balance FILE",
    "Sample every stream while the plant is steady. Leave a cell empty where nothing was measured.",
    "One flow of solids is enough, usually the feed's. The assays give the others.",
    "Assay at least one element for each mineral that floats, and the same ones in every stream.",
    "RSD is the relative standard deviation of sampling and assay together. Where it is empty, "
    f"{100 * ASSAY_RSD:g} % is assumed for an assay.",
    "For repeated cuts, repeat the stream's row in order of time. Write <0.01 below a limit.",
    "If you give % solids, add a row for each addition of water, such as 'cleaner water', with "
    "its To and no From.",
    "To assay by size, add the columns Size (µm) and Mass (%), and a row for each fraction.",
    "Keep some of the feed for a batch test. A calibration needs one to say what a change gains.",
)


def sampling_sheet(base: Problem, elements: Sequence[str], as_csv: bool) -> bytes:
    header = [*_PLACES, "Solids (t/h)", "Solids RSD (%)", "% solids"]
    for element, unit in _assays(base, elements).items():
        header += [f"{element} ({unit})", f"{element} RSD (%)"]
    rows = [[pipe.name, pipe.source, pipe.destination] for pipe in plant_as_built(base).pipes]
    return _csv(header, rows) if as_csv else _workbook(header, rows)


def _assays(base: Problem, asked: Sequence[str]) -> dict[str, str]:
    """The unit of each element."""
    faults, assays = Faults(), {}
    in_grams = {*_PRECIOUS, *(e for species in base.species for e in species.assays_g_per_t)}
    for text in asked or _elements_of(base):
        column = read_header(text if "(" in text else f"{text} (%)")
        if column.holds != "value" or column.quantity in NOT_ASSAYS or column.factor is None:
            faults.add("elements", f"{quoted(text)} is not an assay, such as Cu or 'Au (g/t)'")
        stated = text.partition("(")[2].removesuffix(")").strip()
        assays[column.quantity] = stated or ("g/t" if column.quantity in in_grams else "%")
    faults.raise_if_any()
    return assays


def _elements_of(base: Problem) -> list[str]:
    maps = [m for p in base.products for m in (p.min_grade, p.payables, p.min_recovery)]
    sold = [element for named in maps for element in sorted(named)]
    limited = [e for p in base.products for e in sorted({*p.max_grade, *p.penalties})]
    held = [e for s in base.species for e in sorted({*s.assays, *s.assays_g_per_t})]
    return list(dict.fromkeys([*sold, *limited, *(held or _FOR_SULPHIDES)]))


def _csv(header: list[str], rows: list[list[str]]) -> bytes:
    """A space keeps a spreadsheet from running a name as a formula; the reader strips it."""
    text = io.StringIO()
    for row in (header, *rows):
        cells = [f" {cell}" if cell.startswith(tuple("=+-@")) else cell for cell in row]
        csv.writer(text).writerow(cells + [""] * (len(header) - len(row)))
    return text.getvalue().encode("utf-8-sig")


def _workbook(header: list[str], rows: list[list[str]]) -> bytes:
    from openpyxl import Workbook

    from flotopt.files.workbook.writing import put, write_header

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Survey"
    widths = [max(len(row[i]) for row in (header, *rows)) + 3 for i in range(len(_PLACES))]
    write_header(sheet, header, widths + [max(len(h) + 3, 10) for h in header[len(_PLACES) :]])
    for number, row in enumerate(rows, start=2):
        for column, text in enumerate(row):
            put(sheet, number, column, text or None)
    sheet.print_options.gridLines, sheet.page_setup.orientation = True, "landscape"
    sheet.page_setup.fitToPage, sheet.page_setup.fitToHeight = True, 0
    notes = book.create_sheet("Notes")
    for number, line in enumerate(GUIDE, start=1):
        put(notes, number, 0, line)
    notes.column_dimensions["A"].width = 130
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()

"""A result as the bytes of a file."""

from pathlib import Path
from typing import Literal, get_args

from flotopt.messages.faults import refusal
from flotopt.report.consistency import check_result
from flotopt_client.v1.cycles_pb2 import CycleProjection
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.survey_pb2 import SurveyBalance

Testwork = SurveyBalance | CycleProjection
Kind = Literal["html", "xlsx", "svg", "png"]
KINDS: tuple[Kind, ...] = get_args(Kind)


def kind_of(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in (*KINDS, "htm"):
        raise refusal(str(path), "a report's name must end in .html, .xlsx, .svg or .png")
    return "html" if kind == "htm" else kind


def render(result: Result | Testwork, kind: str, design_index: int = 0) -> bytes:
    """The report (html, xlsx) or the flowsheet alone (svg, png) of one of the result's designs.

    Raises InvalidInput for another kind, or for a design that the result does not have.
    """
    # The drawing libraries take a second to load, which importing this module should not cost.
    from flotopt.report import contents, page, summary, workbook

    if kind not in KINDS:
        raise refusal("kind", f"must be one of {', '.join(KINDS)}")
    if isinstance(result, Testwork):
        return _render_testwork(result, kind)
    check_result(result)
    sheet = contents.main_flowsheet(result, design_index)
    if kind == "html":
        return page.page(result, design_index).encode()
    if kind == "xlsx":
        return workbook.workbook(result, design_index)
    if sheet is None:
        raise refusal("design_index", "the result has no design to draw")
    picture = sheet.picture(summary.title(result))
    return picture.svg.encode() if kind == "svg" else picture.png()


def _render_testwork(found: Testwork, kind: str) -> bytes:
    from flotopt.report import page, workbook
    from flotopt.report.plots.plot import Plot
    from flotopt.report.survey.documents import survey_document
    from flotopt.report.tables.table import Table

    document = survey_document(found)
    if kind == "html":
        return page.document_page(document).encode()
    if kind == "xlsx":
        return workbook.document_workbook(document)
    blocks = (block for part in document.sections for block in part.blocks)
    if (first := next((b for b in blocks if not isinstance(b, Table)), None)) is None:
        raise refusal("kind", "this report has no picture; ask for html or xlsx")
    if isinstance(first, Plot):
        return first.image("svg" if kind == "svg" else "png")
    picture = first.picture(document.title)
    return picture.svg.encode() if kind == "svg" else picture.png()

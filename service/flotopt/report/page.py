"""The report as one HTML page that needs no network and no script, or as a notebook's output."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import Any

import jinja2

from flotopt.report import contents
from flotopt.report.document import Document, Section, result_document
from flotopt.report.flowsheet.sheet import Flowsheet
from flotopt.report.flowsheet.svg import Picture
from flotopt.report.plots.plot import Plot
from flotopt.report.tables.table import Table
from flotopt.report.text import printable
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result

PAGE_CHARACTERS = 125  # what a printed table's row holds
WRAP_AT = 14
WIDEST_UPRIGHT = 1000  # pixels of flowsheet that stay legible on an upright page
MOST_TILES = 8


def page(result: Result, index: int = 0) -> str:
    sections = contents.findings(result, index) + contents.appendices(result, index, complete=False)
    return document_page(result_document(result, index, sections))


def document_page(document: Document) -> str:
    return _render("page.html", **_heading(document))


def document_fragment(document: Document) -> str:
    return _render("fragment.html", **_heading(document))


def result_fragment(result: Result) -> str:
    """The summary and the main picture with its table: enough for a notebook's cell."""
    studies = ("Fit", "Gain", "Frontier", "Robustness", "Foresight", "Sensitivity")
    shown = ("Unmet limits", *studies, "Flowsheet")
    sections = [part for part in contents.findings(result) if part.title in shown]
    return document_fragment(result_document(result, 0, sections))


def design_fragment(design: Design) -> str:
    """A design does not hold its problem, so its objective goes unnamed."""
    sections = contents.design_sections(Flowsheet("Design", design, Problem()))
    return _render("fragment.html", [part for part in sections if part.title != "Economics"])


def _render(template: str, sections: Sequence[Section], **context: Any) -> str:
    return _templates().get_template(template).render(sections=sections, **context)


def _heading(document: Document) -> dict[str, Any]:
    return {**vars(document), "tiles": document.key_figures.rows[:MOST_TILES]}


def _page_wide_parts(table: Table) -> list[Table]:
    widths = [table.least_width(column, WRAP_AT) + 3 for column in range(len(table.columns))]
    return table.split(widths, PAGE_CHARACTERS)


def _needs_landscape(picture: Picture | None) -> bool:
    return picture is not None and picture.width > max(WIDEST_UPRIGHT, 1.1 * picture.height)


def _data_url(plot: Plot) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(plot.image("svg")).decode()


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("flotopt.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "parts": _page_wide_parts,
        "data_url": _data_url,
        "printable": printable,
        "is_numeric": lambda column, table: table.is_numeric(column),
        "picture": lambda block: block.picture() if isinstance(block, Flowsheet) else None,
    }
    environment.tests["wide"] = _needs_landscape
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["plot"] = lambda block: isinstance(block, Plot)
    return environment

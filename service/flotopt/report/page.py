"""The report as one HTML page that needs no network and no script, or as a notebook's output."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import jinja2

from flotopt.report import contents
from flotopt.report.document import Document, Section, result_document
from flotopt.report.flowsheet.sheet import Flowsheet
from flotopt.report.markup import environment
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result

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


@cache
def _templates() -> jinja2.Environment:
    return environment()

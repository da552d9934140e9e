"""The templates that lay out a report's blocks as HTML, for its page and for the console."""

import base64
from typing import TYPE_CHECKING

import jinja2

from flotopt.report.tables.table import Table
from flotopt.report.text import printable

if TYPE_CHECKING:  # a page with no picture need not load the drawing libraries
    from flotopt.report.flowsheet.svg import Picture
    from flotopt.report.plots.plot import Plot

PAGE_CHARACTERS = 125  # what a printed table's row holds
WRAP_AT = 14
WIDEST_UPRIGHT = 1000  # pixels of flowsheet that stay legible on an upright page


def environment(*others: jinja2.BaseLoader) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader([*others, jinja2.PackageLoader("flotopt.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "parts": _page_wide_parts,
        "data_url": _data_url,
        "printable": printable,
        "is_numeric": lambda column, table: table.is_numeric(column),
        "picture": lambda block: block.picture() if hasattr(block, "picture") else None,
    }
    templates.tests["wide"] = _needs_landscape
    templates.tests["table"] = lambda block: isinstance(block, Table)
    templates.tests["plot"] = lambda block: hasattr(block, "image")
    return templates


def _page_wide_parts(table: Table) -> list[Table]:
    widths = [table.least_width(column, WRAP_AT) + 3 for column in range(len(table.columns))]
    return table.split(widths, PAGE_CHARACTERS)


def _needs_landscape(picture: "Picture | None") -> bool:
    return picture is not None and picture.width > max(WIDEST_UPRIGHT, 1.1 * picture.height)


def _data_url(plot: "Plot") -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(plot.image("svg")).decode()

"""The console's templates, which also use the report's. They escape every value."""

from functools import cache
from typing import Any
from urllib.parse import urlencode

import jinja2

from flotopt.console.form import Form, field_name
from flotopt.report.markup import environment
from flotopt.report.text import printable

TASKS = {
    "design": "Design",
    "frontier": "Frontier",
    "robust": "Robust design or retrofit",
    "foresight": "Foresight",
    "sensitivity": "Sensitivity",
    "calibrate": "Calibration",
}


def render(template: str, form: Form, **context: Any) -> str:
    return _templates().get_template(f"console/{template}.html").render(form=form, **context)


def link(screen: str, fields: dict[str, object] | None = None, **more: object) -> str:
    return f"#{screen}?{urlencode((fields or {}) | more)}".rstrip("?")


@cache
def _templates() -> jinja2.Environment:
    templates = environment(jinja2.PrefixLoader({"console": jinja2.PackageLoader(__package__)}))
    templates.globals |= {"is_console": True, "link": link, "field": field_name, "TASKS": TASKS}
    templates.filters["words"] = lambda name: printable(name).replace("_", " ")
    return templates

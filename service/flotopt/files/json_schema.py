"""The JSON Schema of problem files, which schema/generate.py makes from the proto."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from flotopt.messages.fields import Field

FILE_NAME = "problem.schema.json"


def schema_text() -> str:
    return files("flotopt.files").joinpath(FILE_NAME).read_text(encoding="utf-8")


def description_of(field: Field) -> str:
    """The field's comment in the proto."""
    message = field.key.partition(".")[0]
    definition = _schema()["definitions"].get(message, _schema())
    return str(definition["properties"].get(field.name, {}).get("description", ""))


@cache
def _schema() -> Any:
    return json.loads(schema_text())

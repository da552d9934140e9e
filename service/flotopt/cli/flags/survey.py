"""The options of the commands that read a survey."""

import re
from pathlib import Path

import click

from flotopt.files.text import read_bytes
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.survey_pb2 import MeasurementName

INPUT_FILE = click.Path(path_type=Path)


def as_file(path: Path | None, sheet: str | None = None) -> TestFile | None:
    return path and TestFile(content=read_bytes(path), name=path.name, sheet=sheet or "")


def measurement_name(text: str) -> MeasurementName:
    """From STREAM:QUANTITY or STREAM:QUANTITY:SIZE. A stream's name may hold colons."""
    if not (parts := re.fullmatch(r"(.+?):([^:]+)(?::\s*([-+][-+\d.]+))?", text.strip())):
        raise click.BadParameter(f"{text!r} is not like 'rougher con:S'", param_hint="--drop")
    return MeasurementName(stream=parts[1].strip(), quantity=parts[2].strip(), size=parts[3] or "")

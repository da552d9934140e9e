"""The options of the commands that read a survey."""

import re
from pathlib import Path

import click

from flotopt.cli.output import OUTPUT_FILE
from flotopt.files.text import read_bytes
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.survey_pb2 import MeasurementName

INPUT_FILE = click.Path(path_type=Path)

base_option = click.option(
    "--base",
    type=INPUT_FILE,
    metavar="PLANT",
    help="The plant as built. Streams that are named after its own need no From and To.",
)
sheet_option = click.option("--sheet", help="The sheet to read, where a workbook holds several.")
json_option = click.option(
    "--json", "as_json", is_flag=True, envvar="FLOTOPT_JSON", help="Print the answer as JSON."
)
report_option = click.option(
    "--report",
    "reports",
    type=OUTPUT_FILE,
    multiple=True,
    metavar="FILE",
    help="Write a report (.html, .xlsx) or its first picture (.svg, .png). May be repeated.",
)


def as_file(path: Path | None, sheet: str | None = None) -> TestFile | None:
    if path is None:
        return None
    return TestFile(content=read_bytes(path), name=path.name, sheet=sheet or "")


def measurement_name(text: str) -> MeasurementName:
    """From STREAM:QUANTITY or STREAM:QUANTITY:SIZE. A stream's name may hold colons."""
    if not (parts := re.fullmatch(r"(.+?):([^:]+)(?::\s*([-+][-+\d.]+))?", text.strip())):
        raise click.BadParameter(f"{text!r} is not like 'rougher con:S'", param_hint="--drop")
    return MeasurementName(stream=parts[1].strip(), quantity=parts[2].strip(), size=parts[3] or "")

"""Tells what a dropped file is, and holds the examples."""

import re
from collections.abc import Sequence
from contextlib import suppress
from importlib.resources import files
from typing import NamedTuple

from flotopt.console.form import MAX_FILES, Form, field_name
from flotopt.files.survey.base import read_base
from flotopt.files.survey.table import StreamTable
from flotopt.files.tables.sheet import Sheet, folded
from flotopt.files.tables.source import is_workbook, read_sheets
from flotopt.messages.faults import InvalidInput, printable, quoted, refusal, shortened
from flotopt.testwork.survey.measurements import SOLIDS
from flotopt_client.v1.console_pb2 import OpenFile

KINDS = {
    "problem": "Problem",
    "plant": "Plant as built",
    "test": "Batch test",
    "survey": "Plant survey",
    "cycles": "Locked-cycle test",
}
_DOCUMENT = re.compile(rb'(?m)^[\s{]{0,8}"?(stages|species|objective)"?\s*:')


class Example(NamedTuple):
    title: str
    about: str
    files: tuple[str, ...]


EXAMPLES = {
    "survey": Example(
        "From a survey to a change",
        "A synthetic copper plant, with its survey and a batch test. Balance it, calibrate it, and"
        " find the change worth making.",
        ("survey.csv", "plant.yaml", "test.csv"),
    ),
    "paper": Example(
        "Design a circuit",
        "The seven-species copper ore of Lucay, Gálvez and Cisternas (2019), in five stages. The"
        " answer is proved optimal.",
        ("npw-4.yaml",),
    ),
    "plant": Example(
        "Design a large plant",
        "Synthetic copper and molybdenum at 100,000 t/d, with catalogue cells and a regrind.",
        ("copper-molybdenum.yaml",),
    ),
    "uncertain": Example(
        "Design for an ore that varies",
        "The same seven-species ore, with synthetic spreads on its feed, rates and price.",
        ("copper-uncertain.yaml",),
    ),
    "test": Example(
        "Fit a batch test",
        "Six timed concentrates and a tail, synthetic. Fit their kinetics, and make a problem.",
        ("test.csv",),
    ),
}


def open_files(form: Form, dropped: Sequence[OpenFile], example: str) -> list[OpenFile]:
    """A survey comes first, and takes the plant and the tests that come with it or after it."""
    opened = _example(example) if example else [_named(file) for file in dropped]
    if not 0 < len(opened) <= MAX_FILES:
        raise refusal("", f"Open from 1 to {MAX_FILES} files at a time.")
    for file in opened:
        file.choices["kind"] = kind_of(file.name, file.content)
    kinds = {file.choices["kind"] for file in opened}
    shown = [file for file in form.message.files if file.name == form.text("file")]
    known = [*opened, *(shown if kinds <= {"plant", "test", "cycles"} else [])]
    if (survey := next((f for f in known if f.choices["kind"] == "survey"), None)) is None:
        return opened
    others = [file for file in opened if file.name != survey.name]
    for file in others:
        if file.choices["kind"] in ("plant", "problem"):
            survey.choices["plant"] = file.name
        else:
            survey.choices[field_name("use", file.name)] = "on"
    return [survey, *others]


def _named(file: OpenFile) -> OpenFile:
    return OpenFile(name=shortened(printable(file.name)) or "file", content=file.content)


def _example(name: str) -> list[OpenFile]:
    if name not in EXAMPLES:
        raise refusal("", f"There is no example {quoted(name)}.")
    folder = files(__package__) / "examples"
    return [
        OpenFile(name=f"example-{file}", content=(folder / file).read_bytes())
        for file in EXAMPLES[name].files
    ]


def is_document(name: str, content: bytes) -> bool:
    is_named = name.lower().endswith((".yaml", ".yml", ".json"))
    return not is_workbook(content) and (is_named or bool(_DOCUMENT.search(content)))


def kind_of(name: str, content: bytes) -> str:
    """The screen says which it is, and lets the user choose another."""
    if not is_document(name, content):
        try:
            sheets = read_sheets(content, name, False)
        except InvalidInput:
            return "test"  # whose screen gives the reason
        if not {"stages", "species"} & {folded(sheet.name) for sheet in sheets}:
            return next(filter(None, map(_kind_of_streams, sheets)), "test")
    with suppress(InvalidInput):
        base = read_base(content, name)
        if base.retrofit.HasField("as_built") and not base.species:
            return "plant"
    return "problem"


def _kind_of_streams(sheet: Sheet) -> str | None:
    """A batch test names its products too, but has times, and neither places nor flows."""
    if (table := StreamTable.on(sheet, "", {})) is None:
        return None
    columns = table.columns.values()
    held = {column.holds for column in columns}
    if "cycle" in held:
        return "cycles"
    has_flows = any(column.quantity == SOLIDS and column.factor for column in columns)
    headers = " ".join(folded(column.header) for column in columns)
    is_untimed = "stream" in headers and not re.search(r"\b(time|min|s)\b(?! \()|\(s\)", headers)
    is_placed = {"source", "destination"} <= held and not re.search(r"\bmin\b", headers)
    return "survey" if has_flows or is_placed or is_untimed else None

"""Text separated by commas, semicolons, tabs or bars."""

import csv
import io
import re

from flotopt.files.tables.sheet import MAX_CELLS, MAX_COLUMNS, Cell, Row, Sheet, clean
from flotopt.files.text import decode
from flotopt.messages.faults import refusal

# The comma is last, because it also stands in the numbers of files that use the others.
_DELIMITERS = "\t;|,"


def read_delimited(content: bytes, source: str, names_matter: bool) -> Sheet:
    text = decode(content, source, names_matter)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise refusal(source, "is a web page or XML, whatever its name; save it as .xlsx or .csv")
    if declared := re.match(r'"?sep=(.)"?[\t;|,]*\n', text, re.IGNORECASE):
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _delimiter(text)
    rows, count = [], 0
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, texts in enumerate(reader, start=1):
            count += len(texts) + 1
            if count > 2 * MAX_CELLS or any(texts[MAX_COLUMNS:]):
                limits = f"{MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns"
                raise refusal(f"{source}, row {number}", f"is beyond the limits of {limits}")
            if cells := {i: Cell(text) for i, text in enumerate(map(_cell_text, texts)) if text}:
                rows.append(Row(number, cells))
    except csv.Error as error:
        raise refusal(f"{source}, row {reader.line_num}", f"is not valid CSV: {error}") from None
    return Sheet("", source, tuple(rows), delimiter)


def _cell_text(text: str) -> str:
    """Some exports write ="007" to keep a spreadsheet from reading text as a number."""
    guarded = re.fullmatch(r'="([^"]*)"', text := clean(text))
    return guarded[1] if guarded else text


def _delimiter(text: str) -> str:
    lines = re.sub(r'"[^"]*"', "x", text[:100_000]).split("\n")
    split = {mark: sum(mark in line.strip() for line in lines) for mark in _DELIMITERS}
    enough = max(2, max(split.values()) / 2)
    return next((m for m in _DELIMITERS if split[m] >= enough), max(split, key=split.__getitem__))

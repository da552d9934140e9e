import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flotopt.files.lab.from_file import read_test_file
from flotopt.files.lab.words.headers import read_header
from flotopt.messages.faults import InvalidInput
from flotopt_client.v1 import fit_pb2 as pb
from tests.files.samples import refusal_of

CLEAN = (Path(__file__).parents[3] / "examples" / "lab" / "clean.csv").read_text()
HEADER, *LINES = CLEAN.splitlines()
ROWS = [
    [name, *(float(x) if x else None for x in rest)]
    for name, *rest in (n.split(",") for n in LINES)
]


def read(content, sheet=""):
    content = content.encode() if isinstance(content, str) else content
    return read_test_file(pb.TestFile(content=content, name="test", sheet=sheet))


def numbers(content, sheet=""):
    test, _ = read(content, sheet)
    curves = [test.recoveries[name] for name in ("Cu", "Fe", "solids")]
    return np.concatenate([test.times_minutes, *curves, [test.head_grades["Cu"]]])


def scaled(header, *factors):
    rows = (
        [name, *(x and x * f for x, f in zip(rest, factors, strict=True))] for name, *rest in ROWS
    )
    return "\n".join([header, *(",".join(str(x or "") for x in row) for row in rows)])


def workbook(*titles, per_cent=False):
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me first"
    for title in titles:
        sheet = book.create_sheet(title)
        for row in [["Test 7"], [], HEADER.split(","), *ROWS]:
            sheet.append([None, *row])
        for (cell,) in sheet["E4:E10"] if per_cent else ():
            cell.value, cell.number_format = cell.value / 100, "0.00%"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


COMMAS = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "cyrillic title": ("Флотация, опыт 1\n" + COMMAS).encode("cp1251"),
    "old mac": CLEAN.replace("\n", "\r"),
    "declared": "sep=;\n" + COMMAS,
    "quoted commas": "\n".join('"' + line.replace(";", '","') + '"' for line in COMMAS.split("\n")),
    "thousands": COMMAS.replace("1745,00", "1.745"),
    "spaced thousands": COMMAS.replace("1745,00", "1\xa0745,00"),
    "upper case": CLEAN.upper(),
    "titles and gaps": "Test 1, sample 2\nTime: 10:30\n\n" + CLEAN.replace("\n", "\n,,,,\n"),
    "seconds and ppm": scaled("Producto,Tiempo [s],Peso (kg),Ley Cu (ppm),%Fe", 60, 1e-3, 1e4, 1),
    "g/t and fraction": scaled("id,time_min,Wt %,Cu g/t,Fe (fraction)", 1, 0.05, 1e4, 0.01),
    "a word like a unit": CLEAN.replace("Time (min)", "Time (min) second run"),
    "row of units": "\n".join(["Product,Time,Mass,Cu,Fe", ",min,g,%,%", *LINES]),
    "units twice": "\n".join([HEADER, ",min,g,%,%", *LINES]),
    "units in cells": CLEAN.replace("1,0.5,", "1,30 s,").replace("3,2,", "3,1-2 min,"),
    "no labels": "\n".join(line.partition(",")[2] for line in [HEADER, *LINES]),
    "tail first": "\n".join([HEADER, LINES[-1], *LINES[:-1]]),
    "head and total": CLEAN + "Head (calc),,2000,0.9,4.5\nTotal,,2000,,\nAssayed by XRF",
    "workbook": workbook("Test"),
    "per cent style": workbook("Test", per_cent=True),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_files_as_people_save_them(content):
    assert numbers(content) == pytest.approx(numbers(CLEAN), rel=1e-12)


def test_durations_are_added_up_where_the_header_says_so():
    text = "Time interval (min),Mass (g),Cu (%)\n1,10,9\n1,10,5\n2,10,2\n,900,0.1"
    assert list(read(text)[0].times_minutes) == [1, 2, 4]
    assert "must rise" in refusal_of(read, text.replace(" interval", ""))


def test_what_is_passed_over_or_does_not_balance_is_said():
    lines = [f"{HEADER},Froth load (%),pH", *(f"{line},5,10.5" for line in LINES), "Feed,,,1.2,"]
    unused, unknown, head = read("\n".join(lines))[1]
    assert "'Froth load (%)', 'pH'" in unused
    assert "'Froth load (%)' is not a known element" in unknown
    assert "is 1.2 %, but the products give 0.9 %" in head


@pytest.mark.parametrize(
    "header",
    [
        "Time (min),Cu recovery (%),Mass recovery (%)",
        "Tiempo (min),Recuperación acumulada de Cu (%),Rendimiento (%)",
        "t [min],Cum. Rec. Cu %,Cum. wt (%)",
        "time_min,recovery_cu,Mass pull",
        "Time (min),Cu (%),Mass (%)",
    ],
)
def test_tables_of_recoveries(header):
    test, _ = read(f"{header}\n0,0,0\n1,50,4\n2,70,6.5\n4,80,9")
    assert list(test.times_minutes) == [1, 2, 4]
    assert {name: list(curve) for name, curve in test.recoveries.items()} == {
        "Cu": [0.5, 0.7, 0.8],
        "solids": [0.04, 0.065, 0.09],
    }


@pytest.mark.parametrize(
    ("header", "role", "element"),
    [
        ("S (%)", "assay", "S"),
        ("S %", "assay", "S"),
        ("Mg %", "assay", "Mg"),
        ("Cu wt%", "assay", "Cu"),
        ("Wt%", "mass", ""),
        ("AU (g/t)", "assay", "Au"),
        ("Insol (%)", "assay", "Insol"),
        ("Time s", "time", ""),
        ("Pt+Pd (g/t)", "assay", "Pt+Pd"),
        ("Cu/Fe", "ignored", ""),
        ("Cu (g)", "content", "Cu"),
        ("Cum. Cu grade (%)", "assay", "Cu"),
        ("Wet mass (g)", "ignored", ""),
        ("Collector (g/t)", "ignored", ""),
    ],
)
def test_headers_that_could_be_mistaken(header, role, element):
    column = read_header(header)
    assert (column.quantity.value, column.element) == (role, element)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("Time (min)", "Time"), "row 1, column B: 'Time' states no known unit"),
        (CLEAN.replace("Cu (%)", "Cu (lb/t)"), "row 1, column D: 'Cu (lb/t)' states no known unit"),
        (CLEAN.replace("Fe (%)", "CU %"), "second column for Cu"),
        (CLEAN.replace("9.764", "n.d."), "row 3, column D: under 'Cu (%)', 'n.d.' states no"),
        (CLEAN.replace("9.764", "976.4"), "more than 100 %"),
        (CLEAN.replace("9.764", "9,764"), "row 3, column F: a value has no header"),
        (CLEAN.replace("34.88", "-34.88"), "negative"),
        (CLEAN.replace("34.88", ""), "row 3, column C: under 'Mass (g)', the number is missing"),
        (COMMAS.replace("34,88", "34.88"), "'9,764' may be 9.764 or 9764"),
        ("\n".join([HEADER, *LINES[:-1]]), "has no tail"),
        ("\n".join([HEADER, *LINES[:-1]]).replace(",16,", ",,"), "row 7, column B: under 'Time"),
        (CLEAN + LINES[-1], "row 9: is a second tail"),
        ("Time (min),Cu (%)\n1,15\n2,9\n4,5", "assays or recoveries"),
        ("Time (min),Cu recovery\n1,0.5\n2,0.7", "no known unit"),
        ("a,b\n1,2", "no header row"),
        ("\n".join(f"w{i}" for i in range(30_001)), "limit of 30,000 different texts"),
        (workbook("Oxide", "Fresh"), "choose a sheet, or the tests to read: 'Oxide', 'Fresh'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_ambiguous_is_refused_with_its_place(content, words):
    assert words in refusal_of(read, content)


def test_a_sheet_can_be_chosen():
    assert numbers(workbook("T1", "T2"), "t2") == pytest.approx(numbers(CLEAN))


PIECES = [
    "",
    ",",
    ";",
    "\n",
    '"',
    "0",
    "-",
    "%",
    "(",
    "e999",
    "Tail",
    "Head",
    "Time (s)",
    "\x00",
    "²",
]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(0, 260), st.integers(0, 9), st.sampled_from(PIECES)), max_size=4)
)
def test_any_damage_gives_a_sound_test_or_a_refusal(edits):
    text = CLEAN
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    try:
        test, _ = read(text)
    except InvalidInput:
        return
    assert np.all(np.diff(test.times_minutes, prepend=0) > 0)
    assert all(np.all((curve >= 0) & (curve <= 1)) for curve in test.recoveries.values())

import io
import zipfile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from flotopt.files.documents.writing import to_json
from flotopt.files.loading import load_problem, parse_problem, read_problem
from flotopt.files.saving import problem_bytes, save_problem
from flotopt.messages.fields import Kind, fields_of
from flotopt_client.v1.problem_pb2 import Problem
from tests.files.samples import EVERYTHING, case, refusal_of

KINDS = ["yaml", "json", "xlsx"]
PAPER_BOOK = problem_bytes(case("npw-1"), "xlsx")


def through(kind, problem):
    return read_problem(problem_bytes(problem, kind), f"problem.{kind}")


def changed(**sheets):
    """The paper's workbook, with cells set as a user would."""
    book = openpyxl.load_workbook(io.BytesIO(PAPER_BOOK))
    for title, cells in sheets.items():
        sheet = book[title] if title in book else book.create_sheet(title)
        for place, value in cells.items():
            sheet[place], style = value if isinstance(value, tuple) else (value, "General")
            sheet[place].number_format = style
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def keys_stated(message):
    for descriptor, value in message.ListFields():
        field = fields_of(message.DESCRIPTOR)[descriptor.name]
        yield field.key
        if field.kind is Kind.MESSAGE:
            for inner in value.values() if field.is_map else value if field.is_list else [value]:
                yield from keys_stated(inner)


def keys_of(descriptor):
    for field in fields_of(descriptor).values():
        yield field.key
        yield from keys_of(field.message) if field.message else ()


def test_the_sample_states_every_field():
    missing = set(keys_of(Problem.DESCRIPTOR)) - set(keys_stated(load_problem(EVERYTHING)))
    assert missing == {"CircuitStage.residence_minutes"}  # a built stage cannot have one


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_is_lost(kind):
    empty_parts = case("mountain-pass")
    for part in (empty_parts.sizing, empty_parts.economics.cell_cost, empty_parts.stages[0].rows):
        part.SetInParent()
    empty_parts.products[0].payables.get_or_create("REO")
    for problem in (load_problem(EVERYTHING), case("ladder-8-npw"), empty_parts):
        assert through(kind, problem) == problem


ODD_NAMES = [
    "=SUM(A1)",
    "<script>",
    "a, b",
    'say "x"; y',
    "NO",
    "1e3",
    "null",
    "a.b (c)",
    "{}",
    "<<",
]
NAMES = st.one_of(st.sampled_from(ODD_NAMES), st.text("aé水 ,;.\"'#:%(-)1", min_size=1, max_size=8))


@settings(max_examples=15, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.lists(NAMES.map(str.strip).filter(bool), min_size=3, max_size=3, unique=True),
    st.floats(1, 9),
)
def test_odd_names_and_every_digit_survive(names, number):
    text = to_json(case("npw-1"))
    for old, new in zip(("Cps", "S1", "Cu"), names, strict=True):
        text = text.replace(f'"{old}"', '"{}"'.format(new.replace('"', '\\"')))
    problem = parse_problem(text)
    problem.species[0].feed_tph = number
    problem.economics.tax_rate = 0.1 + 0.2
    for kind in KINDS:
        assert through(kind, problem) == problem


def test_a_name_is_never_a_formula_and_a_number_is_a_number(tmp_path):
    problem = case("npw-1")
    problem.name = "=SUM(A1)"
    save_problem(problem, tmp_path / "problem.xlsx")
    book = openpyxl.load_workbook(tmp_path / "problem.xlsx")
    assert (book["Problem"]["B2"].value, book["Problem"]["B2"].data_type) == ("=SUM(A1)", "s")
    assert [cell.value for cell in book["Species"][1][:3]] == [
        "name",
        "feed_tph (t/h)",
        "assays.Cu (fraction)",
    ]
    assert [cell.value for cell in book["Species"][2][:3]] == ["Cpf", 15, 0.346]


@pytest.mark.parametrize(
    "cells",
    [
        {"C1": "Assays.Cu (%)", "C2": 34.6, "C3": "25,0"},
        {"C1": "assays.Cu (%)", "C2": (0.346, "0.0%"), "C3": (25, '0"%"')},
        {"C1": "assays.Cu (ppm)", "C2": 346000, "C3": 250000},
        {"C2": (0.346, "0.0%"), "C3": " 25 %"},
        {"B1": "FEED TPH (t/d)", "B2": 360, "B3": 192, "B4": 4800, "B5": 7200},
        {"H1": "Notes", "H2": "from the 2nd survey", "H9": "to be checked"},
    ],
)
def test_units_and_styles_that_users_choose(cells):
    own = {
        "Notes on ore": {"A1": "name", "B1": "feed_tph"},
        "Calculations": {"A1": "name", "B1": 2},
    }
    content = changed(Species=cells, Problem={"D1": "source", "D2": "survey"}, **own)
    assert read_problem(content, "book") == case("npw-1")


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Species": {"C2": 34.6}}, "write 0.346 (sheet 'Species', row 2, column C)"),
        ({"Species": {"B3": "1,500"}}, "row 3, column B: feed_tph: '1,500' may be 1.500 or 1500"),
        ({"Species": {"B3": "=B2*2"}}, "row 3, column B: feed_tph: the formula has no saved value"),
        ({"Species": {"B3": "#DIV/0!"}}, "the error #DIV/0!"),
        ({"Species": {"B3": (8, "yyyy-mm-dd")}}, "is a date"),
        ({"Species": {"B1": "feed_tph (kg)"}}, "row 1, column B: the unit 'kg' does not fit"),
        ({"Species": {"B1": "feed_tpd"}}, "did you mean 'feed_tph'?"),
        ({"Species": {"J2": 5}}, "row 2, column J: has no header"),
        ({"Species": {"J1": "feed_tph", "J2": 5}}, "duplicate"),
        ({"Castigos": {"A1": "product", "B1": "element", "C1": "step"}}, "mean 'Penalties'?"),
        ({"Kinetics": {"A2": "r"}}, "sheet 'Kinetics', row 2, column A: unknown stage 'r'"),
        ({"Kinetics": {"B3": "Cpf"}}, "duplicate key; write it once (sheet 'Kinetics', row 3)"),
        ({"Penalty": {"A1": "product"}}, "unknown sheet; did you mean 'Penalties'?"),
    ],
)
def test_faults_name_the_sheet_and_the_row(sheets, words):
    assert words in refusal_of(read_problem, changed(**sheets), "book")


def with_part(content):
    with zipfile.ZipFile(buffer := io.BytesIO(PAPER_BOOK), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/extra.xml", content)
    return buffer.getvalue()


def test_workbooks_that_are_too_large_or_damaged():
    cells = b"".join(b'<c r="A%d"/>' % row for row in range(300_001))
    for content, words in [
        (with_part(b" " * 33 * 2**20), "unpacks to more than"),
        (with_part(b" " * 5 * 2**20), "compressed more than"),
        (with_part(cells), "300,000 cells"),
        (PAPER_BOOK[:3000], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(500), "has a password"),
    ]:
        assert words in refusal_of(read_problem, content, "book")

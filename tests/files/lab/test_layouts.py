"""Layouts that laboratories use: the known test comes back, or a refusal that says why not."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import flotopt
from flotopt.files.lab.from_file import read_lab_file
from flotopt_client.v1 import fit_pb2 as pb
from tests.files.lab.layouts import HEADS, TIMES, TRUTH, Writer, rectangular

AS_SENT = Path(__file__).with_name("as-sent")
CASES = yaml.safe_load(Path(__file__).with_name("cases.yaml").read_text("utf-8"))
EXPECTED = yaml.safe_load((AS_SENT / "expected.yaml").read_text("utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_files_as_laboratories_sent_them(name):
    fits = flotopt.fit(AS_SENT / name, model="rectangular").fits
    assert {fit.element: [fit.max_recovery, fit.rate_per_minute] for fit in fits} == {
        element: pytest.approx(known, rel=0.01) for element, known in EXPECTED[name]["fits"].items()
    }


@settings(max_examples=250, derandomize=True, deadline=None)
@given(st.randoms(use_true_random=True))
def test_any_combination_of_layouts_gives_the_known_test(random):
    writer = Writer(random.choice)
    lab = read_lab_file(pb.TestFile(content=writer.file()))
    assert not list(lab.faults), writer.choices
    (group,) = lab.groups
    assert len(group.tests) == writer.count
    assert group.mean.times_minutes == pytest.approx(TIMES)
    assert group.mean.recoveries == {
        name: pytest.approx(rectangular(*fit), rel=3e-3) for name, fit in TRUTH.items()
    }
    assert group.mean.head_grades == pytest.approx({e: HEADS[e] for e in ("Cu", "Au")}, rel=3e-3)


# Lines are parted by " / ". The concentrates' figures are filled in from these columns.
FIGURES = {
    "n": "1 2 3 4 5",
    "t": "1 2 4 8 16",
    "t0": "0 1 2 4 8",
    "dt": "1 1 2 4 8",
    "g": "69.45 47.5 56.97 48.23 28.69",
    "gross": "81.95 60 69.47 60.73 41.19",
    "w": "3.472 2.375 2.849 2.411 1.434",
    "cu": "11.24 5.932 3.358 2.093 1.762",
    "d": "48.8 17.61 11.96 6.31 3.16",
    "units": "780.6 281.8 191.3 100.9 50.55",
    "G": "69.45 116.9 173.9 222.1 250.8",
    "W": "3.472 5.847 8.696 11.11 12.54",
    "CU": "11.24 9.086 7.21 6.099 5.603",
    "D": "48.8 66.41 78.37 84.68 87.84",
}
HEAD, CONS = "Product,Time (min),Mass (g),Cu (%)", "Con {n},{t},{g},{cu}"
TAIL = "Tail,,1749.2,0.1112"
PLAIN = f"{HEAD} / {CONS} / {TAIL}"


def written(text):
    rows = [
        dict(zip(FIGURES, row, strict=True))
        for row in zip(*map(str.split, FIGURES.values()), strict=True)
    ]
    return "\n".join(
        line.format(**row)
        for line in re.split(" / |\n", text)
        for row in (rows if "{" in line else [{}])
    )


def read(text, **fields):
    return read_lab_file(pb.TestFile(content=written(text).encode(), name="t", **fields))


def assert_known(lab):
    assert list(lab.faults) == []
    (group,) = lab.groups
    times = np.array([1, 2, 4, 8, 16])
    assert group.mean.times_minutes == pytest.approx(times)
    assert group.mean.recoveries == {
        name: pytest.approx(rectangular(*TRUTH[name], times), rel=2e-3) for name in ("Cu", "solids")
    }
    assert group.mean.head_grades.get("Cu", 0.008) == pytest.approx(0.008, rel=2e-3)


@pytest.mark.parametrize("text", CASES["settled"].values(), ids=CASES["settled"])
def test_the_figures_settle_what_the_words_leave_open(text):
    assert_known(read(text))


@pytest.mark.parametrize("case", CASES["open"].values(), ids=CASES["open"])
def test_what_stays_open_is_refused_until_the_user_settles_it(case):
    words, roles, text = case.values()
    assert words in "\n".join(map(str, read(text).faults))
    assert_known(read(text, overrides=[{"at": at, "role": role} for at, role in roles.items()]))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Feed mass (kg): 10 / {PLAIN}", "A title gives a feed of 10000 g, but the products"),
        (f"{HEAD} / Conditioning,0.5,, / {CONS} / {TAIL}", "If they include the 0.5 min in row 2"),
    ],
)
def test_what_casts_doubt_on_a_reading_is_told(text, words):
    assert_known(lab := read(text))
    assert words in " ".join(lab.understood.notes)


def test_tin_is_a_metal_and_not_a_container():
    lab = read(PLAIN.replace("Cu (%)", "Tin grade (%)"))
    assert not list(lab.faults)
    assert list(lab.groups[0].mean.head_grades.values()) == pytest.approx([0.008], rel=2e-3)


def test_a_table_in_an_unknown_language_is_read_from_its_roles():
    text = "Tuote,Aika,Paino,Kupari / Rikaste {n},{t},{g},{cu} / Jäte,,1749.2,0.1112"
    assert "no header row" in str(*read(text).faults)
    told = [
        {"at": "A", "role": "product"},
        {"at": "Aika", "role": "time", "unit": "min"},
        {"at": "C", "role": "mass"},
        {"at": "D", "role": "assay", "element": "Cu", "unit": "%"},
    ]
    assert_known(lab := read(text, overrides=told))
    (table,) = lab.understood.tables
    assert all(line.overridden for line in table.quantities)
    assert [line.role for line in table.products] == ["header", *["concentrate"] * 5, "tail"]


def test_times_can_be_given_for_a_table_that_has_none():
    text = "Product,Mass (g),Cu (%) / Con {n},{g},{cu} / Tail,1749.2,0.1112"
    assert "have no times" in str(*read(text).faults)
    assert "2 times for 5 concentrates" in str(*read(text, times_minutes=[1, 2]).faults)
    assert_known(read(text, times_minutes=[1, 2, 4, 8, 16]))


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ({"at": "Z", "role": "mass"}, "has no row, column or test 'Z'"),
        ({"at": "3", "role": "mass"}, "'3' that can be 'mass'"),
        ({"at": "3", "role": "tails"}, "did you mean 'tail'?"),
        ({"at": "D", "unit": "furlong"}, "is not a unit"),
    ],
)
def test_an_override_that_meets_nothing_is_a_fault(override, words):
    assert words in str(*read(PLAIN, overrides=[override]).faults)


def test_an_assay_below_detection_is_half_its_limit():
    lab = read(PLAIN.replace("0.1112", "<0.2224"))
    assert_known(lab)
    assert list(lab.understood.notes) == ["Assays below detection are taken as half the limit: D7."]


def test_rows_that_only_may_be_cumulative_are_remarked_on():
    (note,) = read(f"{HEAD} / Con {{n}},{{t}},{{G}},{{CU}} / {TAIL}").understood.notes
    assert "if the rows are cumulative" in note


@pytest.mark.parametrize("column", range(2, 6))
@pytest.mark.parametrize("row", range(1, 7))
def test_a_slipped_decimal_point_never_passes_in_a_table_that_repeats_itself(row, column):
    text = "Product,Time (min),Mass (g),Mass (%),Cu (%),Cu distribution (%)"
    text += " / Con {n},{t},{g},{w},{cu},{d} / Tail,,1749.2,87.46,0.1112,12.16"
    cells = [line.split(",") for line in written(text).split("\n")]
    cells[row][column] = f"{float(cells[row][column]) / 10:.5g}"
    assert read(" / ".join(map(",".join, cells))).faults

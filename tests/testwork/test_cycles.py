"""Locked-cycle tests, simulated batch by batch and compared with their true steady state."""

import numpy as np
import pytest

import flotopt
from flotopt.tasks.cycles import read_locked_cycle
from flotopt_client.v1.fit_pb2 import TestFile as File
from tests.report.circuits import EXAMPLES

CHARGE, COPPER = np.array([35, 15, 1950.0]), np.array([0.346, 0.346, 0])
EXAMPLE = (EXAMPLES / "lab" / "locked-cycle.csv").read_text()
QUICK = np.array([0.98, 0.7, 0.03]), np.array([0.95, 0.6, 0.1])  # rougher and cleaner recoveries
SLOW = np.array([0.99, 0.97, 0.03]), np.array([0.3, 0.08, 0.1])


def simulated(recoveries, cycles=6, label="{cycle},{name}", rng=None):
    def row(cycle, name, grams):
        errors = 1 + 0.02 * rng.standard_normal(2) if rng else (1, 1)
        name = label.format(cycle=cycle, letter=" ABCDEFGHIJ"[cycle], name=name)
        return f"{name},{grams.sum() * errors[0]},{100 * grams @ COPPER / grams.sum() * errors[1]}"

    (rougher, cleaner), back = recoveries, 0
    rows = [("Cycle," if "," in label else "") + "Product,Weight (g),Cu (%)"]
    for cycle in range(1, cycles + 1):
        floated = rougher * (CHARGE + back)
        rows.append(row(cycle, "Rougher tail", CHARGE + back - floated))
        rows.append(row(cycle, "Cleaner con", cleaner * floated))
        back = (1 - cleaner) * floated
    return "\n".join([*rows, row(cycles, "Cleaner tail", back)])


def steady_recovery(rougher, cleaner):
    return (CHARGE * rougher * cleaner / (1 - rougher * (1 - cleaner))) @ COPPER / (CHARGE @ COPPER)


@pytest.fixture
def project(tmp_path):
    def of(text, **fields):
        (tmp_path / "t.csv").write_text(text)
        return flotopt.cycles(tmp_path / "t.csv", **fields)

    return of


@pytest.mark.parametrize("label", ["{cycle},{name}", "{name} {letter}", "Cycle {cycle} {name}"])
def test_a_settled_test_projects_the_steady_state(project, label):
    found = project(simulated(QUICK, label=label))
    assert found.settled and found.first_projected_cycle == 4
    assert found.products[1].recoveries["Cu"] == pytest.approx(steady_recovery(*QUICK), abs=1e-3)
    assert found.feed.assays["Cu"] == pytest.approx(CHARGE @ COPPER / CHARGE.sum())
    assert [middling.name for middling in found.middlings] == ["Cleaner tail"]


def test_a_growing_circulating_load_has_not_settled(project):
    found = project(simulated(SLOW))
    assert not found.settled and "of the Cu that they are fed" in found.unsettled_by[0]
    # With neither middlings nor a head, the trend alone shows it.
    found = project(simulated(SLOW, 4).rpartition("\n")[0])
    assert not found.settled and "'Cleaner con' rises" in " ".join(found.unsettled_by)
    assert any("was not checked" in warning for warning in found.warnings)


def test_errors_seldom_unsettle_a_test_and_its_intervals_hold(project):
    rng = np.random.default_rng(0)
    tests = [project(simulated(QUICK, rng=rng)) for _ in range(100)]
    assert sum(test.settled for test in tests) >= 95
    truth, cons = steady_recovery(*QUICK), [test.products[1] for test in tests]
    assert sum(abs(c.recoveries["Cu"] - truth) < 1.96 * c.recovery_sds["Cu"] for c in cons) >= 90


def test_its_stages_come_from_its_rows_or_from_a_base():
    test = read_locked_cycle(File(content=EXAMPLE.encode()), None)
    assert test.stages[0] == ("rougher", 5, "cleaner", "scavenger") and len(test.stages) == 3
    carried = {test.streams[m.stream].carries for m in test.survey.measurements}
    assert ("cleaner.concentrate",) in carried and len(carried) == 4
    routes = [
        dict(zip(("name", "concentrate_to", "tail_to"), (s[0], *s[2:]), strict=True))
        for s in test.stages
    ]
    as_built = {"feed_to": "rougher", "stages": routes}
    base = flotopt.library.Problem(
        retrofit={"as_built": as_built}, products=[{"name": "concentrate"}]
    )
    lines = (line.split(",") for line in EXAMPLE.splitlines())
    bare = File(content="\n".join(",".join(cells[:2] + cells[4:]) for cells in lines).encode())
    assert read_locked_cycle(bare, base).stages == test.stages
    assert "no 'From' and 'To'" in read_locked_cycle(bare, None).why_no_stages


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("5,Cleaner con", "4,Cleaner con", "row 12: 'Cleaner con' comes twice in cycle 4"),
        ("5,Cleaner con", "7,Cleaner con", "'Cleaner con' has no row for cycle 5"),
        ("5,Cleaner con", "five,Cleaner con", "row 12, column A: 'five' is not a cycle"),
        ("Mass (g)", "Mass (%)", "has no column 'Mass (g)'"),
        ("scavenger,5", "scavenger,6", "'rougher' was floated for 5 min in an earlier row"),
        ("rougher,cleaner", "rougher,claener", "row 3: no stream leaves 'claener'"),
    ],
)
def test_bad_input_is_refused_by_row_and_cause(project, old, new, complaint):
    with pytest.raises(flotopt.InvalidInput) as refused:
        project(EXAMPLE.replace(old, new, 1))
    assert complaint in str(refused.value)


def test_other_test_work_is_not_taken_for_cycles():
    with pytest.raises(flotopt.InvalidInput, match="a concentrate and a tail in each cycle"):
        flotopt.cycles(EXAMPLES / "lab" / "clean.csv")
    with pytest.raises(flotopt.InvalidInput, match="flotopt cycles"):
        flotopt.balance(EXAMPLES / "lab" / "locked-cycle.csv")


def test_rows_without_names_are_refused_and_wide_brackets_are_read(project):
    with pytest.raises(flotopt.InvalidInput, match="row 2"):
        project(EXAMPLE.replace(",Feed,", ",,"))
    assert project(EXAMPLE.replace("Mass (g)", "Mass（g）")) == project(EXAMPLE)


def test_a_spanish_column_of_cycles_may_say_that_it_numbers_them(project):
    assert project(EXAMPLE.replace("Cycle,", "Ciclo No.,")) == project(EXAMPLE)

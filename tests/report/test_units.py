import pytest

from flotopt.report import units
from flotopt.report.objective import objective_of
from flotopt.report.tables.frontier import letter_of
from flotopt.report.text import printable, shortened
from flotopt_client.v1 import problem_pb2 as pb


@pytest.mark.parametrize(
    ("unit", "value", "text"),
    [
        (units.MONEY, 724828321.4, "724,828,321 USD"),
        (units.MONEY, 48.6726, "48.67 USD"),
        (units.PERCENT, 0.260771, "26.08 %"),
        (units.PERCENT, 0.0000123, "0.0012 %"),
        (units.PERCENT, 1e-14, "1.0e-12 %"),
        (units.GRAMS_PER_TONNE, 3.5e-6, "3.50 g/t"),
        (units.FLOW, -0.0, "0.00 t/h"),
        (units.COUNT, 12000, "12,000"),
    ],
)
def test_a_small_figure_is_never_shown_as_zero(unit, value, text):
    assert unit.text(value) == text


def test_inputs_are_shown_as_they_were_given():
    shown = [str(units.exact(value)) for value in (100 * 0.346, -2.37169285, 7200.0, 1e-15)]
    assert shown == ["34.6", "-2.37169285", "7,200", "1.0e-15"]


def test_least_capital_is_shown_as_capital_and_a_saving_stays_positive():
    objective = objective_of(pb.Problem(objective=pb.OBJECTIVE_CAPITAL))
    assert objective.unit.text(-2_500_000) == "2,500,000 USD"
    assert objective.unit.difference.text(40_000) == "40,000 USD"
    assert objective.bound_name == "Lower bound"


def test_the_grade_of_a_precious_metal_is_in_grams_per_tonne():
    ore = [pb.Species(name="electrum", assays_g_per_t={"Au": 40})]
    objective = objective_of(pb.Problem(objective=pb.OBJECTIVE_GRADE, species=ore))
    assert (objective.name, objective.unit.text(25e-6)) == ("Au grade", "25.000 g/t")


def test_names_cannot_steer_a_terminal_and_long_ones_stay_distinct():
    assert printable("año\x1b[2J\n\u202e") == "año\\x1b[2J\\n\\u202e"
    first, second = (shortened(f"copper cleaner scavenger bank number {n}", 20) for n in (1, 2))
    assert first != second
    assert len(first) == 20


def test_structures_are_lettered_like_a_spreadsheets_columns():
    assert [letter_of(index) for index in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]

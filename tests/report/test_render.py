from concurrent.futures import ThreadPoolExecutor

import pytest

from flotopt.messages.faults import InvalidInput
from flotopt.report.plots.money import waterfall
from flotopt.report.render import render
from flotopt.report.tables.comparison import secondary_table, side_by_side_table
from flotopt.report.tables.limits import key_limits_table
from flotopt_client.v1.result_pb2 import OUTCOME_NO_SOLUTION_FOUND, Result
from tests.report.circuits import evaluated, expected, published


def with_secondary():
    """The paper's Figure 4, and its Figure 3, in which S1's concentrate goes to the rougher."""
    result = published("npw-4")
    other = published("npw-4").designs[0].circuit
    other.stages[3].concentrate_to = "R"
    other.stages[0].cells = 5
    result.designs.append(evaluated(result.problem, other).designs[0])
    return result


def test_a_comparison_marks_what_differs():
    result = with_secondary()
    assert secondary_table(result).rows[0][-1] == "S1 concentrate to R"
    table = side_by_side_table("", dict(zip("AB", result.designs, strict=True)), result.problem)
    marked = {table.rows[row][0]: table.rows[row][column] for row, column in table.marked}
    assert marked.pop("S1 concentrate to") == "R"
    assert marked["R cells"].startswith("5 × ")
    assert all(name.endswith(" cells") for name in marked)


def test_the_design_index_chooses_the_flowsheet():
    result = with_secondary()
    assert ["5 × " in render(result, "svg", index).decode() for index in (0, 1)] == [False, True]
    with pytest.raises(InvalidInput, match="design_index: the result has 2 designs"):
        render(result, "html", 2)


def test_a_limit_that_is_broken_by_less_than_its_last_digit_says_so():
    result = published("npw-4")
    grade = result.designs[0].outlets[0].grades["Cu"]
    result.problem.products[0].min_grade["Cu"] = grade + 1e-7
    broken = evaluated(result.problem, result.designs[0].circuit)
    name, limit, value, state = key_limits_table(broken.designs[0], broken.problem).rows[0]
    assert (name, state) == ("Minimum Cu grade of concentrate, %", "BROKEN by 0.000010")
    assert str(limit) == str(value)
    assert b"NOT FEASIBLE" in render(broken, "svg")


def test_the_waterfall_ends_on_the_papers_profit_after_tax():
    steps = waterfall(published("npw-4").designs[0].economics)
    totals = [step.amount for step in steps if step.is_total]
    paper = expected()["npw-4"]["published"][0]
    assert totals == pytest.approx([paper["revenue"], 0.65 * paper["profit"]], rel=1e-6)


def test_a_result_with_no_design_has_a_page_but_no_flowsheet():
    result = Result(outcome=OUTCOME_NO_SOLUTION_FOUND, problem=published("npw-4").problem)
    assert b"No feasible design was found" in render(result, "html")
    with pytest.raises(InvalidInput, match="no design to draw"):
        render(result, "png")


@pytest.mark.parametrize("field", ["streams", "stages", "outlets", "circuit"])
def test_a_result_that_was_cut_down_is_refused(field):
    result = published("npw-4")
    result.designs[0].ClearField(field)
    with pytest.raises(InvalidInput, match=r"designs\[0\]"):
        render(result, "svg")


@pytest.mark.soak
def test_threads_that_render_at_once_get_the_same_page():
    with ThreadPoolExecutor(3) as pool:
        pages = set(pool.map(render, [published("npw-4")] * 3, ["html"] * 3))
    assert len(pages) == 1

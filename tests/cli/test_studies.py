"""The four studies as commands: their tables, their progress and their reports."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

import flotopt
from flotopt.cli.commands.frontier import parse_targets
from flotopt.report.input_names import input_in_words
from tests.files.samples import EVERYTHING
from tests.report.circuits import CASES, EXAMPLES

NPW_4 = CASES / "npw-4.yaml"
UNCERTAIN = EXAMPLES / "plants" / "copper-uncertain.yaml"
KEEP = ("--save", "result.json", "--report", "page.html")
PLAN = "name,weight,feed.Cpf (factor),price.Cu\nrich,3,1.2,4000\n=SUM(A1),1,0.7,3500\n"


def rows_of(outcome):
    assert max(map(len, outcome.stdout.splitlines())) <= 80
    return [line.split() for line in outcome.stdout.splitlines()]


def pictures():
    return re.findall(r'<img alt="([^"]*)"', Path("page.html").read_text(encoding="utf-8"))


def test_a_frontier_of_grades_marks_new_structures_and_what_is_unreachable(run):
    outcome = run("frontier", NPW_4, "--grades", "0.25,0.265:0.27:0.005,0.285", *KEEP)
    rows = rows_of(outcome)
    assert ["25.00", "optimal", "724,828,321", "A", "26.08", "97.48", "8,386,190"] in rows
    assert ["26.50", "optimal", "720,856,531", "B", "(new)"] in [row[:5] for row in rows]
    assert ["28.50", "unreachable"] in rows
    assert " of 4" in outcome.stderr
    designs = json.loads(Path("result.json").read_text())["designs"]
    assert [design["target"] for design in designs] == [0.25, 0.265, 0.27]
    assert pictures()[0] == "Net present worth at each target"


def test_a_frontier_of_budgets_shows_what_each_buys(run):
    rows = rows_of(run("frontier", NPW_4, "--budgets", "2e6,9e6", *KEEP))
    assert ["2,000,000", "unreachable"] in rows
    assert ["9,000,000", "optimal", "724,828,321", "A", "26.08", "97.48", "8,386,190"] in rows


def test_a_frontier_that_reaches_nothing_is_status_3_and_still_has_a_page(run):
    run("frontier", NPW_4, "--grades", "0.3", *KEEP, status=3)
    assert "proved unreachable" in Path("page.html").read_text(encoding="utf-8")


def test_a_range_ends_on_its_last_value():
    assert parse_targets("0.1:0.3:0.1, 7e6") == [0.1, 0.2, 0.3, 7e6]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("frontier", NPW_4), "either --grades or --budgets"),
        (("frontier", NPW_4, "--grades", "25"), "--grades[0]"),
        (("frontier", NPW_4, "--budgets", "5,000,000"), "commas separate the values"),
        (("frontier", NPW_4, "--grades", "0:1:1e-9"), "more than 200"),
        (("frontier", NPW_4, "--grades", "0.3:0.2:0.01"), "must rise"),
        (("robust", NPW_4), "scenarios or distributions"),
        (("robust", UNCERTAIN, "--compliance", 95), "--compliance"),
        (("foresight", UNCERTAIN, "--samples", 10_001), "--samples"),
        (("sensitivity", NPW_4, "--change", 10), "--change"),
    ],
)
def test_bad_input_is_refused_before_any_search(run, arguments, words):
    refusal = run(*arguments, status=2).stderr
    assert words in refusal
    assert "Searching" not in refusal


def test_robust_shows_both_designs_with_intervals_and_what_caution_costs(run):
    quick = ("--samples", 16, "--fresh-samples", 128, "--iterations", 20)
    outcome = run("robust", UNCERTAIN, *quick, "--maximise", "cvar", "--tail-share", 0.25, *KEEP)
    rows, study = rows_of(outcome), flotopt.load_result("result.json").robust
    assert (study.design_scenarios, study.scoring_scenarios) == (16, 128)
    for name, score in ((["Robust"], study.robust), (["Average", "ore"], study.average_ore)):
        mean = score.expected_value
        shown = [*name, *(f"{value:,.0f}" for value in (mean.value, mean.low, mean.high))]
        assert shown in [row[-len(shown) :] for row in rows]
    tail = study.robust.conditional_value_at_risk.value
    assert ["Mean", "of", "the", "worst", "25", "%", f"{tail:,.0f}", "USD"] in rows
    assert "Cost of caution" in outcome.stdout
    assert pictures()[0] == "The two designs over the scenarios"


def test_foresight_takes_a_table_and_says_which_structure_wins_each_scenario(run):
    Path("plan.csv").write_text(PLAN)
    outcome = run("foresight", NPW_4, "--scenarios", "plan.csv", *KEEP, "--report", "book.xlsx")
    rows, study = rows_of(outcome), flotopt.load_result("result.json").foresight
    assert ["rich", "75.0", "optimal", "A", f"{study.scenarios[0].objective:,.0f}"] in [
        row[:5] for row in rows
    ]
    assert "Worth of perfect foresight" in outcome.stdout
    assert pictures()[0] == "How often each structure is the best"
    cell = openpyxl.load_workbook("book.xlsx")["Scenarios"]["A4"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")


def test_a_fault_in_a_table_names_its_scenario(run):
    Path("plan.csv").write_text(PLAN.replace("1.2", "120"))
    refusal = run("robust", NPW_4, "--scenarios", "plan.csv", status=2).stderr
    assert "plan.csv, scenario 'rich', factors.feed.Cpf: is 120" in refusal


def test_the_library_gives_the_commands_study(run):
    Path("plan.csv").write_text(PLAN)
    printed = run("robust", NPW_4, "--scenarios", "plan.csv", "--iterations", 20, "--json").stdout
    problem = flotopt.load_problem(NPW_4)
    problem.uncertainty.scenarios.extend(flotopt.load_scenarios("plan.csv"))
    progress = []
    result = flotopt.robust(problem, max_iterations=20, on_progress=progress.append)
    assert json.loads(flotopt.to_json(result))["robust"] == json.loads(printed)["robust"]
    assert progress
    assert "2 listed scenarios" in result._repr_html_()


def test_sensitivity_finds_the_circuit_and_ranks_its_inputs_in_words(run):
    rows = rows_of(run("sensitivity", NPW_4, "--change", 0.2, *KEEP))
    best = flotopt.load_result("result.json").designs[0]
    problem = flotopt.load_problem(NPW_4)
    problem.products[0].payables["Cu"].price_per_t *= 1.2
    dearer = flotopt.evaluate(problem, best).objective
    assert next(row for row in rows if row[:2] == ["Cu", "price"])[3] == f"{dearer:,.0f}"
    assert pictures()[0] == "What matters most"


def test_every_input_of_a_full_plant_has_its_words():
    plant = flotopt.load_problem(EVERYTHING)
    plant.ClearField("uncertainty")
    paths = [s.input for s in flotopt.sensitivity(plant, plant.retrofit.as_built).sensitivity]
    assert len({input_in_words(path) for path in paths} - set(paths)) == len(paths) > 40

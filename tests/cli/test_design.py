import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from flotopt.cli.flags.search import FLAGS
from flotopt.cli.main import SECTIONS
from flotopt.files.documents.writing import to_json
from flotopt.files.loading import load_result
from flotopt_client.v1.task_pb2 import SearchOptions, TabuOptions
from tests.report.circuits import CASES, EXAMPLES, expected, random_plant

NPW_4 = CASES / "npw-4.yaml"
QUICK = ("--iterations", 30, "--no-proof")


def test_help_and_the_package_load_nothing_heavy():
    script = (
        "import sys, flotopt; from flotopt.cli.main import flotopt as command;"
        "command(['--help'], standalone_mode=False);"
        "print(sorted({'numpy', 'numba', 'grpc', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("[]\n")


@pytest.mark.parametrize("name", [name for section in SECTIONS.values() for name in section])
def test_every_listed_command_exists(run, name):
    assert f"flotopt {name}" in run(name, "--help").stdout


def test_json_is_alone_on_standard_output(run):
    outcome = run("design", NPW_4, "--json", "--report", "a.svg")
    result = json.loads(outcome.stdout)
    assert result["outcome"] == "OUTCOME_OPTIMAL"
    assert result["designs"][0]["objective"] == pytest.approx(expected()["npw-4"]["best_known"])
    assert "Wrote a.svg" in outcome.stderr
    assert "Searching" in outcome.stderr
    assert "\x1b" not in outcome.stderr
    assert len(outcome.stderr.splitlines()) < 12


def test_progress_ends_before_the_answer_begins():
    command = [sys.executable, "-m", "flotopt", "design", NPW_4]
    lines = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True).splitlines()
    progress = [index for index, line in enumerate(lines) if re.match(r" *[\d.]+ s  ", line)]
    assert progress
    assert progress[-1] < lines.index("Routing")


def test_the_tables_of_a_design(run):
    lines = run("design", NPW_4).stdout.splitlines()
    rows = [line.split() for line in lines]
    assert max(map(len, lines)) <= 80
    assert {"Routing", "Cells", "Streams", "Economics", "Secondary designs"} <= set(lines)
    assert ["S1", "C1", "S2"] in rows
    assert ["Net", "present", "worth", "724,828,321", "USD"] in rows
    assert any(line.startswith("Upper bound") for line in lines)
    assert any("Would gain" in line for line in lines)


def test_wide_tables_fit_and_no_name_is_markup(run):
    plant = random_plant(5, 5, lambda plain: f"[red]{plain}:smile:")
    Path("plant.json").write_text(to_json(plant.problem))
    Path("circuit.json").write_text(to_json(plant.designs[0].circuit))
    text = run("evaluate", "plant.json", "circuit.json").stdout
    assert max(map(len, text.splitlines())) <= 80
    assert "[red]B0:smile:" in text
    for stream in plant.designs[0].streams:
        assert all(
            f" {100 * recovery:,.2f}"[:-1] in text for recovery in stream.recoveries.values()
        )


def test_every_search_option_has_a_flag_that_is_documented():
    fields = {field.name for field in SearchOptions.DESCRIPTOR.fields} - {"tabu"}
    fields |= {f"tabu.{field.name}" for field in TabuOptions.DESCRIPTOR.fields}
    assert {flag.path for flag in FLAGS} == fields
    manual = (EXAMPLES.parent / "docs" / "commands.md").read_text(encoding="utf-8")
    assert [flag.name for flag in FLAGS if f"| `{flag.name}" not in manual] == []


def test_flags_and_variables_reach_the_task(run, circuit_file):
    flags = ("--seed", 7, "--plain", "--tabu-rows", 9, "--start", circuit_file, "--target", 0)
    variables = {"FLOTOPT_SEED": "3", "FLOTOPT_TIME_LIMIT": "50", "FLOTOPT_NO_PROOF": "1"}
    run("design", NPW_4, *flags, "--save", "result.json", **variables)
    options = load_result("result.json").task.options
    assert (options.seed, options.time_limit_seconds, options.no_proof) == (7, 50, True)
    assert options.tabu == TabuOptions(tabu_rows=9, plain=True)
    assert options.HasField("target")
    assert options.start.feed_to == "R"


def test_no_feasible_design_is_status_3_with_the_limit_in_the_way(run):
    text = run("design", CASES / "infeasible.yaml", "--report", "a.html", status=3).stdout
    (row,) = [line for line in text.splitlines() if line.startswith("Minimum Cu grade")]
    assert f"{100 * expected()['infeasible']['highest_grade_known']:.2f}" in row
    assert "Routing of the nearest design" in text
    assert "NOT FEASIBLE" in Path("a.html").read_text(encoding="utf-8")


def test_evaluate_prints_one_design_and_exits_0_even_if_it_is_not_feasible(run, circuit_file):
    Path("strict.yaml").write_text(
        NPW_4.read_text().replace("min_grade: {Cu: 0.25}", "min_grade: {Cu: 0.3}")
    )
    design = json.loads(run("evaluate", "strict.yaml", circuit_file, "--json").stdout)
    assert design["objective"] == pytest.approx(expected()["npw-4"]["best_known"])
    assert design["feasible"] is False
    assert "breaks 1 limit" in run("evaluate", "strict.yaml", circuit_file).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.yaml"], "missing.yaml: cannot be read"),
        ([NPW_4, "--time-limit", "nan"], "--time-limit: "),
        ([NPW_4, "--threads", 999], "--threads: "),
        ([NPW_4, "--seed", -1], "--seed"),
        ([NPW_4, "--report", "a.pdf"], "must end in .html"),
        ([NPW_4, "--report", "nowhere/a.html"], "does not exist"),
    ],
)
def test_bad_input_is_status_2_before_any_search(run, arguments, message):
    outcome = run("design", *arguments, status=2)
    assert message in outcome.stderr
    assert "Searching" not in outcome.output


def test_an_input_is_never_overwritten(run):
    run("convert", NPW_4, "plant.xlsx")
    before = Path("plant.xlsx").read_bytes()
    assert (
        "is also an input"
        in run("design", "plant.xlsx", "--report", "./plant.xlsx", status=2).stderr
    )
    assert Path("plant.xlsx").read_bytes() == before


def test_a_saved_result_gives_the_same_report_and_feeds_other_commands(run):
    run("design", NPW_4, *QUICK, "--save", "best.json", "--report", "direct.html")
    run("report", "best.json")
    assert Path("best.html").read_bytes() == Path("direct.html").read_bytes()
    again = json.loads(run("evaluate", NPW_4, "best.json", "--json").stdout)
    assert again["objective"] == pytest.approx(load_result("best.json").designs[0].objective)
    run("design", NPW_4, *QUICK, "--start", "best.json", "--save", "best.json")
    assert "has 5 designs" in run("report", "best.json", "--design", 6, status=2).stderr


def test_report_takes_a_problem_with_or_without_a_circuit(run, circuit_file):
    run("report", NPW_4, "-o", "found.svg", "-o", "found.png", "--no-proof")
    run("report", NPW_4, "--circuit", circuit_file, "-o", "given.svg")
    assert Path("found.svg").read_bytes() == Path("given.svg").read_bytes()
    assert Path("found.png").read_bytes().startswith(b"\x89PNG")
    Path("design.json").write_text(run("evaluate", NPW_4, circuit_file, "--json").stdout)
    assert "--circuit" in run("report", "design.json", status=2).stderr

"""From a survey to a decision, by the command and as the docs show it."""

import csv
import json
import re
from pathlib import Path

import openpyxl
import pytest
import yaml

import flotopt
from tests.cli.test_docs import blocks, commands
from tests.report.circuits import EXAMPLES
from tests.testwork.calibrations import PLANT_A

GIVEN = "calibrate", PLANT_A / "survey.csv", "--base", PLANT_A / "plant.yaml", "--draws", 32
TRUTH = yaml.safe_load((PLANT_A.parent / "expected.yaml").read_text())["plant-a"]["retrofit"]


def is_like(shown, printed):
    """Another CPU's rounding may move the draws a little."""
    number = r"-?\d+\.\d+"
    if re.sub(number, "", shown).split() != re.sub(number, "", printed).split():
        return False
    ours, theirs = ([float(x) for x in re.findall(number, line)] for line in (shown, printed))
    return ours == pytest.approx(theirs, rel=0.1)


def test_the_tutorial_finds_the_true_best_change_and_its_gain(run):
    Path("examples").symlink_to(EXAMPLES)
    for language, block in blocks("survey-tutorial.md"):
        if language == "sh":
            (words,) = commands(block)
            printed = run(*words, *["--save", "r.json"] * (words[0] == "robust")).stdout
        for line in block.splitlines() if language == "text" else ():
            assert any(is_like(line, one) for one in printed.splitlines()), line
    study = flotopt.load_result("r.json").robust
    routes = [(s.name, s.concentrate_to, s.tail_to) for s in study.gain.circuit.stages]
    assert routes == [tuple(stage.values()) for stage in TRUTH["circuit"]["stages"]]
    assert study.gain.low < TRUTH["best_known"] - TRUTH["today"] < study.gain.high
    assert study.fresh and 0.1 < study.further_tests[0].narrowing < 0.6
    assert "Measured and modelled: test.csv" in Path("calibration.html").read_text()
    assert "What a survey should find" in Path("decision.html").read_text()


def test_a_survey_alone_is_warned_of_to_the_end(run):
    outcome = run(*GIVEN, "--problem", "p.xlsx", "--json")
    assert "NO BATCH TEST" in outcome.stderr
    assert json.loads(outcome.stdout)["calibration"]["pinned_down"] is False
    said = " ".join(run("robust", "p.xlsx").stdout.split())
    assert re.search("DO NOT RELY ON THIS.*?seed 0. Note: NO BATCH TEST", said)


def test_one_workbook_may_hold_the_survey_and_the_tests(run):
    book = openpyxl.Workbook()
    for name, file in {"March": "survey.csv", "Run 1": "test.csv"}.items():
        sheet = book.create_sheet(name)
        for row in csv.reader((PLANT_A / file).read_text().splitlines()):
            sheet.append(row)
    other = book.copy_worksheet(sheet)
    other.title, other["D2"] = "Run 2", 25
    book.save("all.xlsx")
    outcome = run(GIVEN[0], "all.xlsx#March", *GIVEN[2:], "--test", "all.xlsx#Run 1", "--json")
    found = json.loads(outcome.stdout)["calibration"]["comparisons"]
    assert {one["source"] for one in found} == {"all.xlsx (March)", "all.xlsx (Run 1)"}
    assert pytest.approx(0.1775) in [one["measured"] for one in found]
    assert "Run 2" in run(*GIVEN, "--test", "all.xlsx#Run 3", status=2).stderr


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        (["--test", f"claener feed={PLANT_A / 'test.csv'}"], "test.csv: .*cleaner feed"),
        (["--test", "nowhere.csv"], "nowhere.csv"),
        (["--mineral", "a:Cu=30%", "--mineral", "b:Cu=60%"], "--mineral: .*cannot tell"),
        (["--drop", "Feed:Au"], "--drop"),
        (["--scale-up", "0"], "--scale-up"),
    ],
)
def test_a_fault_names_its_flag_and_nothing_is_written(run, flags, fault):
    assert re.search(fault, run(*GIVEN, *flags, "--problem", "p.yaml", status=2).stderr)
    assert not Path("p.yaml").exists()


@pytest.mark.soak
def test_the_librarys_example_runs(run, capsys):
    Path("examples").symlink_to(EXAMPLES)
    ((_, script),) = blocks("calibration.md", "python")
    exec(script)
    assert re.match("True .*The tail of cleaner_scavenger goes to", capsys.readouterr().out)

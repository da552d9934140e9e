"""From the sampling sheet to the balance's report, by the command."""

import csv
import json
import re
from pathlib import Path

import openpyxl
import pytest

from tests.cli.test_docs import blocks, commands
from tests.report.circuits import EXAMPLES

PLANT = EXAMPLES / "surveys" / "plant-a"


def test_a_sampling_sheet_that_is_filled_in_balances(run):
    run("init", "survey.xlsx", "--base", PLANT / "plant.yaml")
    assert "holds no measurement" in run("balance", "survey.xlsx", status=2).stderr
    book = openpyxl.load_workbook("survey.xlsx")
    header, *rows = book["Survey"].rows
    with (PLANT / "survey.csv").open() as file:
        for row, measured in zip(rows, csv.DictReader(file), strict=True):
            for name, cell in list(zip(header, row, strict=True))[3:]:
                cell.value = float(measured[name.value]) if measured.get(name.value) else None
    book.save("survey.xlsx")
    found = json.loads(run("balance", "survey.xlsx", "--json").stdout)
    assert found["chi_square"] == pytest.approx(9.6084, rel=1e-4) and found["suspects"] == []
    assert "exists" in run("init", "survey.xlsx", "--base", PLANT / "plant.yaml", status=2).stderr


def test_the_base_may_be_a_workbook(run):
    run("convert", EXAMPLES / "plants" / "mountain-pass-retrofit.yaml", "plant.xlsx")
    run("init", "survey.csv", "--base", "plant.xlsx", "--assay", "Au")
    assert "Au (g/t)" in Path("survey.csv").read_text(encoding="utf-8")


def test_reports_hold_the_figures_and_names_stay_text(run):
    text = (EXAMPLES / "surveys" / "bad-assay.csv").read_text()
    Path("s.csv").write_text(text.replace("rougher con", "=<script>"))
    reports = [word for kind in ("html", "xlsx", "svg") for word in ("--report", f"r.{kind}")]
    assert "check S of =<script>" in run("balance", "s.csv", *reports).stdout
    page = Path("r.html").read_text()
    assert "<script" not in page + Path("r.svg").read_text()
    assert "Measured against reconciled" in page and "<mark>-10.9</mark>" in page
    rows = {row[0].value: row for row in openpyxl.load_workbook("r.xlsx")["Streams"].rows}
    name, solids, *_ = rows["=<script>"]
    assert name.data_type == "s" and solids.value == pytest.approx(99.409, rel=1e-4)
    assert "balances within" in run("balance", "s.csv", "--drop", "=<script>:S").stdout
    assert "--drop" in run("balance", "s.csv", "--drop", "Feed:Au", status=2).stderr


@pytest.mark.parametrize("page", ["surveys.md", "locked-cycles.md"])
def test_the_manuals_commands_print_what_it_shows(run, page):
    Path("examples").symlink_to(EXAMPLES)
    printed = ""
    for language, block in blocks(page):
        if language == "sh":
            printed = "".join(run(*words).stdout for words in commands(block))
        elif language == "csv" and "..." not in block:
            Path("shown.csv").write_text(block, encoding="utf-8")
            run("balance", "shown.csv")
        elif language == "python":
            exec(block)
        elif not language:
            assert all(
                re.sub(r"\s", "", s) in re.sub(r"\s", "", printed) for s in block.split("\n")
            )

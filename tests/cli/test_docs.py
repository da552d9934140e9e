"""What the tutorial and the reference show is what the product does."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

import flotopt
from flotopt.messages.fields import fields_of
from flotopt_client.v1.problem_pb2 import Problem
from tests.report.circuits import CASES, EXAMPLES

DOCS = EXAMPLES.parent / "docs"


def blocks(page, language=r"\w*"):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```({language})\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def commands(block):
    lines = [shlex.split(line) for line in block.replace("\\\n", " ").splitlines()]
    assert {line[0] for line in lines} == {"flotopt"}
    return [line[1:] for line in lines]


@pytest.fixture
def in_checkout(run):
    Path("examples").symlink_to(EXAMPLES)
    return run


def test_the_tutorial_runs_and_prints_what_it_shows(in_checkout):
    printed = []
    for language, block in blocks("tutorial.md"):
        if language == "sh":
            printed = "".join(in_checkout(*words).stdout for words in commands(block)).splitlines()
        else:
            for line in block.splitlines():
                assert line.split() in [one.split() for one in printed]
    for name in ("fit.png", "design.xlsx", "flowsheet.png", "frontier.html", "sensitivity.html"):
        assert Path(name).stat().st_size > 10_000
    drawn, shown = (Path("flowsheet.svg"), DOCS / "images" / "tutorial.svg")
    for pattern in (r"<title>(.*?)</title>", r">(\d+) × "):
        assert (
            re.findall(pattern, drawn.read_text()) == re.findall(pattern, shown.read_text()) != []
        )


def test_the_commands_and_tables_of_the_fitting_page(in_checkout):
    for language, block in blocks("fitting.md"):
        Path("test.csv").write_text(block)
        for words in [["fit", "test.csv"]] if language == "csv" else commands(block):
            assert re.search(r"Cu +rectangular +ceiling, % +9[23]\.", in_checkout(*words).stdout)
    assert flotopt.design("ore.yaml", no_proof=True).designs[0].outlets[0].grades["Cu"] > 0.1999


def test_the_commands_and_tables_of_the_page_on_laboratory_files(in_checkout):
    for language, block in blocks("lab-files.md", "csv|sh|text"):
        if language == "csv":
            Path("test.csv").write_text(block)
        elif language == "sh":
            (words,) = commands(block)
            printed = in_checkout(*words).stdout
        else:
            shown = [line.split() for line in printed.splitlines()]
            assert [line for line in block.splitlines() if line.split() not in shown] == []


def test_the_examples_of_the_reference_make_one_problem(tmp_path):
    problem, *parts, circuit = (yaml.safe_load(b) for _, b in blocks("problem-files.md", "yaml"))
    best = flotopt.design(problem).designs[0]
    assert best.outlets[0].grades["Cu"] >= 0.25 - 1e-9
    assert 0.5 < flotopt.evaluate(problem, circuit).objective < 1

    for part in (*parts, {"goal": {"element": "Cu"}}):
        problem |= part
    problem["species"][0] |= {"assays": {"Cu": 0.346, "As": 0.002}, "assays_g_per_t": {"Au": 8}}
    locked = {"assays": {"Cu": 0.0865, "As": 0.0005}, "assays_g_per_t": {"Au": 2}}
    problem["species"].append({"name": "locked", "feed_tph": 5, **locked})
    problem["stages"][0]["kinetics"]["locked"] = {"rate_per_minute": 0.1, "max_recovery": 0.6}
    circuit["mills"] = [{"name": "regrind", "stream": "rougher.concentrate"}]
    assert flotopt.evaluate(problem, circuit).mills[0].power_kw > 0

    ((_, table),) = blocks("problem-files.md", "csv")
    (tmp_path / "plan.csv").write_text(table)
    first, second = flotopt.load_scenarios(tmp_path / "plan.csv")
    assert (first.values, second.factors) == ({"feed": 500, "price.Cu": 4200}, {"rate": 1.05})


def test_the_faults_that_the_reference_shows(run):
    (_, problem), *_, (_, faults) = blocks("problem-files.md")
    slipped = problem.replace("0.346", "34.6").replace("[rougher, tailings]", "[rouger, tailings]")
    Path("p.yaml").write_text(slipped)
    assert run("check", "p.yaml", status=2).stderr == faults


def words_of(descriptor):
    for field in fields_of(descriptor).values():
        yield from (field.name, *field.choices)
        if field.message:
            yield from words_of(field.message)


def test_the_reference_names_every_field_and_keyword():
    text = (DOCS / "problem-files.md").read_text(encoding="utf-8")
    assert {word for word in words_of(Problem.DESCRIPTOR) if f"`{word}`" not in text} == set()


def test_the_librarys_example_runs(in_checkout, capsys):
    ((_, script),) = blocks("commands.md", "python")
    exec(script)
    assert "724828" in capsys.readouterr().out
    assert flotopt.load_problem(CASES / "npw-4.yaml").name in Path("design.html").read_text()

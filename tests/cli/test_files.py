"""The commands that write, check and convert problems, and the one that fits a test."""

import json
from pathlib import Path

import jsonschema
import pytest
import yaml
from PIL import Image

from flotopt.files.loading import load_problem
from tests.files.samples import EVERYTHING, edited
from tests.report.circuits import CASES, EXAMPLES

CLEAN = EXAMPLES / "lab" / "clean.csv"
PLANT = ("--problem", "ore.yaml", "--throughput", 500, "--scale-up", 2.5)
CHALCOPYRITE = ("--mineral", "chalcopyrite:Cu=34.6%,Fe=0.304")


def test_the_starter_is_the_same_sound_problem_in_every_format(run):
    run("init")
    assert "# " in Path("problem.yaml").read_text()
    for name in ("a.json", "a.xlsx"):
        run("init", name)
        assert load_problem(name) == load_problem("problem.yaml")
    assert json.loads(run("check", "a.xlsx", "--json").stdout)["warnings"] == []


@pytest.mark.parametrize("name", ["a.yaml", "a.json"])
def test_the_starter_points_editors_at_a_schema_that_accepts_it(run, name):
    run("init", name, "--schema")
    text = Path(name).read_text()
    assert "problem.schema.json" in text[:60]
    jsonschema.validate(yaml.safe_load(text), json.loads(Path("problem.schema.json").read_text()))
    run("check", name)


@pytest.mark.parametrize(
    "command",
    [["init"], ["convert", EVERYTHING], ["fit", CLEAN, *CHALCOPYRITE, *PLANT[2:], "--problem"]],
    ids=lambda command: command[0],
)
def test_a_problem_is_replaced_only_by_force(run, command):
    Path("mine.yaml").write_text("hours of typing")
    assert "--force" in run(*command, "mine.yaml", status=2).stderr
    assert Path("mine.yaml").read_text() == "hours of typing"
    run(*command, "mine.yaml", "--force")
    assert load_problem("mine.yaml").species


def test_convert_goes_round_the_formats_with_nothing_lost(run):
    for source, target in ((EVERYTHING, "a.xlsx"), ("a.xlsx", "a.json"), ("a.json", "a.yaml")):
        run("convert", source, target)
    assert load_problem("a.yaml") == load_problem(EVERYTHING)
    assert "must end in" in run("convert", "a.yaml", "a.txt", status=2).stderr


def test_a_workbook_gives_the_answer_of_its_yaml(run, circuit_file):
    run("convert", CASES / "npw-4.yaml", "a.xlsx")
    from_yaml = run("evaluate", CASES / "npw-4.yaml", circuit_file, "--json").stdout
    assert run("evaluate", "a.xlsx", circuit_file, "--json").stdout == from_yaml


def test_check_counts_the_circuits_and_says_what_looks_odd(run):
    # The paper's streams have 3, 4, 3 and 4 destinations to choose from.
    assert "allows 144 circuits" in run("check", CASES / "npw-4.yaml").stdout
    slips = ("1.85", "111"), ("min_grade: {Cu: 0.25}", "min_grade: {Cu: 0.4}")
    Path("odd.yaml").write_text(edited(CASES / "npw-4.yaml", *slips))
    findings = json.loads(run("check", "odd.yaml", "--json").stdout)
    assert (findings["valid"], findings["circuits"], findings["exact"]) == (True, 144, True)
    assert "per hour" in findings["warnings"][0]
    assert "cannot be met" in " ".join(findings["warnings"])


def test_check_lists_every_fault_as_json(run):
    Path("bad.yaml").write_text(edited(CASES / "npw-4.yaml", ("0.346", "34.6"), ("tax_", "taks_")))
    findings = json.loads(run("check", "bad.yaml", "--json", status=2).stdout)
    assert findings["valid"] is False
    paths = {fault["path"] for fault in findings["faults"]}
    assert paths == {"species[0].assays.Cu", "economics.taks_rate"}


def test_a_file_of_another_kind_is_called_so_in_one_line(run):
    Path("result.json").write_text('{"outcome": "OUTCOME_OPTIMAL"}')
    problem = CASES / "npw-4.yaml"
    for arguments, words in [
        (("design", "result.json"), "is a result, not a problem"),
        (("design", CLEAN), "`flotopt fit` reads a batch test"),
        (("evaluate", problem, problem), "is a problem, where a circuit"),
        (("fit", problem), "no header row"),
    ]:
        (line,) = run(*arguments, status=2).stderr.splitlines()
        assert words in line


@pytest.mark.parametrize("name", ["clean.csv", "excel-spanish.csv"])
def test_fit_prints_the_known_values_as_json(run, name):
    fits = json.loads(run("fit", CLEAN.with_name(name), "--model", "rectangular", "--json").stdout)
    found = {fit["element"]: (fit["max_recovery"], fit["rate_per_minute"]) for fit in fits["fits"]}
    for element, known in {"Cu": (0.93, 2.4), "Fe": (0.42, 1.1), "solids": (0.14, 0.7)}.items():
        assert found[element] == pytest.approx(known, rel=0.005)


def test_fit_plots_a_short_test_and_warns_of_it(run):
    Path("short.csv").write_text("Time (min),<b>$x$ recovery (%)\n1,20\n2,38\n3,57\n")
    text = " ".join(run("fit", "short.csv", "--plot", "fit.png").stdout.split())
    assert "Warning: <b>$x$: 3 points are too few" in text
    assert "hardly determine the ceiling and the rate" in text
    assert Image.open("fit.png").width > 1000


def test_fit_gives_a_base_with_water_its_densities(run):
    base = yaml.safe_load(edited(CASES / "npw-4.yaml"))
    for species in base["species"]:
        species["density_t_per_m3"] = 3
    for stage in base["stages"]:
        stage["solids_fraction"] = 0.3
    Path("base.yaml").write_text(yaml.safe_dump(base))
    fit = ("fit", CLEAN, *PLANT, "--base", "base.yaml", "--mineral", "cpy:Cu=34.6%,density=4.2")
    assert "give the density of gangue" in run(*fit, status=2).stderr
    run(*fit, "--mineral", "gangue:density=2.7")
    densities = {s.name.split()[0]: s.density_t_per_m3 for s in load_problem("ore.yaml").species}
    assert densities == {"cpy": 4.2, "gangue": 2.7}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*PLANT, "--mineral", "cpy:Cu=34.6"), "--mineral cpy Cu: must be a fraction"),
        ((*PLANT, "--mineral", "cpy"), "NAME:Cu=34.6%"),
        ((*PLANT, "--mineral", "cpy:Cu=34,6%"), "is not as in"),
        ((*PLANT, *CHALCOPYRITE, "--throughput", 0), "--throughput: must be above zero"),
        ((*PLANT, *CHALCOPYRITE, "--min-grade", "Zn=5%"), "--min-grade Zn: unknown element"),
        (CHALCOPYRITE, "also give --problem and --throughput and --scale-up"),
        (("--plot", "fit.pdf"), "must end in .png or .svg"),
    ],
)
def test_fit_names_the_flag_that_is_at_fault(run, arguments, words):
    assert words in run("fit", CLEAN, *arguments, status=2).stderr
    assert not Path("ore.yaml").exists()

import json

import jsonschema
import pytest
import yaml
from google.protobuf import json_format

from flotopt.files.documents import parsing
from flotopt.files.json_schema import schema_text
from flotopt.files.loading import load_problem, parse_problem, read_problem, to_json
from schema.generate import generate
from tests.files.samples import CASES, EVERYTHING, ROOT, case, edited, refusal_of

PAPER = CASES / "npw-1.yaml"


@pytest.fixture(params=["libyaml", "python"])
def either_parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(parsing, "_Parser", yaml.SafeLoader)


@pytest.mark.parametrize("name", ["NO", "on", "007", "1e3", "2024-01-01", "1:30"])
def test_a_name_is_a_name_and_an_exponent_a_number(name, either_parser):
    text = PAPER.read_text().replace("Cps", name).replace("0.01,", "1e-3,")
    problem = parse_problem(text)
    assert problem.species[1].name == name
    assert problem.stages[0].kinetics["G"].rate_per_minute == 0.001


def test_yaml_pasted_from_a_web_page():
    pasted = PAPER.read_text().replace(": ", ":\xa0").replace("\n  ", "\n\xa0 ")
    assert parse_problem(pasted) == case("npw-1")


def test_anchors_and_merges(either_parser):
    text = edited(
        PAPER,
        ("Cpf: {rate", "Cpf: &fast {rate"),
        ("Cps: {rate_per_minute: 1.5, max_recovery: 0.85}", "Cps: {max_recovery: 0.5, <<: *fast}"),
    )
    slow = parse_problem(text).stages[0].kinetics["Cps"]
    assert (slow.rate_per_minute, slow.max_recovery) == (1.85, 0.5)


DOUBLING = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DOUBLING, "aliases expanded"),
        ("a: &a [*a]", "no complete anchor"),
        ("a: " + "[" * 40 + "]" * 40, "nested"),
        ("[" * 100_000, "nested"),
        ("name: !!python/name:os.getcwd ''", "not allowed"),
        ("name: a\n---\nname: b", "second document"),
        ("a:\n\tb: 1", "not tabs"),
        ("name: a\nb: \x01", "line 2"),
        ("# nothing", "is empty"),
        ("- a", "mapping of fields"),
        ("#" * (4 * 2**20 + 1), "4 MiB"),
        ('{"name": "a", "name": "b"}', "duplicate key"),
        ('{"name": "\\ud800"}', "Unicode"),
    ],
    ids=lambda value: value[:20],
)
def test_documents_that_are_refused(text, words, either_parser):
    assert words in refusal_of(parse_problem, text)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    text = edited(PAPER, ("Lucay", "Flotación nº 1")).replace("\n", "\r\n")
    assert read_problem(text.encode(encoding), "problem").name.startswith("Flotación nº 1 2019")


def test_a_code_page_that_would_garble_names_is_refused():
    content = edited(PAPER, ("Cpf", "カルコパイライト")).encode("cp932")
    assert "line 4: is not text in UTF-8" in refusal_of(read_problem, content, "problem")


def test_a_missing_file(tmp_path):
    assert "cannot be read" in refusal_of(load_problem, tmp_path / "absent.yaml")


def test_json_agrees_with_protobufs_own_in_both_directions():
    problem = load_problem(EVERYTHING)
    assert parse_problem(json_format.MessageToJson(problem)) == problem
    assert json_format.Parse(to_json(problem), type(problem)()) == problem
    assert parse_problem(to_json(problem)) == problem


def test_json_prints_defaults_and_never_nan():
    problem = case("npw-1")
    problem.economics.tax_rate = float("nan")
    printed = json.loads(to_json(problem))
    assert printed["objective"] == "OBJECTIVE_NET_PRESENT_WORTH"
    assert printed["stages"][0]["optional"] is False
    assert printed["economics"]["tax_rate"] is None


def test_the_shipped_schema_is_current():
    assert schema_text() == generate(), "run `make schema`"


def test_the_schema_accepts_the_examples_and_refuses_slips():
    jsonschema.Draft7Validator.check_schema(schema := json.loads(schema_text()))
    validator = jsonschema.Draft7Validator(schema)
    paths = [
        *(p for p in ROOT.glob("examples/**/*.yaml") if "node_modules" not in p.parts),
        EVERYTHING,
        ROOT / "service/flotopt/files/starter.yaml",
    ]
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    found = [yaml.load(path.read_text("utf-8"), loader) for path in paths]
    problems = [plain for plain in found if {"objective", "species"} <= plain.keys()]
    assert len(problems) > 25
    for plain in problems:
        validator.validate(plain)
    for slip in [("feed_tph", "feed_tpd"), ("0.346", "34.6"), ("rectangular", "square")]:
        assert not validator.is_valid(yaml.load(edited(PAPER, slip), loader))

"""What the release saved opens whole, and its examples give the same answers."""

import json

import pytest

import flotopt
from flotopt_client.v1.problem_pb2 import Problem
from tests.harness import ROOT
from tests.releases.checkout import lines_of_every_release, of_every_release

PROBLEMS = [path for path in of_every_release("problems/*") if path.suffix != ".binpb"]
RESULTS = of_every_release("results/*")
ANSWERS = list(map(json.loads, lines_of_every_release("answers.jsonl")))


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.name)
def test_a_problem_opens_whole(path):
    assert flotopt.load_problem(path) == Problem.FromString(path.with_suffix(".binpb").read_bytes())


def holds(today, then):
    """Whether JSON has all that it had. It may have more fields."""
    if isinstance(then, dict):
        return all(name in today and holds(today[name], value) for name, value in then.items())
    if isinstance(then, list):
        return len(today) == len(then) and all(map(holds, today, then))
    return today == then


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_a_result_opens_whole_and_gives_its_report(path):
    result = flotopt.load_result(path)
    assert holds(json.loads(flotopt.to_json(result)), json.loads(path.read_text()))
    assert b"<table" in flotopt.render(result)


def each(answers, slow=()):
    marks = {f"cases/{name}.yaml": [pytest.mark.soak] for name in slow}
    cases = [pytest.param(a, id=a["example"], marks=marks.get(a["example"], ())) for a in answers]
    return pytest.mark.parametrize("then", cases)


@each(answer for answer in ANSWERS if "circuit" in answer)
def test_an_examples_best_circuit_is_worth_what_it_was(then):
    same = flotopt.evaluate(ROOT / "examples" / then["example"], then["circuit"])
    assert same.feasible and same.objective == pytest.approx(then["objective"], rel=1e-9)


@each(ANSWERS, slow=("ladder-12-revenue", "fixed-20", "two-products-10"))
def test_an_example_gives_the_objective_that_it_gave(then):
    problem = ROOT / "examples" / then["example"]
    if "objective" not in then:
        assert not flotopt.design(problem).designs
        return
    # A default run, which stops as soon as it is there.
    target = then["objective"] - 1e-6 * abs(then["objective"])
    found = flotopt.design(problem, target=target, designs=1, time_limit_seconds=200)
    assert found.designs[0].objective >= target

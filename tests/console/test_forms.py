"""What the console makes of files and fields, without a browser."""

from importlib.resources import files

import pytest

import flotopt
from flotopt.console.edits import Editor
from flotopt.console.form import Fields, Form, field_name
from flotopt.console.opening import EXAMPLES, kind_of
from flotopt.console.screens import edit
from flotopt.files.saving import problem_bytes
from flotopt.files.survey.base import read_base
from flotopt.messages.faults import InvalidInput
from flotopt_client.v1 import console_pb2
from flotopt_client.v1.result_pb2 import Phase, Result
from flotopt_client.v1.service_pb2 import Job
from tests.harness import ROOT

SHIPPED = ROOT / "examples"
KINDS = {
    "cases/npw-4.yaml": "problem",
    "plants/mountain-pass-retrofit.yaml": "problem",
    "surveys/plant-a/plant.yaml": "plant",
    "surveys/plant-a/survey.csv": "survey",
    "surveys/plant-a/test.csv": "test",
    "lab/excel-spanish.csv": "test",
    "lab/locked-cycle.csv": "cycles",
}


@pytest.mark.parametrize(("path", "kind"), KINDS.items())
def test_a_files_kind_is_told_from_its_content(path, kind):
    content = (SHIPPED / path).read_bytes()
    assert kind_of("file.txt", content) == kind
    if path.endswith(".yaml"):
        assert kind_of("file", problem_bytes(read_base(content, path), "xlsx")) == kind


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("Stream,Cu (%),S (%)", "survey"),
        ("Sample,Solids (t/h),Cu (%)", "survey"),
        ("Stream,Time,From,To,Cu (%)", "survey"),
        ("Stream,Time (min),Mass (g),Cu (%)", "test"),
        ("Product,From (min),To (min),Mass (g),Cu (%)", "test"),
        ("Product,Mass (g),Cu (%)", "test"),
    ],
)
def test_a_survey_is_told_from_a_batch_test(header, kind):
    assert kind_of("file.csv", f"{header}\nA{',1' * header.count(',')}\n".encode()) == kind


def test_every_phase_has_its_words():
    script = (files("flotopt.console") / "static" / "watch.js").read_text()
    assert [name for name in Phase.keys()[1:] if f"{name}:" not in script] == []


def test_the_consoles_examples_are_the_shipped_ones():
    for name in {name for example in EXAMPLES.values() for name in example.files}:
        copy = (files("flotopt.console") / "examples" / name).read_bytes()
        assert copy in [path.read_bytes() for path in SHIPPED.rglob(name)], f"copy {name} again"


@pytest.mark.parametrize("text", ["?", "nan", "sNaN", "inf", "1e400", "1e99999999", "1,5"])
def test_what_is_no_number_is_refused_by_its_label(text):
    with pytest.raises(InvalidInput, match="Seed: must be a number"):
        Fields({"seed": text}).number("seed", "Seed")


def form_on(result, fields):
    form = Form(console_pb2.Form(fields={"job": "kept", **fields}), None)
    form.job = Job(result=result)
    return form


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("plants/*.yaml")), ids=lambda path: path.stem)
def test_every_choice_of_a_plant_can_be_edited(path):
    result = flotopt.design(path, max_iterations=10, no_proof=True, designs=1)
    editor = Editor(form_on(result, {}))
    assert editor.circuit() == result.designs[0].circuit
    kinds = {  # one control of each kind that leaves a choice
        control.label: control
        for group in editor.groups()
        for control in group.controls
        if len(control.options) != 1
    }
    for control in kinds.values():
        others = [option for option in control.options if option != control.value]
        form = form_on(result, {control.name: others[-1] if others else "17"})
        assert Editor(form).circuit() != editor.circuit(), control
        assert 'class="changed"' in edit.show(form)


def test_cells_that_have_no_price_are_refused_by_their_stage():
    problem = flotopt.load_problem(SHIPPED / "plants" / "mountain-pass-retrofit.yaml")
    result = Result(problem=problem, designs=[flotopt.evaluate(problem, problem.retrofit.as_built)])
    name = problem.stages[0].name
    html = edit.show(form_on(result, {field_name("unit", name, "cells"): "50"}))
    assert f"no price for more cells in {name}" in html


def test_a_route_adds_and_removes_an_optional_stage():
    problem = flotopt.load_problem(SHIPPED / "cases" / "ladder-8-npw.yaml")
    routes = [("R", "C4", "S3"), ("C4", "concentrate", "R"), ("S3", "R", "tailings")]
    sizes = {"cells": 3, "residence_minutes": 2}
    banks = [{"name": n, "concentrate_to": c, "tail_to": t, **sizes} for n, c, t in routes]

    def rerouted(circuit, destination):
        result = Result(problem=problem, designs=[flotopt.evaluate(problem, circuit)])
        return Editor(form_on(result, {field_name("unit", "R", "tail"): destination})).circuit()

    added = rerouted({"feed_to": "R", "stages": banks}, "S2")
    assert [stage.name for stage in added.stages] == ["R", "C4", "S2", "S3"]
    assert [stage.name for stage in rerouted(added, "S3").stages] == ["R", "C4", "S3"]

import math

import pytest
import yaml
from google.protobuf import json_format

from flotopt.files.loading import load_problem, parse_problem
from flotopt.messages.problem.likely_slips import oddities
from flotopt.messages.problem.unused_inputs import unused_inputs
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.circuit import StreamId
from flotopt.model.problem import CellSize, Goal, Range, RecoveryModel
from flotopt_client.v1 import problem_pb2 as pb
from tests.files.samples import CASE_FILES, CASES, EVERYTHING, case, edited


@pytest.fixture(scope="module")
def plant():
    return problem_from_message(load_problem(EVERYTHING))


@pytest.mark.parametrize("path", CASE_FILES, ids=lambda path: path.stem)
def test_cases_load_as_protobufs_own_parser_reads_them(path):
    plain = yaml.load(path.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    plain["objective"] = f"OBJECTIVE_{plain['objective'].upper()}"
    for stage in plain["stages"]:
        stage["model"] = f"RECOVERY_MODEL_{stage['model'].upper()}"
        if isinstance(cells := stage.get("cells"), int):
            stage["cells"] = {"min": cells, "max": cells}
    message = load_problem(path)
    assert message == json_format.ParseDict(plain, pb.Problem())
    assert len(problem_from_message(message).stages) == len(plain["stages"])
    assert unused_inputs(message) == []


def test_destination_shorthands(plant):
    assert plant.stage("R").concentrate_to == ("C", "D", "split", "cyclone")
    assert plant.stage("R").tail_to == ("S", "tailings")
    assert plant.stage("C").tail_to == ("R", "S")
    units = ("R", "C", "D", "split", "cyclone")
    assert plant.stage("S").concentrate_to == (*units, "concentrate", "tailings")


def test_kinetics_like_follows_a_chain_and_keeps_what_a_stage_states(plant):
    assert plant.stage("C").model is RecoveryModel.FIRST_ORDER
    assert plant.stage("D").model is RecoveryModel.COLUMN
    assert plant.stage("D").rates_per_minute == (1.5, 0.3, 0.01)
    assert plant.stage("D").max_recoveries == (0.95, 0.4, 0.1)


def test_ranges_and_sizes(plant):
    assert plant.stage("R").cells == Range(5, 5)
    assert plant.stage("S").cells == Range(1, 6)
    assert plant.stage("C").residence_minutes == Range(0, 20)
    assert plant.stage("R").sizes == (CellSize(50),)
    assert plant.stage("S").sizes == (CellSize(30), CellSize(100, 250000, 20, 30))
    assert plant.retrofit.as_built.bank("C").cell_volume_m3 == 10
    assert plant.retrofit.max_changed_streams == 0


def test_precious_metals_become_tonnes_and_fractions(plant):
    gold = plant.products[0].payables["Au"]
    assert plant.species[0].assays["Au"] == pytest.approx(1e-5)
    assert gold.price_per_t == pytest.approx(2000 * 32150.7466)
    assert gold.refining_charge_per_t == pytest.approx(5 * 32150.7466)
    assert (gold.grade_deduction, gold.paid_fraction) == (pytest.approx(1e-6), 1)
    assert plant.products[0].payables["Cu"].lesser_of


def test_cost_curves(plant):
    assert plant.economics.cell_cost(100) == pytest.approx(131000 + 9000 * math.pow(100, 0.45))
    assert plant.mills[0].cost_by_kw(500) == pytest.approx(100000 + 8000 * math.pow(500, 0.7))


def test_maps_are_sorted(plant):
    assert list(plant.species[0].assays) == ["As", "Au", "Cu"]
    assert list(plant.products[0].payables) == ["Au", "Cu"]


def test_a_mill_defaults_to_the_concentrates_that_go_to_a_stage():
    message = load_problem(EVERYTHING)
    message.mills[0].ClearField("streams")
    streams = problem_from_message(message).mills[0].streams
    concentrates = (StreamId(name, "concentrate") for name in "RCS")
    assert streams == (*concentrates, StreamId("cyclone", "first"))


def test_a_goal_with_one_choice_may_be_left_out():
    message = case("revenue-1")
    message.objective = pb.OBJECTIVE_GRADE
    assert problem_from_message(message).goal == Goal("concentrate", "Cu")


def test_a_retrofit_that_buys_nothing_needs_no_cell_cost():
    message = load_problem(EVERYTHING)
    del message.stages[2:], message.ladder[:], message.mills[:], message.retrofit.as_built.mills[:]
    del message.splitters[1], message.extra_feeds[0].to[1]
    rougher, cleaner = message.stages
    rougher.concentrate_to[:], rougher.tail_to[:], rougher.rows.max = ["split"], ["tailings"], 1
    cleaner.concentrate_to[:], cleaner.tail_to[:], cleaner.cells.max = ["concentrate"], ["R"], 3
    message.economics.ClearField("cell_cost")
    assert problem_from_message(message).economics.cell_cost is None


def test_inputs_without_effect_are_named():
    notes = unused_inputs(load_problem(EVERYTHING))
    fields = [note.split(" has no effect")[0] for note in notes]
    assert fields == ["goal", "sizing.gas_factor", "sizing.solids_t_per_m3"]
    fixed = parse_problem(edited(CASES / "npw-1.yaml", ("rectangular", "fixed")))
    assert unused_inputs(fixed) == [
        "rate_per_minute in R has no effect, because the model is fixed."
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("min_grade: {Cu: 0.25}", "min_grade: {Cu: 0.4}", "richest species has 34.6 %"),
        ("min_grade: {Cu: 0.25}", "min_grade: {Cu: 0.0025}", "below that of the feed"),
        ("rate_per_minute: 1.85", "rate_per_minute: 111", "per hour"),
        ("feed_tph: 300", "feed_tph: 7200", "fresh feed alone needs cells of 1304 m3"),
        ("feed_tph: 8", "feed_tph: 0", "gives any Cps"),
        ("grade_deduction: 0.015", "grade_deduction: 1", "one unit is 0.01"),
        ("price_per_t: 4000", "price_per_t: 4", "earns nothing"),
    ],
)
def test_slips_that_are_allowed_look_odd(old, new, words):
    assert oddities(problem_from_message(case("npw-1"))) == []
    (found,) = oddities(
        problem_from_message(parse_problem(edited(CASES / "npw-1.yaml", (old, new))))
    )
    assert words in found

"""The problem that is built from a test, floated as a batch by arithmetic of this file's own."""

from pathlib import Path

import numpy as np
import pytest

from flotopt.files.loading import load_problem
from flotopt.tasks.fit import fit_kinetics
from flotopt_client.v1 import fit_pb2 as pb
from tests.files.samples import CASES, refusal_of

CLEAN = Path(__file__).parents[2] / "examples" / "lab" / "clean.csv"
TIMES = np.array([0.5, 1, 2, 4, 8, 16])
CHALCOPYRITE = pb.Mineral(name="chalcopyrite", assays={"Cu": 0.346, "Fe": 0.304})
PYRITE = pb.Mineral(name="pyrite", assays={"Fe": 0.466})


def float_as_batch(classes, elements):
    """Cumulative mass floated of solids and of each element, with the feed in the last column."""
    rows = []
    for element in (None, *elements):
        held = [
            (mass * (assays.get(element, 0) if element else 1), k) for mass, k, assays in classes
        ]
        curve = sum(mass * (1 - np.exp(-rate * TIMES)) for mass, rate in held)
        rows.append([*curve, sum(mass for mass, _ in held)])
    return np.array(rows)


def classes_of(problem, scale_up=1):
    kinetics = problem.stages[0].kinetics

    def assays(species):
        return {**species.assays, **{e: g / 1e6 for e, g in species.assays_g_per_t.items()}}

    return [
        (one.feed_tph, kinetics[one.name].rate_per_minute * scale_up, assays(one))
        for one in problem.species
    ]


def request_for(floated, elements, minerals):
    masses, *contents = np.diff(floated, prepend=0)
    *concentrates, tail = (
        pb.TestProduct(mass=mass, assays=dict(zip(elements, np.array(held) / mass, strict=True)))
        for mass, *held in zip(masses, *contents, strict=True)
    )
    for concentrate, time in zip(concentrates, TIMES, strict=True):
        concentrate.time_minutes = time
    plant = pb.PlantBasis(minerals=minerals, throughput_tph=floated[0, -1], scale_up=1)
    return pb.FitKineticsRequest(batch={"concentrates": concentrates, "tail": tail}, plant=plant)


def example(**plant):
    plant = {"minerals": [CHALCOPYRITE, PYRITE], "throughput_tph": 500, "scale_up": 1} | plant
    return pb.FitKineticsRequest(file={"content": CLEAN.read_bytes()}, plant=plant)


ORE = [
    *((mass, rate, CHALCOPYRITE.assays) for mass, rate in [(8, 2), (3, 0.3), (1, 0)]),
    *((mass, rate, PYRITE.assays) for mass, rate in [(12, 0.5), (20, 0)]),
    *((mass, rate, {}) for mass, rate in [(40, 0.15), (416, 0)]),
]


def test_an_ore_with_iron_in_two_minerals_is_found_again():
    floated = float_as_batch(ORE, ["Cu", "Fe"])
    problem = fit_kinetics(request_for(floated, ["Cu", "Fe"], [CHALCOPYRITE, PYRITE])).problem
    assert [one.name for one in problem.species][:3] == [
        "chalcopyrite fast",
        "chalcopyrite slow",
        "chalcopyrite non-floating",
    ]
    found = np.array([one[:2] for one in classes_of(problem)])
    assert found == pytest.approx(np.array([one[:2] for one in ORE]), rel=1e-3)


def test_what_no_mineral_explains_stays_in_the_gangue():
    elements = ["Cu", "Fe", "Au"]
    floated = float_as_batch([*ORE, (1e-3, 0.5, {"Au": 1}), (4e-4, 0, {"Au": 1})], elements)
    response = fit_kinetics(request_for(floated, elements, [CHALCOPYRITE]))
    assert float_as_batch(classes_of(response.problem), elements) == pytest.approx(floated, 2e-3)
    assert "100 % of the Au" in " ".join(response.warnings)
    assert {e for one in response.problem.species for e in one.assays_g_per_t} == {"Au"}


@pytest.mark.parametrize("minerals", [[CHALCOPYRITE, PYRITE], [CHALCOPYRITE]])
def test_the_examples_species_give_back_its_grades_and_recoveries(minerals):
    _, mass, *assays = np.genfromtxt(CLEAN, delimiter=",", skip_header=1)[:, 1:].T
    measured = np.cumsum([mass, *(mass * assay / 100 for assay in assays)], axis=1) / mass.sum()
    response = fit_kinetics(example(minerals=minerals, scale_up=2.5))
    floated = float_as_batch(classes_of(response.problem, 2.5), ["Cu", "Fe"]) / 500
    assert floated[:, -1] == pytest.approx(measured[:, -1], rel=1e-6)
    # Its gangue floats faster in the second half-minute than in the first, as no species can.
    recovery_errors = np.abs((floated - measured) / measured[:, -1:]).max(axis=1)
    grade_errors = np.abs(floated[1:] / floated[0] / (measured[1:] / measured[0]) - 1).max(axis=1)
    assert np.all(recovery_errors < [0.005, 0.01, 0.025])
    assert np.all(grade_errors < 0.045)
    reported = [(one.recovery_error, one.relative_grade_error) for one in response.agreement[:2]]
    expected = np.transpose([recovery_errors[1:], grade_errors])
    assert np.array(reported) == pytest.approx(expected, abs=1e-5)


def test_rounding_does_not_choose_the_species():
    request = pb.FitKineticsRequest(
        recoveries=fit_kinetics(example()).measured, plant=example().plant
    )
    first = [one[:2] for one in classes_of(fit_kinetics(request).problem)]
    request.recoveries.curves[0].recoveries[2] += 1e-13
    second = [one[:2] for one in classes_of(fit_kinetics(request).problem)]
    assert np.array(second) == pytest.approx(np.array(first), rel=1e-4)


def test_a_base_keeps_all_but_its_ore():
    base = load_problem(CASES / "npw-1.yaml")
    problem = fit_kinetics(example(base=base, min_grade={"Cu": 0.2})).problem
    assert (problem.economics, problem.stages[1].tail_to) == (
        base.economics,
        base.stages[1].tail_to,
    )
    assert problem.products[0].min_grade == {"Cu": 0.2}
    assert set(problem.stages[0].kinetics) == {one.name for one in problem.species}
    assert all(stage.kinetics_like == "R" and not stage.kinetics for stage in problem.stages[1:])


def test_a_table_of_recoveries_needs_head_grades():
    measured = fit_kinetics(from_batch := example()).measured
    request = pb.FitKineticsRequest(recoveries=measured, plant=from_batch.plant)
    head = request.recoveries.curves[0].head_grade
    request.recoveries.curves[0].ClearField("head_grade")
    assert "plant.head_grades: is required for Cu" in refusal_of(fit_kinetics, request)
    request.plant.head_grades["Cu"] = head
    assert fit_kinetics(request).problem == fit_kinetics(from_batch).problem


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        ({"scale_up": 0}, "plant.scale_up: must be above zero"),
        ({"minerals": []}, "at least one mineral"),
        ({"minerals": [{"name": "galena", "assays": {"Pb": 0.866}}]}, "none of the assayed"),
        ({"minerals": [{"name": "x", "assays": {"cu": 0.3, "Fe": 0.3}}]}, "did you mean 'Cu'?"),
        ({"minerals": [{"name": "x", "assays": {"Cu": 34.6}}]}, "write 0.346"),
        (
            {"minerals": [CHALCOPYRITE, PYRITE, {"name": "magnetite", "assays": {"Fe": 0.72}}]},
            "cannot tell pyrite, magnetite apart",
        ),
        ({"min_grade": {"Zn": 0.5}}, "unknown element 'Zn'"),
        ({"base": load_problem(CASES / "fixed-5.yaml")}, "plant.base.products[0].value_per_t"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_plants_that_are_refused(plant, words):
    assert words in refusal_of(fit_kinetics, example(**plant))

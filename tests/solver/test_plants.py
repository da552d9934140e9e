"""The search on problems with plant features, against trying every design."""

import random

import numpy as np
import pytest

import flotopt
from flotopt.kernels.candidates import encode, new_scorer
from flotopt.kernels.score import score
from flotopt.model.evaluate import design_of
from flotopt_client.v1 import result_pb2 as pb
from tests.model import brute_force
from tests.model.plants import MIXES, problem_of, random_fields


def slowest_to_soak(mixes):
    slow = ("products", "regrind", "catalogue", "rows", "all_but_the_objective", "all")
    return [pytest.param(mix, marks=[pytest.mark.soak] * (mix in slow)) for mix in mixes]


def small_fields(seed, mix, free_times=False):
    """Three stages, with few enough choices to try them all."""
    rng = random.Random(f"{mix} {seed}")
    fields = random_fields(rng, MIXES[mix], stages=3)
    fields["feed_to"] = ["U0"]
    fields["products"][0]["min_grade"]["Cu"] /= 2
    crowded = len(MIXES[mix]) > 1
    for number, stage in enumerate(fields["stages"]):
        least = (2, 1, 3)[number]
        stage["cells"] = {"min": least, "max": least + (number == 0 or mix == "none")}
        if "rows" in stage:
            stage["rows"] = {"min": 1, "max": 1 if crowded and number else 2}
        if not {"installed_volume_m3", "from_catalogue"} & stage.keys():
            stage["residence_minutes"] = {"min": 1, "max": 5} if free_times else rng.uniform(1, 4)
        elif crowded:
            stage.pop("residence_minutes", None)
    if crowded:
        fields["stages"][0] |= {"concentrate_to": ["U1", "U2"], "tail_to": ["U2", "tailings"]}
        fields["products"][0].pop("max_grade", None)
    if "limits" in fields:
        fields["limits"] = {name: 4 * most for name, most in fields["limits"].items()}
    for mill, other in zip(fields.get("mills", ()), ("U0.tail", "U1.tail"), strict=False):
        mill["streams"] = ["U0.concentrate", other]
    _narrow_splitters(fields)
    return fields


def _narrow_splitters(fields):
    """Keep the last, at a set share, as one more place for the first concentrate."""
    for feed in fields.get("extra_feeds", ())[:1]:
        feed["to"] = ["U0", "U2"]
    if "splitters" not in fields:
        return
    splitter = fields["splitters"][-1] | {"first_to": ["U1", "first"], "second_to": ["U1", "U2"]}
    if "mills" in fields:
        splitter["first_to"] = ["U1", splitter["name"]]
        fields["mills"][1]["streams"] = ["U0.concentrate", f"{splitter['name']}.first"]
    fields["splitters"] = [splitter]
    fields["stages"][0]["concentrate_to"] = ["U1", splitter["name"]]
    outlets = [product["name"] for product in fields["products"]]
    for stage, other in zip(fields["stages"][1:], ("U2", "U1"), strict=True):
        stage |= {"concentrate_to": [other, *outlets], "tail_to": ["U0", other, "tailings"]}


def best_by_brute_force(problem, grid=2):
    """The kernel ranks them, for speed, and the model gives the winner's value."""
    circuits = list(brute_force.circuits(problem, grid))
    candidates = np.concatenate([encode(problem, circuit) for circuit in circuits])
    score(new_scorer(problem, len(circuits)), candidates, len(circuits))
    objectives = np.where(candidates["violation"] == 0, candidates["objective"], -np.inf)
    best = design_of(problem, circuits[objectives.argmax()])
    return best.objective if best and best.feasible else None


@pytest.mark.parametrize("mix", slowest_to_soak(MIXES))
def test_the_search_finds_what_brute_force_does(mix):
    solved = 0
    for seed in range(1 if mix.startswith("all") else 2):
        fields = small_fields(seed, mix)
        best = best_by_brute_force(problem_of(fields))
        result = flotopt.design(fields, no_proof=True, designs=1)
        if best is None:
            assert not result.designs
        else:
            assert result.designs[0].objective == pytest.approx(best, rel=1e-9)
            solved += 1
    assert solved


@pytest.mark.parametrize("mix", ["water", "entrainment", "smelter_terms", "technical_objective"])
@pytest.mark.soak
def test_no_grid_of_residence_times_beats_the_search_or_its_bound(mix):
    fields = small_fields(2, mix, free_times=True)
    best = best_by_brute_force(problem_of(fields), grid=3)
    result = flotopt.design(fields, designs=1)
    assert result.designs[0].objective >= best - 1e-9 * abs(best)
    assert (
        result.bound >= best - 1e-9 * abs(best)
        if result.HasField("bound")
        else result.proof_obstacles
    )


def choked_cleaner(volume_m3):
    """Returning the cleaner's tail would recover everything, if 2/3 m³ or more could float it."""
    rock = {"rate_per_minute": 0, "max_recovery": 0}
    return {
        "objective": "recovery",
        "species": [
            {"name": "mineral", "feed_tph": 10, "assays": {"Cu": 0.3}},
            {"name": "rock", "feed_tph": 90},
        ],
        "feed_to": ["R"],
        "stages": [
            {
                "name": "R",
                "concentrate_to": ["C"],
                "tail_to": ["tailings"],
                "model": "fixed",
                "kinetics": {"mineral": {"max_recovery": 1}, "rock": {"max_recovery": 0}},
            },
            {
                "name": "C",
                "concentrate_to": ["concentrate"],
                "tail_to": ["R", "tailings"],
                "installed_volume_m3": volume_m3,
                "model": "first_order",
                "kinetics": {"mineral": {"rate_per_minute": 0.5, "max_recovery": 1}, "rock": rock},
            },
        ],
        "products": [{"name": "concentrate"}],
        "sizing": {"solids_t_per_m3": 0.5},
    }


def test_a_circuit_with_no_steady_state_is_counted_and_never_ranked():
    result = flotopt.design(choked_cleaner(0.6))
    assert [design.circuit.stages[1].tail_to for design in result.designs] == ["tailings"]
    assert result.designs[0].objective == pytest.approx(0.9 / 1.9)
    assert result.effort.unconverged and any("steady state" in note for note in result.notes)
    assert flotopt.design(choked_cleaner(0.7)).designs[0].objective == pytest.approx(1)


def test_a_problem_whose_only_circuit_never_settles_has_no_design():
    fields = choked_cleaner(0.6)
    fields["stages"][1]["tail_to"] = ["R"]
    result = flotopt.design(fields)
    assert result.outcome == pb.OUTCOME_NO_SOLUTION_FOUND and not result.designs
    assert any("steady state" in note for note in result.notes)

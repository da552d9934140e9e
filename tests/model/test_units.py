"""Columns, splitters, cyclones and extra feeds, on cases worked by hand or by another program."""

import math

import pytest
from pytest import approx

import flotopt
from tests.model.plants import example
from tests.model.test_features import ONE_BANK, bank, rates, shares, two_banks

EXPECTED = example("cases/expected")


def floated(**stage):
    """The share of the mineral, whose kτ is 1 in each of two cells."""
    design = flotopt.evaluate(bank(model="column", **stage), ONE_BANK)
    return design.outlets[0].recoveries["Cu"]


@pytest.mark.parametrize("dispersion", [1e-300, 1e-12, 1e-9])
def test_a_column_with_no_mixing_is_plug_flow(dispersion):
    assert floated(dispersion_number=dispersion) == approx(1 - math.exp(-2), rel=1e-8)


def test_a_column_that_is_all_mixed_is_a_cell_slowed_by_its_froth():
    assert floated(dispersion_number=1e6, froth_recovery=0.5) == approx(1 - 1.5**-2, rel=1e-6)


def with_splitter(**splitter):
    """The bank's concentrate is divided between the product and the bank."""
    problem = bank()
    problem["stages"][0]["concentrate_to"] = ["S"]
    routes = {"name": "S", "first_to": "concentrate", "second_to": "R"}
    problem["splitters"] = [routes | splitter]
    stages = [ONE_BANK["stages"][0] | {"concentrate_to": "S"}]
    return problem, {"feed_to": "R", "stages": stages, "splitters": [routes]}


def test_a_recycle_through_a_splitter_is_pumped_once():
    """The bank gets F = 10 + 0.6 · 0.75 F of the mineral."""
    problem, circuit = with_splitter(share=0.4)
    problem["objective"], problem["economics"]["pumping_cost_per_t"] = "profit", 2
    design, fed = flotopt.evaluate(problem, circuit), 10 / 0.55
    assert design.outlets[0].solids_tph == approx(0.3 * fed)
    assert design.objective == approx(0.3 * fed * 300 - 2 * (fed - 10))


def test_a_cyclone_halves_what_it_classifies_at_its_cut_size():
    problem, circuit = with_splitter(cut_size_um=50, sharpness=3, bypass=0.2)
    for species in problem["species"]:
        species["size_um"] = 50
    assert flotopt.evaluate(problem, circuit).splitters[0].share == approx(0.2 + 0.8 / 2)


def test_an_extra_feed_counts_in_recoveries_costs_and_losses():
    problem = bank() | {"objective": "profit"}
    problem["species"][0] |= {"mineral": "chalcopyrite", "size_um": 40}
    problem["species"].append({"name": "dead", "mineral": "chalcopyrite", "assays": {"Cu": 0.3}})
    problem["stages"][0]["kinetics"]["dead"] = {"rate_per_minute": 0, "max_recovery": 0}
    problem["extra_feeds"] = [{"name": "dump", "to": "R", "species_tph": {"dead": 5}}]
    problem["economics"]["ore_cost_per_t"] = 1
    design = flotopt.evaluate(problem, ONE_BANK)
    assert design.outlets[0].recoveries["Cu"] == approx(0.5)
    assert design.objective == approx(7.5 * 300 - 105)
    assert design.by_mineral[0].recoveries["concentrate"] == approx(0.5)
    assert [one.losses["Cu"] for one in design.by_size] == approx([1 / 6, 1 / 3])


def test_down_a_bank_each_cell_floats_half_of_what_is_left():
    profile = flotopt.evaluate(bank(), ONE_BANK).stages[0].profile
    assert profile.concentrate_tph == approx([5, 2.5])
    assert profile.elements[0].cumulative_recoveries == approx([0.5, 0.75])


@pytest.mark.parametrize("case", ["bypass", "split-column"])
def test_the_known_circuits_have_their_values_and_are_found(case):
    problem, known = example(f"cases/{case}"), EXPECTED[case]
    assert flotopt.evaluate(problem, known["circuit"]).objective == approx(known["best_known"])
    for seed in range(3):
        found = flotopt.design(problem, seed=seed, designs=1).designs[0]
        assert found.objective == approx(known["best_known"], rel=1e-6)


@pytest.mark.parametrize(
    ("splitter", "complaint"),
    [
        ({"share": 1.5}, r"splitters\[0\].share.*1"),
        ({"share": {"min": -0.1, "max": 1}}, r"splitters\[0\].share.min"),
        ({"cut_size_um": 50, "sharpness": 2}, r"species\[0\].size_um.*mineral has no size"),
        ({"share": 0.5, "first_to": "S"}, r"splitters\[0\].first_to.*no way out"),
    ],
)
def test_a_splitter_that_cannot_work_is_refused(splitter, complaint):
    with pytest.raises(flotopt.InvalidInput, match=complaint):
        flotopt.evaluate(*with_splitter(**splitter))


def test_a_problem_that_traps_a_species_names_it_and_the_loop():
    rougher = {
        "concentrate_to": "C",
        "tail_to": "tailings",
        "kinetics": shares(mineral=1, rock=0.1),
    }
    cleaner = {"concentrate_to": "concentrate", "tail_to": "R"}
    cleaner["kinetics"] = shares(mineral=0, rock=0.1)
    problem, _ = two_banks(rougher | {"model": "fixed"}, cleaner | {"model": "fixed"})
    with pytest.raises(flotopt.InvalidInput, match="mineral can never leave the loop R -> C -> R"):
        flotopt.design(problem)


def test_a_design_with_several_steady_states_is_warned_of():
    """The mineral's load crowds the rock out of Y, and the rock's crowds the mineral out of B."""

    def cell(name, floats_to, sinks_to, **by_species):
        routes = {"name": name, "concentrate_to": floats_to, "tail_to": sinks_to}
        return routes | {
            "installed_volume_m3": 1,
            "model": "first_order",
            "kinetics": rates(**by_species),
        }

    leak = {"name": "L", "concentrate_to": "tailings", "tail_to": "Y", "model": "fixed"}
    problem = bank() | {"feed_to": "Y"}
    problem["species"][1]["feed_tph"] = 1
    problem["stages"] = [
        cell("Y", "tailings", "A", mineral=0, rock=0.5),
        cell("A", "B", "L", mineral=1, rock=1000),
        cell("B", "concentrate", "Y", mineral=1, rock=0),
        leak | {"kinetics": shares(mineral=0.001, rock=0)},
    ]
    result = flotopt.design(problem)
    assert result.steady_states > 1 and any("steady states" in note for note in result.notes)

"""The example plants give designs that a metallurgist would recognise."""

from functools import cache

import pytest

import flotopt
from tests.model.plants import example


@cache
def designed(name):
    return flotopt.design(example(f"plants/{name}"), no_proof=True)


def outlets(design):
    return {outlet.destination: outlet for outlet in design.outlets}


def test_the_retrofit_gains_with_two_changes_and_keeps_the_grade():
    result = designed("mountain-pass-retrofit")
    design, today = result.designs[0], result.as_built
    assert result.gain == pytest.approx(design.objective - today.objective) and result.gain > 0
    assert sum(" instead of " in change for change in design.changes) <= 2
    assert design.outlets[0].grades["REO"] >= 0.65
    assert design.outlets[0].recoveries["REO"] > today.outlets[0].recoveries["REO"]
    assert [stage.name for stage in design.stages if stage.bare_cost] == ["new_scavenger"]
    assert "a retrofit" in result.proof_obstacles


def test_one_more_changed_stream_is_worth_what_a_new_design_gains():
    design, fields = (
        designed("mountain-pass-retrofit").designs[0],
        example("plants/mountain-pass-retrofit"),
    )
    (limit,) = [c for c in design.constraints if c.name == "maximum changed streams"]
    eased = {**fields, "retrofit": {**fields["retrofit"], "max_changed_streams": 3}}
    gain = flotopt.design(eased).designs[0].objective - design.objective
    assert limit.relaxation_worth == pytest.approx(gain) and gain > 0


@pytest.mark.soak
def test_the_large_plant_regrinds_and_buys_cells_in_rows():
    fields, design = example("plants/copper-molybdenum"), designed("copper-molybdenum").designs[0]
    assert 24 * design.streams[0].solids_tph == pytest.approx(100_000, rel=1e-4)
    sizes = {size["volume_m3"] for size in fields["catalogue"]}
    assert {stage.cell_volume_m3 for stage in design.stages} <= sizes
    rougher, copper = design.stages[0], outlets(design)["copper"]
    assert rougher.rows > 1 and 20 < rougher.cells * rougher.residence_minutes < 40
    assert design.mills and 0.26 <= copper.grades["Cu"] < 0.32
    assert 0.82 < copper.recoveries["Cu"] < 0.92
    assert 0.5 < outlets(design)["molybdenum"].recoveries["Mo"] < 0.8
    assert "copper: As penalty" in [item.name for item in design.economics.revenue_items]


def test_lead_and_zinc_report_to_their_own_concentrates():
    products = outlets(designed("lead-zinc").designs[0])
    lead, zinc = products["lead"], products["zinc"]
    assert 0.6 <= lead.grades["Pb"] < 0.78 and 0.52 <= zinc.grades["Zn"] < 0.58
    assert 0.8 <= lead.recoveries["Pb"] < 0.95 and 0.8 <= zinc.recoveries["Zn"] < 0.95


@pytest.mark.parametrize("name", ["copper-molybdenum", "lead-zinc"])
def test_every_froth_is_a_pulp_that_can_be_pumped(name):
    for froth in designed(name).designs[0].streams[1::2]:
        assert 0.05 < froth.solids_tph / (froth.solids_tph + froth.water_tph) < 0.6, froth.source

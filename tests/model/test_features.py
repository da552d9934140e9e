"""Each plant feature on a case worked by hand, and switched off on the paper's own case."""

import math
from copy import deepcopy

import pytest
from pytest import approx

import flotopt
from tests.model.plants import example

ONE_BANK = {
    "feed_to": "R",
    "stages": [{"name": "R", "concentrate_to": "concentrate", "tail_to": "tailings"}],
}


def rates(**by_species):
    return {name: {"rate_per_minute": k, "max_recovery": 1} for name, k in by_species.items()}


def shares(**by_species):
    return {name: {"max_recovery": share} for name, share in by_species.items()}


def bank(**stage):
    """10 t/h of mineral and 90 of rock. At kτ = 1, two cells float 3/4 of the mineral."""
    fields = {"cells": 2, "residence_minutes": 2, "kinetics": rates(mineral=0.5, rock=0)} | stage
    routes = {"name": "R", "concentrate_to": ["concentrate"], "tail_to": ["tailings"]}
    return {
        "objective": "revenue",
        "species": [
            {"name": "mineral", "feed_tph": 10, "assays": {"Cu": 0.3}, "density_t_per_m3": 5},
            {"name": "rock", "feed_tph": 90, "density_t_per_m3": 2.5},
        ],
        "feed_to": ["R"],
        "stages": [routes | {"model": "first_order"} | {k: v for k, v in fields.items() if v}],
        "products": [{"name": "concentrate", "payables": {"Cu": {"price_per_t": 1000}}}],
        "economics": {"hours_per_year": 1, "cell_cost": {"per_m3": 100}},
        "sizing": {"solids_t_per_m3": 0.5},
    }


def two_banks(rougher, cleaner):
    """A rougher whose concentrate is cleaned, with the cleaner's tail returned."""
    problem = bank()
    problem["stages"] = [
        {"name": "R", "concentrate_to": ["any"], "tail_to": ["any"]} | rougher,
        {"name": "C", "concentrate_to": ["any"], "tail_to": ["any"]} | cleaner,
    ]
    return problem, circuit(R=("C", "tailings"), C=("concentrate", "R"))


def circuit(**routes):
    stages = [{"name": n, "concentrate_to": c, "tail_to": t} for n, (c, t) in routes.items()]
    return {"feed_to": "R", "stages": stages}


def sized(**sizes):
    return {"feed_to": "R", "stages": [ONE_BANK["stages"][0] | sizes]}


def floated(design):
    return dict(design.outlets[0].species_tph)


def limit(design, name):
    return next(report for report in design.constraints if report.name == name)


@pytest.mark.parametrize(
    ("model", "cells", "recovery"),
    [
        ("first_order", 2, 3 / 4),
        ("rectangular", 3, 1 - (1 - 1 / 4) / 2),
        ("rectangular", 1, 1 - math.log(2)),
    ],
)
def test_recovery_models(model, cells, recovery):
    design = flotopt.evaluate(bank(model=model, cells=cells), ONE_BANK)
    assert floated(design) == approx({"mineral": 10 * recovery, "rock": 0})


@pytest.mark.parametrize("cells", [1, 2, 15])
def test_a_tiny_rate_does_not_cancel(cells):
    problem = bank(model="rectangular", cells=cells, kinetics=rates(mineral=1e-14, rock=0))
    first_term = cells * 2e-14 / 2
    assert floated(flotopt.evaluate(problem, ONE_BANK))["mineral"] == approx(
        10 * first_term, rel=1e-9, abs=0
    )


def test_installed_cells_take_their_time_from_the_flow():
    """200 m³/h through 10 m³ is 3 minutes, so kτ = 1.5 and 1 − 2.5⁻² = 0.84."""
    design = flotopt.evaluate(bank(residence_minutes=None, installed_volume_m3=10), ONE_BANK)
    assert design.stages[0].residence_minutes == approx(3)
    assert floated(design)["mineral"] == approx(8.4)


def installed_cleaner(volume_m3):
    """The rougher floats all the mineral, which can then leave by the cleaner's froth alone."""
    cleaner = {"model": "first_order", "installed_volume_m3": volume_m3}
    return two_banks(
        {"model": "fixed", "kinetics": shares(mineral=1, rock=0)},
        cleaner | {"kinetics": rates(mineral=0.5, rock=0)},
    )


@pytest.mark.parametrize(("volume_m3", "feed_tph"), [(1, 30), (2, 15), (0.67, 2010)])
def test_a_recycle_through_installed_cells(volume_m3, feed_tph):
    """kτ = 15 V/F, and the froth 15 V F/(15 V + F) must carry 10 t/h: F = 30 V/(3 V − 2)."""
    design = flotopt.evaluate(*installed_cleaner(volume_m3))
    assert design.stages[1].feed.solids_tph == approx(feed_tph, rel=1e-8)
    assert floated(design)["mineral"] == approx(10, rel=1e-9)


@pytest.mark.parametrize("volume_m3", [0.3, 0.666])
def test_a_loop_that_fills_up_is_reported(volume_m3):
    """Below 2/3 m³ the cleaner cannot float 10 t/h at any flow."""
    with pytest.raises(flotopt.NoSteadyState, match="steady state"):
        flotopt.evaluate(*installed_cleaner(volume_m3))


def test_catalogue_cells_in_parallel_rows():
    """Each of three rows takes 200/3 m³/h, so 10 m³ is 9 minutes and kτ = 4.5."""
    problem = bank(residence_minutes=None, from_catalogue=True, rows={"min": 1, "max": 4})
    problem["catalogue"] = [{"volume_m3": 10, "price": 700}, {"volume_m3": 20}]
    problem["economics"]["cell_cost_per_m3_hour"] = 2
    design = flotopt.evaluate(problem, sized(rows=3, cell_volume_m3=10))
    assert design.stages[0].residence_minutes == approx(9)
    assert floated(design)["mineral"] == approx(10 * (1 - 5.5**-2))
    assert (design.economics.capital, design.economics.costs) == approx((6 * 700, 6 * 10 * 2))
    by_curve = flotopt.evaluate(problem, sized(rows=1, cell_volume_m3=20))
    assert by_curve.economics.capital == approx(2 * 20 * 100)


def test_a_power_law_prices_cells():
    problem = bank(residence_minutes=None, installed_volume_m3=16)
    problem["economics"]["cell_cost"] = {"power_law": {"factor": 1000, "exponent": 0.5}}
    assert flotopt.evaluate(problem, ONE_BANK).economics.capital == approx(2 * 4000)


def test_water_gives_the_volume_and_what_to_add():
    """Pulp is 2 + 36 m³/h of solids and 300 of water; the feed brings 150 of that."""
    problem = bank(solids_fraction=0.25, gas_holdup=0.2, water_recovery_per_cell=0.1)
    problem["sizing"] = {"feed_solids_fraction": 0.4}
    design = flotopt.evaluate(problem, ONE_BANK)
    assert design.stages[0].cell_volume_m3 == approx(338 * 2 / 60 / 0.8)
    assert design.stages[0].water_added_tph == approx(150)
    assert [outlet.water_tph for outlet in design.outlets] == approx([300 * 0.19, 300 * 0.81])


def test_fine_solids_follow_the_water():
    """Rock at ENT 1 splits as the water does. For the mineral q = 1.125, and q + kτ = 2.125."""
    problem = bank(water_recovery_per_cell=0.2)
    problem["species"][0]["entrainment"], problem["species"][1]["entrainment"] = 0.5, 1
    expected = {"mineral": 10 * (1 - 2.125**-2), "rock": 90 * (1 - 0.8**2)}
    assert floated(flotopt.evaluate(problem, ONE_BANK)) == approx(expected)


def test_froth_recovery_scales_the_rate():
    design = flotopt.evaluate(bank(froth_recovery=0.5), ONE_BANK)
    assert floated(design)["mineral"] == approx(10 * (1 - 1.5**-2))


def test_limits_on_froth():
    """A cylinder 2 m across and 2 m high holds 2π m³, with π m² of froth and 2π m of lip."""
    floats = {"model": "fixed", "kinetics": shares(mineral=1, rock=0)}
    problem = bank(residence_minutes=None, installed_volume_m3=2 * math.pi, **floats)
    problem["sizing"]["height_to_diameter"] = 1
    problem["limits"] = {"max_carry_rate_tph_per_m2": 1.5, "max_lip_load_tph_per_m": 1.5}
    design = flotopt.evaluate(problem, ONE_BANK)
    carry, lip = limit(design, "maximum carry rate of R"), limit(design, "maximum lip load of R")
    assert (carry.value, lip.value) == approx((5 / math.pi, 2.5 / math.pi))
    assert lip.satisfied and not carry.satisfied and not design.feasible


def fixed_banks():
    """Mineral: the rougher is fed 10/(1 − 0.8·0.5) = 50/3. Rock: 90/(1 − 0.1·1) = 100."""
    return two_banks(
        {"model": "fixed", "kinetics": shares(mineral=0.8, rock=0.1)},
        {"model": "fixed", "kinetics": shares(mineral=0.5, rock=0)},
    )


def test_circulating_load():
    problem, closed = fixed_banks()
    design = flotopt.evaluate(problem | {"limits": {"max_circulating_load": 0.15}}, closed)
    assert design.circulating_load == approx(1 / 6) and not design.feasible
    assert floated(design) == approx({"mineral": 20 / 3, "rock": 0})


def test_regrind_liberates_at_a_cost():
    """Of 20 t/h locked, 10 float and 6 of those break into 1.5 of mineral and 4.5 of rock."""
    problem, _ = two_banks(
        {"model": "fixed", "kinetics": shares(mineral=0.8, locked=0.5, rock=0)},
        {"model": "fixed", "kinetics": shares(mineral=1, locked=0.25, rock=0)},
    )
    problem["species"].append({"name": "locked", "feed_tph": 20, "assays": {"Cu": 0.075}})
    breaks = {"locked": {"share": 0.6, "into": {"mineral": 0.25, "rock": 0.75}}}
    costs = {"fixed_cost": 50, "cost_by_kw": {"factor": 10, "exponent": 0.5}}
    problem["mills"] = [{"name": "M", "breaks": breaks, "energy_kwh_per_t": 8} | costs]
    problem["economics"]["power_cost_per_kwh"] = 0.1
    routes = circuit(R=("C", "tailings"), C=("concentrate", "tailings"))
    design = flotopt.evaluate(
        problem, routes | {"mills": [{"name": "M", "stream": "R.concentrate"}]}
    )
    assert floated(design) == approx({"mineral": 9.5, "locked": 1, "rock": 0})
    assert design.outlets[1].species_tph["rock"] == approx(94.5)
    assert (design.mills[0].power_kw, design.mills[0].bare_cost) == approx((144, 170))
    assert design.economics.costs == approx(14.4)
    assert floated(flotopt.evaluate(problem, routes))["mineral"] == approx(8)


def smelted(**terms):
    """20 t/h at 15 % Cu, 0.35 % As and 5 g/t Au."""
    problem = bank(model="fixed", kinetics=shares(mineral=1, rock=1 / 9))
    problem["species"][0] |= {"assays": {"Cu": 0.3, "As": 0.007}, "assays_g_per_t": {"Au": 10}}
    problem["products"][0] |= terms
    return flotopt.evaluate(problem, ONE_BANK)


@pytest.mark.parametrize(
    ("rule", "deduction", "paid_tph"),
    [
        ("multiply", 0.01, 0.965 * 2.8),
        ("lesser", 0.01, 2.8),
        ("lesser", 0.001, 0.965 * 3),
        ("lesser", 0.2, 0),
    ],
)
def test_payable_metal(rule, deduction, paid_tph):
    terms = {"price_per_t": 1000, "refining_charge_per_t": 100, "paid_fraction": 0.965}
    design = smelted(payables={"Cu": terms | {"grade_deduction": deduction, "rule": rule}})
    assert design.objective == approx(900 * paid_tph)


def test_a_credit_by_the_troy_ounce():
    gold = {"price_per_troy_ounce": 2000, "refining_charge_per_troy_ounce": 5}
    design = smelted(payables={"Au": gold | {"grade_deduction_g_per_t": 1}})
    assert design.objective == approx(20 * 4 / 31.1034768 * 1995)


@pytest.mark.parametrize(("free_grade", "penalty"), [(0.002, 20 * 1.5 * 3), (0.004, 0)])
def test_charges_and_penalties(free_grade, penalty):
    arsenic = {"free_grade": free_grade, "step": 0.001, "charge_per_t": 3}
    design = smelted(treatment_charge_per_t=8, freight_per_t=2, penalties={"As": arsenic})
    assert design.objective == approx(3000 - 200 - penalty)


def test_limits_on_a_product():
    design = smelted(min_grade={"Cu": 0.15}, max_grade={"As": 0.003}, min_recovery={"Cu": 0.9})
    assert [report.slack for report in design.constraints] == approx([0, -0.0005, 0.1], abs=1e-12)
    assert [report.satisfied for report in design.constraints] == [True, False, True]
    assert [report.binding for report in design.constraints] == [True, False, False]


def test_a_tail_may_be_a_product():
    problem = bank(tail_to=["sand"])
    problem["products"].append({"name": "sand", "value_per_t": {"rock": 2, "mineral": -4}})
    design = flotopt.evaluate(problem, circuit(R=("concentrate", "sand")))
    assert design.objective == approx(7.5 * 300 + 90 * 2 - 2.5 * 4)


@pytest.mark.parametrize(
    ("objective", "value"), [("recovery", 0.75), ("grade", 0.3), ("capital", -2 * 100 * 20 / 3)]
)
def test_technical_objectives(objective, value):
    assert flotopt.evaluate(bank() | {"objective": objective}, ONE_BANK).objective == approx(value)


@pytest.mark.parametrize(("discount_rate", "annuity"), [(0, 2), (0.25, 0.8 + 0.64)])
def test_net_present_worth(discount_rate, annuity):
    """Cells cost 1,000 bare. Profit is 2,250·10 − 1,000 − 1,500 of depreciation = 20,000."""
    problem = bank() | {"objective": "net_present_worth"}
    problem["economics"] = {
        "hours_per_year": 10,
        "cell_cost": {"constant": 500},
        "lang_factor": 3,
        "working_capital_factor": 1,
        "ore_cost_per_t": 1,
        "tax_rate": 0.25,
        "discount_rate": discount_rate,
        "life_years": 2,
    }
    assert flotopt.evaluate(problem, ONE_BANK).objective == approx(16_500 * annuity - 4000)


def test_a_retrofit_pays_only_for_what_is_new():
    """One more cell at 1,000, a new bank at 500, and one stream rerouted at 70."""
    kinetics = {"model": "first_order", "kinetics": rates(mineral=0.5, rock=0.01)}
    problem, changed = two_banks(
        kinetics | {"installed_volume_m3": 10, "cells": {"min": 2, "max": 3}},
        kinetics | {"installed_volume_m3": 5, "optional": True},
    )
    problem["retrofit"] = {
        "as_built": sized(cells=2),
        "cost_per_changed_stream": 70,
        "max_changed_streams": 1,
        "max_new_stages": 0,
    }
    changed["stages"][0]["cells"] = 3
    today, design = flotopt.evaluate(problem, sized(cells=2)), flotopt.evaluate(problem, changed)
    assert (today.economics.capital, today.changes, today.feasible) == (0, [], True)
    assert design.economics.capital == approx(1570)
    assert design.changes == [
        "The concentrate of R goes to C instead of concentrate.",
        "Stage C is added, with its concentrate to concentrate and its tail to R.",
        "Stage R has 3 cells instead of 2.",
    ]
    assert [report.name for report in design.constraints if not report.satisfied] == [
        "maximum new stages"
    ]


@pytest.mark.parametrize(
    ("routes", "complaint"),
    [
        (
            {"R": ("concentrate", "C"), "C": ("tailings", "R")},
            "rock can never leave the loop R -> C -> R",
        ),
        ({"R": ("C", "C"), "C": ("concentrate", "tailings")}, "both its streams"),
        ({"R": ("concentrate", "tailings"), "C": ("R", "tailings")}, "C gets no feed"),
        ({"R": ("concentrate", "tailings")}, "C is not optional"),
    ],
)
def test_circuits_without_a_balance_are_refused(routes, complaint):
    stage = {"model": "fixed", "kinetics": shares(mineral=0.5, rock=0)}
    with pytest.raises(flotopt.InvalidInput, match=complaint):
        flotopt.evaluate(two_banks(stage, stage)[0], circuit(**routes))


PAPER = example("cases/npw-4")
PUBLISHED = example("cases/expected")["npw-4"]["published"][0]["circuit"]


def each(records, **fields):
    for record in records:
        record |= fields


def no_entrainment(problem, _):
    each(problem["stages"], water_recovery_per_cell=0.1)


def no_water_to_the_froth(problem, _):
    each(problem["species"], entrainment=1)
    each(problem["stages"], water_recovery_per_cell=0)


def perfect_froth_and_one_row(problem, _):
    each(problem["stages"], froth_recovery=1, rows=1)


def water_at_the_papers_density(problem, _):
    each(problem["species"], density_t_per_m3=2.7)
    each(problem["stages"], solids_fraction=1 / (1 / 0.37 + 1 - 1 / 2.7), gas_holdup=1 - 1 / 1.3)
    problem["sizing"] = {"cell_volume_m3": problem["sizing"]["cell_volume_m3"]}


def installed_as_sized(problem, plant):
    reports = flotopt.evaluate(PAPER, PUBLISHED).stages
    for stage, entry, report in zip(problem["stages"], plant["stages"], reports, strict=True):
        stage["installed_volume_m3"] = report.cell_volume_m3
        del stage["residence_minutes"], entry["residence_minutes"]


def a_catalogue_of_those_sizes(problem, plant):
    installed_as_sized(problem, plant)
    for stage, entry in zip(problem["stages"], plant["stages"], strict=True):
        entry["cell_volume_m3"], stage["from_catalogue"] = stage.pop("installed_volume_m3"), True
    problem["catalogue"] = [{"volume_m3": entry["cell_volume_m3"]} for entry in plant["stages"]]


def a_mill_with_nothing_to_break(problem, plant):
    problem["species"].append({"name": "absent", "feed_tph": 0})
    for stage in problem["stages"]:
        stage["kinetics"] |= rates(absent=1)
    problem["mills"] = [{"name": "M", "breaks": {"absent": {"share": 1, "into": {"G": 1}}}}]
    plant["mills"] = [{"name": "M", "stream": "R.concentrate"}]


def free_terms_and_an_idle_product(problem, _):
    penalty = {"free_grade": 0.9, "step": 0.01, "charge_per_t": 5}
    problem["products"][0] |= {"freight_per_t": 0, "penalties": {"Cu": penalty}}
    problem["products"].append({"name": "idle", "value_per_t": {"P": 100}})
    problem["stages"][-1]["tail_to"].append("idle")


def loose_limits(problem, _):
    problem["sizing"]["height_to_diameter"] = 1
    problem["limits"] = {"max_circulating_load": 9, "max_carry_rate_tph_per_m2": 99}


@pytest.mark.parametrize(
    "switch_off",
    [
        no_entrainment,
        no_water_to_the_froth,
        perfect_froth_and_one_row,
        water_at_the_papers_density,
        installed_as_sized,
        a_catalogue_of_those_sizes,
        a_mill_with_nothing_to_break,
        free_terms_and_an_idle_product,
        loose_limits,
    ],
)
def test_a_feature_switched_off_gives_the_papers_model(switch_off):
    problem, plant = deepcopy(PAPER), deepcopy(PUBLISHED)
    switch_off(problem, plant)
    design, paper = flotopt.evaluate(problem, plant), flotopt.evaluate(PAPER, PUBLISHED)
    assert problem != PAPER and design.feasible
    assert design.objective == approx(paper.objective, rel=1e-10)
    assert {name: floated(design)[name] for name in floated(paper)} == approx(
        floated(paper), rel=1e-9
    )


def test_a_retrofit_that_changes_nothing_earns_what_the_paper_does():
    problem, plant = deepcopy(PAPER), deepcopy(PUBLISHED)
    installed_as_sized(problem, plant)
    money = flotopt.evaluate(problem | {"retrofit": {"as_built": plant}}, plant).economics
    paper = flotopt.evaluate(PAPER, PUBLISHED).economics
    assert (money.revenue, money.costs, money.capital) == approx((paper.revenue, paper.costs, 0))

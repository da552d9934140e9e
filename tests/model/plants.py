"""Problems for tests: the shipped ones, and random ones with any mix of the plant features."""

import json
import random
from dataclasses import replace
from pathlib import Path

import yaml

from flotopt.files.loading import parse_problem
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.circuit import Bank, Circuit, PlacedFeed, PlacedMill, Split
from flotopt.model.validity import circuit_faults

EXAMPLES = Path(__file__).parents[2] / "examples"
KINETIC_MODELS = ["rectangular", "first_order"]
FEATURES = (
    "optional_stages",
    "installed",
    "catalogue",
    "rows",
    "water",
    "entrainment",
    "froth",
    "regrind",
    "products",
    "smelter_terms",
    "limits",
    "retrofit",
    "columns",
    "splitters",
    "cyclones",
    "extra_feeds",
    "recycle_costs",
    "technical_objective",
)
MIXES = {
    "none": (),
    **{name: (name,) for name in FEATURES},
    "closed_regrind": ("cyclones", "regrind", "water", "recycle_costs"),
    "idle_stages": ("splitters", "optional_stages", "installed", "limits"),
    "wet_feeds": ("splitters", "extra_feeds", "water", "entrainment", "recycle_costs"),
    "all_but_the_objective": FEATURES[:-1],
    "all": FEATURES,
}


def example(name):
    return yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text())


def first_units(name, count):
    fields = example(f"cases/{name}")
    stages = [s | {"concentrate_to": "any", "tail_to": "any"} for s in fields["stages"][:count]]
    return fields | {"stages": stages, "feed_to": "any"}


def problem_of(fields):
    """Through the reader of files, so that only what a user may write is tested."""
    return problem_from_message(parse_problem(json.dumps(fields)))


def random_fields(rng, features, stages=None):
    names = [f"U{i}" for i in range(stages or rng.randint(2, 6))]
    species = _species(rng, features)
    fields = {
        "objective": rng.choice(["revenue", "net_present_worth"]),
        "species": species,
        "feed_to": names,
        "stages": [_stage(rng, features, name, species) for name in names],
        "products": _products(rng, features),
        "economics": _economics(rng),
        "sizing": {"cell_volume_m3": {"min": 2, "max": 250}, "height_to_diameter": 0.9},
    }
    if "water" not in features:
        fields["sizing"] |= {"gas_factor": 1.2, "solids_t_per_m3": rng.uniform(0.3, 0.5)}
    elif rng.random() < 0.5:
        fields["sizing"]["feed_solids_fraction"] = 0.45
    if "catalogue" in features:
        priced = {"volume_m3": 40, "price": 9e4, "froth_area_m2": 11, "lip_length_m": 20}
        fields["catalogue"] = [{"volume_m3": 10}, priced, {"volume_m3": 100}]
    if "regrind" in features:
        fields["mills"] = _mills(rng, names)
    _add_splitters(rng, features, fields)
    if "extra_feeds" in features:
        brings = {"rich": rng.uniform(1, 3), "rock": rng.uniform(20, 90)}
        fields["extra_feeds"] = [
            {"name": "dump", "to": ["any"], "species_tph": brings, "cost_per_t": 1.5},
            {"name": "tolled", "to": ["U0"], "species_tph": {"locked": 4}},
        ]
        if "water" in features:
            fields["extra_feeds"][0]["solids_fraction"] = 0.6
    if "recycle_costs" in features:
        fields["objective"] = rng.choice(["profit", "net_present_worth"])
        fields["economics"]["pumping_cost_per_t"] = 0.4
        if "water" in features:
            fields["economics"] |= {"water_cost_per_t": 0.7, "thickening_cost_per_t": 0.3}
    if "limits" in features:
        fields["limits"] = {
            "max_circulating_load": rng.uniform(0.2, 2),
            "max_carry_rate_tph_per_m2": rng.uniform(1, 5),
            "max_lip_load_tph_per_m": rng.uniform(1, 5),
            "max_capital": rng.uniform(2e6, 2e7),
            "max_cell_carry_rate_tph_per_m2": 6,
            "max_cell_lip_load_tph_per_m": 6,
        }
    if "technical_objective" in features:
        fields["objective"] = rng.choice(["recovery", "grade", "capital"])
        fields["goal"] = {"product": "first", "element": "Cu"}
    if "retrofit" in features:
        _make_retrofit(rng, fields)
    return fields


def random_circuit(rng, problem):
    """A valid circuit, with sizes inside the problem's ranges."""
    while True:
        used = [s for s in problem.stages if not s.optional or rng.random() < 0.6]
        splitters = [s for s in problem.splitters if not s.optional or rng.random() < 0.7]
        if not used:
            continue
        feed_to, routes = _routes(rng, problem, [*used, *splitters])
        banks = tuple(_bank(rng, stage, routes[stage.name]) for stage in used)
        splits = tuple(_split(rng, splitter, routes[splitter.name]) for splitter in splitters)
        feeds = tuple(
            PlacedFeed(feed.name, rng.choice([to for to in feed.to if to in routes]))
            for feed in problem.extra_feeds
        )
        circuit = Circuit(feed_to, banks, (), splits, feeds)
        circuit = replace(circuit, mills=_placed_mills(rng, problem, circuit))
        if not circuit_faults(problem, circuit):
            return circuit


def random_cases(mix, problems, circuits):
    """Seeded problems, each with its circuits."""
    for number in range(problems):
        rng = random.Random(f"{mix} {number}")
        problem = problem_of(random_fields(rng, MIXES[mix]))
        yield problem, [random_circuit(rng, problem) for _ in range(circuits)]


def _species(rng, features):
    cu, mo = rng.uniform(0.3, 0.6), rng.uniform(0.3, 0.6)
    rows = [
        ("rich", rng.uniform(5, 30), {"Cu": cu, "As": 0.01}, 20),
        ("other", rng.uniform(1, 10), {"Mo": mo}, 0),
        ("locked", rng.uniform(5, 40), {"Cu": 0.25 * cu, "As": 0.0025}, 5),
        ("lump", rng.uniform(5, 40), {"Cu": 0.125 * cu, "As": 0.00125, "Mo": 0.1 * mo}, 2.5),
        ("rock", rng.uniform(100, 400), {}, 0),
        ("trace", 1e-9, {"Cu": 0.1}, 0),
    ]
    species = [
        {"name": name, "feed_tph": tph, "assays": assays, "assays_g_per_t": {"Au": gold}}
        for name, tph, assays, gold in rows
    ]
    for one in species:
        if "water" in features:
            one["density_t_per_m3"] = rng.uniform(2.5, 6)
        if "entrainment" in features:
            one["entrainment"] = rng.choice([0, 1, rng.random()])
        if "cyclones" in features:
            one |= {"size_um": rng.choice([8, 40, 75, 160]), "mineral": one["name"][0]}
    rng.shuffle(species)
    return species


def _stage(rng, features, name, species):
    model = rng.choice([*KINETIC_MODELS, *KINETIC_MODELS, "fixed"])
    if "columns" in features and (name == "U1" or rng.random() < 0.4):
        model = "column"
    stage = {
        "name": name,
        "concentrate_to": ["any"],
        "tail_to": ["any"],
        "cells": {"min": 1, "max": rng.choice([2, 6, 17])},
        "model": model,
        "kinetics": {one["name"]: _kinetics(rng, one["name"], model) for one in species},
        "optional": "optional_stages" in features and name != "U0",
    }
    if model == "column":
        stage["dispersion_number"] = rng.choice([0, 1e-9, 0.3, 2, 1e4])
        stage["cell_cost"] = {"constant": 9e4, "power_law": {"factor": 9000, "exponent": 0.6}}
    kinds = [kind for kind in ("installed", "catalogue") if kind in features]
    kind = kinds[-1] if kinds and name == "U1" else rng.choice([*kinds, *kinds, "to suit"])
    if kind == "installed":
        stage["installed_volume_m3"] = rng.uniform(10, 100)
    elif kind == "catalogue":
        stage["from_catalogue"] = True
    if kind == "to suit" or rng.random() < 0.3:
        stage["residence_minutes"] = {"min": 1, "max": 6}
    if "rows" in features:
        stage["rows"] = {"min": 1, "max": 3}
    if "water" in features:
        stage |= {"solids_fraction": rng.uniform(0.15, 0.5), "gas_holdup": rng.uniform(0, 0.25)}
    if "entrainment" in features and (name == "U0" or rng.random() < 0.7):
        stage["water_recovery_per_cell"] = rng.uniform(0.005, 0.1)
    if "froth" in features:
        stage["froth_recovery"] = rng.uniform(0.2, 1)
    return stage


def _kinetics(rng, species, model):
    floats = species in ("rich", "other")
    kinetics = {"max_recovery": rng.uniform(0.6, 0.99) if floats else rng.uniform(0.02, 0.4)}
    if model != "fixed":
        kinetics["rate_per_minute"] = 10 ** (rng.uniform(-1, 0.3) if floats else rng.uniform(-3, 0))
    return kinetics


def _products(rng, features):
    copper = {"price_per_t": 8000, "paid_fraction": 0.965, "grade_deduction": 0.01}
    first = {
        "name": "first",
        "min_grade": {"Cu": rng.uniform(0.03, 0.15)},
        "treatment_charge_per_t": rng.uniform(50, 300),
        "payables": {"Cu": copper | {"refining_charge_per_t": 180}},
    }
    if "smelter_terms" in features:
        first["payables"]["Cu"]["rule"] = "lesser"
        gold = {"price_per_troy_ounce": 2000, "refining_charge_per_troy_ounce": 5}
        first["payables"]["Au"] = gold | {"grade_deduction_g_per_t": 3, "rule": "lesser"}
        first |= {
            "freight_per_t": 40,
            "penalties": {"As": {"free_grade": 0.002, "step": 0.001, "charge_per_t": 3}},
            "max_grade": {"As": 0.008},
            "min_recovery": {"Cu": 0.3},
        }
    second = {
        "name": "second",
        "payables": {"Mo": {"price_per_t": 9000}},
        "value_per_t": {"rock": -300, "rich": 100},
    }
    return [first, second] if "products" in features else [first]


def _economics(rng):
    quadratic = {"constant": 16000, "per_m3": 1700, "per_m3_squared": -2}
    return {
        "hours_per_year": 7200,
        "cell_cost": rng.choice([quadratic, {"power_law": {"factor": 25351, "exponent": 0.452}}]),
        "lang_factor": 3.9,
        "working_capital_factor": 0.9,
        "cell_cost_per_m3_hour": 0.3,
        "ore_cost_per_t": 5,
        "power_cost_per_kwh": 0.1,
        "tax_rate": 0.35,
        "discount_rate": rng.choice([0, 0.08]),
        "life_years": 15,
    }


def _mills(rng, stages):
    """What the first makes, the second breaks again."""
    breaks = [
        {"lump": {"share": rng.random(), "into": {"locked": 0.5, "other": 0.1, "rock": 0.4}}},
        {"locked": {"share": rng.choice([1, 0.6]), "into": {"rich": 0.25, "rock": 0.75}}},
    ]
    return [
        {
            "name": f"mill{number}",
            "streams": [f"{stage}.{end}" for stage in stages for end in ("concentrate", "tail")],
            "breaks": broken,
            "energy_kwh_per_t": rng.uniform(5, 20),
            "fixed_cost": 1e5,
            "cost_by_kw": {"factor": 5000, "exponent": 0.7},
        }
        for number, broken in enumerate(breaks)
    ]


def _add_splitters(rng, features, fields):
    anywhere = {"first_to": ["any"], "second_to": ["any"], "optional": True}
    splitters = []
    if "splitters" in features:
        splitters.append({"name": "free", **anywhere, "share": {"min": 0, "max": 1}})
        splitters.append({"name": "set", **anywhere, "share": rng.random(), "fixed_cost": 2e4})
    if "cyclones" in features:
        cut = {"cut_size_um": rng.uniform(30, 90), "sharpness": 2.5, "bypass": rng.uniform(0, 0.4)}
        splitters.append({"name": "cyclone", **anywhere, **cut, "fixed_cost": 8e4})
        for mill in fields.get("mills", ()):
            splitters[-1]["first_to"] = ["any", "cyclone"]
            mill["streams"] += ["cyclone.first"]
    if splitters:
        fields |= {"splitters": splitters, "feed_to": ["any"]}
        if "water" in features:
            fields["sizing"]["feed_solids_fraction"] = 0.4


def _routes(rng, problem, units):
    """A random tree feeds every unit, and the streams that it leaves free go anywhere allowed."""
    units = rng.sample(units, len(units))
    routes = {unit.name: [None, None] for unit in units}
    wanting = [*(unit.name for unit in units[1:]), *problem.outlets]
    for number, place in enumerate(wanting, start=1):
        free = [
            (unit.name, outlet)
            for unit in units[:number]
            for outlet, allowed in enumerate(unit.routes)
            if routes[unit.name][outlet] is None and place in allowed
        ]
        if free:
            name, outlet = rng.choice(free)
            routes[name][outlet] = place
    places = {*routes, *problem.outlets}
    for unit in units:
        chosen = routes[unit.name]
        for outlet, allowed in enumerate(unit.routes):
            if chosen[outlet] is None:
                others = [to for to in allowed if to in places and to not in chosen]
                closes = unit.name in others and rng.random() < 0.7
                chosen[outlet] = unit.name if closes else rng.choice(others or allowed)
    return units[0].name, routes


def _split(rng, splitter, routes):
    ends = splitter.share and (splitter.share.min, splitter.share.max)
    return Split(splitter.name, *routes, ends and rng.choice([*ends, rng.uniform(*ends)]))


def _placed_mills(rng, problem, circuit):
    """A cyclone that feeds itself gets the last mill."""
    free = [stream for stream, to in circuit.routes.items() if to not in problem.outlets]
    closed = [stream for stream in free if circuit.routes[stream] == stream.unit]
    mills = []
    for mill in reversed(problem.mills):
        streams = closed or [stream for stream in mill.streams if stream in free]
        if streams and (closed or rng.random() < 0.8):
            mills.insert(0, PlacedMill(mill.name, rng.choice(streams)))
            free.remove(mills[0].stream)
            closed = []
    return tuple(mills)


def _bank(rng, stage, routes):
    minutes = stage.residence_minutes
    return Bank(
        stage.name,
        *routes,
        rng.randint(stage.cells.min, stage.cells.max),
        rng.uniform(minutes.min, minutes.max) if stage.sized_to_suit else None,
        rng.randint(stage.rows.min, stage.rows.max),
        rng.choice(stage.sizes).volume_m3 if stage.sizes else None,
    )


def _make_retrofit(rng, fields):
    """The first two stages stand, as a rougher and a cleaner; the others may be added."""
    for stage in fields["stages"][:2]:
        stage.pop("from_catalogue", None)
        stage |= {"installed_volume_m3": rng.uniform(20, 60)}
    for stage in fields["stages"][2:]:
        stage["optional"] = True
    if not any(stage.get("from_catalogue") for stage in fields["stages"]):
        fields.pop("catalogue", None)
    rougher = {"name": "U0", "concentrate_to": "U1", "tail_to": "tailings", "cells": 2, "rows": 1}
    cleaner = {"name": "U1", "concentrate_to": "first", "tail_to": "U0", "cells": 1, "rows": 1}
    mills = [{"name": "mill1", "stream": "U0.concentrate"}] if "mills" in fields else []
    feeds = [{"name": feed["name"], "to": "U0"} for feed in fields.get("extra_feeds", ())]
    fields["retrofit"] = {
        "as_built": {
            "feed_to": "U0",
            "stages": [rougher, cleaner],
            "mills": mills,
            "extra_feeds": feeds,
        },
        "max_changed_streams": rng.randint(1, 4),
        "max_new_stages": rng.randint(1, 2),
        "cost_per_changed_stream": 5e4,
    }

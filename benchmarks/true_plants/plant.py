"""One true plant from a seed, and the base that its engineer would write."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from google.protobuf.json_format import MessageToDict

import flotopt
from benchmarks.true_plants.flowsheets import FLOWSHEETS, OTHER_UNITS, Duty
from benchmarks.true_plants.ores import (
    GANGUE,
    ORES,
    SIZES_UM,
    SPREADS,
    Mineral,
    Particles,
    dumped,
    in_sizes,
    particles_of,
)
from flotopt_client.v1.design_pb2 import Design

Fields = dict[str, Any]
HIDDEN = ("model", "kinetics", "water_recovery_per_cell")  # of a stage, from the calibration
PRODUCTS = ("concentrate", "zinc")


@dataclass(frozen=True)
class TruePlant:
    description: str
    truth: Fields
    minerals: tuple[Mineral, ...]
    laboratory_rates: list[float]  # by species
    today: Design
    best_gain: float

    @property
    def base(self) -> Fields:
        stages = [
            {key: value for key, value in stage.items() if key not in HIDDEN or value == "column"}
            for stage in self.truth["stages"]
        ]
        base = {key: value for key, value in self.truth.items() if key != "species"}
        for units, hidden in (("extra_feeds", "species_tph"), ("mills", "breaks")):
            base[units] = [{k: v for k, v in u.items() if k != hidden} for u in base.get(units, ())]
        return base | {"stages": stages}


def true_plant(seed: int) -> TruePlant:
    """Flowsheets, ores and spreads take turns. Every fifth plant already has its best routes."""
    random = np.random.default_rng(seed)
    sheet = list(FLOWSHEETS)[seed % len(FLOWSHEETS)]
    ore = "lead and zinc" if sheet == "two products" else list(ORES)[seed // len(FLOWSHEETS) % 4]
    spread, entrained = SPREADS[random.integers(len(SPREADS))], random.random() < 0.5
    particles = particles_of(ore, spread, entrained, random)
    others = deepcopy(OTHER_UNITS.get(sheet, {}))
    particles = in_sizes(particles, random) if "mills" in others else particles
    particles += dumped(particles, random) if "extra_feeds" in others else []
    truth = _built(FLOWSHEETS[sheet], others, ORES[ore], particles, random)
    best = flotopt.design(truth, designs=1)
    while seed % 5 == 0 and best.gain > 0:
        truth["retrofit"]["as_built"] = MessageToDict(
            best.designs[0].circuit, preserving_proto_field_name=True
        )
        best = flotopt.design(truth, designs=1)
    about = f"{sheet}, {ore}, {spread}" + ", entrained" * entrained
    return TruePlant(about, truth, ORES[ore], [p.rate for p in particles], best.as_built, best.gain)


def _built(
    duties: tuple[Duty, ...],
    others: Fields,
    minerals: tuple[Mineral, ...],
    particles: list[Particles],
    random: np.random.Generator,
) -> Fields:
    """Cells are sized for a residence time, and the terms are set by what the plant then makes."""
    tph, scale_up = random.uniform(200, 2000), random.uniform(1.5, 3.5)
    depressed = {m.name: random.uniform(0.3, 1) for m in (*minerals[1:], GANGUE)}
    truth: Fields = {
        "objective": "revenue",
        "species": [
            {
                "name": f"s{k}",
                "feed_tph": 0 if p.is_dumped else tph * p.share,
                "assays": p.assays,
                "entrainment": min(p.entrainment, 1),
            }
            | ({"size_um": p.size_um} if p.size_um else {})
            for k, p in enumerate(particles)
        ],
        "feed_to": ["rougher"],
        "stages": [_stage(d, minerals, particles, scale_up, depressed, random) for d in duties],
        "products": [{"name": name} for name in PRODUCTS[: 1 + max(d.floats for d in duties)]],
        "economics": {"hours_per_year": 8000},
        "sizing": {"gas_factor": 1.15, "solids_t_per_m3": 0.42},
    }
    truth |= others
    for feed in others.get("extra_feeds", ()):
        feed["species_tph"] = {
            f"s{k}": tph * p.share for k, p in enumerate(particles) if p.is_dumped
        }
    for mill in others.get("mills", ()):
        share = random.uniform(0.3, 0.6)
        mill["breaks"] = {
            f"s{k}": {"share": share, "into": {f"s{k + 1}": 1}}
            for k, p in enumerate(particles)
            if p.size_um != SIZES_UM[-1]
        }
    sold = list(zip(truth["products"], minerals, strict=False))
    for product, mineral in sold:
        product["payables"] = {
            next(iter(mineral.assays)): {"price_per_t": mineral.price_per_t, "paid_fraction": 0.95}
        }
    today = flotopt.evaluate(truth, as_built := _first_choices(truth))
    for stage, sized in zip(truth["stages"], today.stages, strict=True):
        del stage["residence_minutes"]
        stage["installed_volume_m3"] = float(f"{sized.cell_volume_m3:.3g}")
    for (product, mineral), outlet in zip(sold, today.outlets, strict=False):
        grade = outlet.grades[element := next(iter(mineral.assays))]
        product["min_grade"] = {element: grade * random.uniform(0.65, 0.85)}
        product["treatment_charge_per_t"] = grade * mineral.price_per_t * random.uniform(0.05, 0.2)
    retrofit = {"as_built": as_built, "max_changed_streams": 2}
    return truth | {"retrofit": retrofit, "limits": {"max_circulating_load": 1.5}}


def _stage(
    duty: Duty,
    minerals: tuple[Mineral, ...],
    particles: list[Particles],
    scale_up: float,
    depressed: dict[str, float],
    random: np.random.Generator,
) -> Fields:
    """Its rates differ from the laboratory's by mineral, by class and by chance."""
    pace = random.uniform(*((0.3, 0.7) if duty.is_cleaner else (0.65, 1.1))) / scale_up
    factors = {m.name: pace * random.lognormal(0, 0.12) for m in (*minerals, GANGUE)}
    for name in depressed.keys() - {minerals[duty.floats].name} if duty.is_cleaner else ():
        factors[name] *= depressed[name]
    if len(minerals) == 3 and not duty.floats:  # the zinc waits for its activator
        factors["sphalerite"] *= random.uniform(0.03, 0.08)
    tilt, cells = (
        random.normal(0, 0.06),
        int(random.integers(*((2, 5) if duty.is_cleaner else (3, 7)))),
    )
    rates = [
        p.rate and factors[p.mineral] * p.rate ** (1 + tilt) * random.lognormal(0, 0.08)
        for p in particles
    ]
    stage = {
        "name": duty.name,
        "concentrate_to": duty.concentrate_to.split(),
        "tail_to": duty.tail_to.split(),
        "cells": cells,
        "residence_minutes": scale_up * random.uniform(3.5, 8) / cells,
        "model": "first_order",
        "kinetics": {
            f"s{k}": {"rate_per_minute": rate, "max_recovery": 1} for k, rate in enumerate(rates)
        },
    }
    if duty.is_column:
        return stage | {"model": "column", "dispersion_number": 0.5, "froth_recovery": 0.6}
    water = random.uniform(*((0.03, 0.1) if duty.is_cleaner else (0.02, 0.05)))
    return stage | {"water_recovery_per_cell": water}


def _first_choices(truth: Fields) -> Fields:
    def placed(kind: str, *fields: str) -> list[Fields]:
        return [{"name": u["name"]} | {f: u[f][0] for f in fields} for u in truth.get(kind, ())]

    return {
        "feed_to": "rougher",
        "stages": placed("stages", "concentrate_to", "tail_to"),
        "splitters": placed("splitters", "first_to", "second_to"),
        "extra_feeds": placed("extra_feeds", "to"),
        "mills": [{"name": m["name"], "stream": m["streams"][0]} for m in truth.get("mills", ())],
    }

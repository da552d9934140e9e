"""Small plants whose truth is stated here, and the exact surveys that they would give."""

from copy import deepcopy

import numpy as np
from google.protobuf.json_format import MessageToDict

import flotopt
from flotopt_client.v1.calibration_pb2 import SurveySource
from flotopt_client.v1.design_pb2 import StreamKind
from tests.report.circuits import EXAMPLES

PLANT_A = EXAMPLES / "surveys" / "plant-a"
MINERALS = {"chalcopyrite": {"Cu": 0.346, "S": 0.349}, "pyrite": {"S": 0.534}}
# Each species' mineral, size, t/h and rate.
ORE = {
    "cp_coarse": ("chalcopyrite", 150, 9, 0.25),
    "cp_fine": ("chalcopyrite", 37, 15, 0.6),
    "py_coarse": ("pyrite", 150, 20, 0.03),
    "py_fine": ("pyrite", 37, 15, 0.08),
    "sand": ("gangue", 150, 550, 0.001),
    "slime": ("gangue", 37, 390, 0.004),
}
SIEVES = {"+75": 150, "-75": 37}


def stage(name, concentrate_to, tail_to, m3, pace):
    kinetics = {s: {"rate_per_minute": pace * k, "max_recovery": 1} for s, (*_, k) in ORE.items()}
    routes = {"concentrate_to": concentrate_to.split(), "tail_to": tail_to.split()}
    cells = {"cells": 4, "installed_volume_m3": m3, "model": "first_order", "kinetics": kinetics}
    return {"name": name} | routes | cells


def truth(*features):
    """A rougher, a scavenger and a cleaner, with what each feature adds or replaces."""
    plant = {
        "objective": "revenue",
        "species": [
            {
                "name": name,
                "mineral": m,
                "size_um": um,
                "feed_tph": tph,
                "assays": MINERALS.get(m, {}),
            }
            for name, (m, um, tph, _) in ORE.items()
        ],
        "feed_to": ["rougher"],
        "stages": [
            stage("rougher", "cleaner", "scavenger", 100, 1.0),
            stage("scavenger", "rougher", "tailings", 90, 0.7),
            stage("cleaner", "concentrate", "tailings", 10, 0.5),
        ],
        "products": [{"name": "concentrate", "payables": {"Cu": {"price_per_t": 8500}}}],
        "economics": {"hours_per_year": 8000},
        "sizing": {"solids_t_per_m3": 0.4},
    }
    rougher, _, cleaner = plant["stages"]
    if "water" in features:
        plant["sizing"] = {"feed_solids_fraction": 0.35}
        for one in plant["stages"]:
            one |= {"solids_fraction": 0.3, "gas_holdup": 0.1, "water_recovery_per_cell": 0.03}
        for one in plant["species"]:
            one["density_t_per_m3"] = 4.5 if one["assays"] else 2.7
    if "column" in features:
        cleaner |= {"model": "column", "dispersion_number": 0.4, "froth_recovery": 0.5}
    if "fixed" in features:
        del rougher["installed_volume_m3"]
        shares = {s: {"max_recovery": 8 * k / (1 + 8 * k)} for s, (*_, k) in ORE.items()}
        rougher |= {"model": "fixed", "kinetics": shares}
    if "feed split" in features:
        ways = {"first_to": ["rougher"], "second_to": ["scavenger"], "share": 0.8}
        plant |= {"feed_to": ["split"], "splitters": [{"name": "split"} | ways]}
    if "second feed" in features:
        brought = {"cp_coarse": 1.0, "py_fine": 3.0, "sand": 100.0}
        plant["extra_feeds"] = [{"name": "dump", "to": ["scavenger"], "species_tph": brought}]
    if "regrind" in features:
        rougher["concentrate_to"] = ["cyclone"]
        cut = {"cut_size_um": 70, "sharpness": 2.5, "bypass": 0.2}
        ways = {"name": "cyclone", "first_to": ["cyclone"], "second_to": ["cleaner"]}
        names = list(ORE)
        breaks = {
            coarse: {"share": 0.55, "into": {fine: 1}}
            for coarse, fine in zip(names[::2], names[1::2], strict=True)
        }
        mill = {"name": "mill", "streams": ["cyclone.first"], "required": True, "breaks": breaks}
        plant |= {"splitters": [ways | cut], "mills": [mill]}
    return plant


def retrofit_of(plant):
    """With other places that its middlings may go to."""
    as_built = MessageToDict(design_of(plant).circuit, preserving_proto_field_name=True)
    plant["stages"][1]["concentrate_to"].append("cleaner")
    plant["stages"][2]["tail_to"] += ["rougher", "scavenger"]
    return plant | {"retrofit": {"as_built": as_built}}


def base_of(plant):
    """What its engineer knows without a test."""
    base = deepcopy(plant)
    del base["species"]
    for units, hidden in (
        ("stages", "kinetics"),
        ("extra_feeds", "species_tph"),
        ("mills", "breaks"),
    ):
        for unit in base.get(units, ()):
            del unit[hidden]
    return base


def design_of(plant):
    return flotopt.design(plant, no_proof=True, max_iterations=1).designs[0]


def streams_of(design):
    """By the names that a survey gives them."""
    named = {}
    for stream in design.streams:
        kind = StreamKind.Name(stream.kind).rpartition("_")[2].lower()
        named[(stream.source or "Feed") if kind == "feed" else f"{stream.source} {kind}"] = stream
    return named


def survey_of(design, sized=False, placed=False):
    """Without error. Only the feeds are weighed."""
    samples = {name: dict(stream.species_tph) for name, stream in streams_of(design).items()}
    samples |= {f"{mill.name} discharge": dict(mill.discharge_tph) for mill in design.mills}
    rows = ["Stream,From,To,Size (µm),Mass (%),Solids (t/h),Cu (%),Cu RSD (%),S (%),S RSD (%)"]
    for name, flows in samples.items():
        tph, stream = sum(flows.values()), streams_of(design).get(name)
        places = f"{stream.source},{stream.destination}" if placed else ","
        rows.append(f"{name},{places},,,{'' if ' ' in name else tph},{_assays(flows)}")
        for sieve, um in SIEVES.items() if sized else ():
            part = {species: flow for species, flow in flows.items() if ORE[species][1] == um}
            rows.append(f"{name},,,{sieve},{100 * sum(part.values()) / tph},,{_assays(part)}")
    return SurveySource(file={"name": "survey.csv", "content": "\n".join(rows).encode()})


def batch_test_of(flows, scale_up=2.0):
    """Without error, on a sample of these flows."""
    times = np.array([0, 0.5, 1, 2, 4, 8, 16, np.inf])
    rows = ["Product,Time (min),Mass (g),Cu (%),S (%)"]
    for n, time in enumerate(times[1:]):
        part = {
            s: tph * -np.diff(np.exp(-scale_up * ORE[s][3] * times[n : n + 2]))[0]
            for s, tph in flows.items()
        }
        product = f"Con {n + 1},{time}" if time < np.inf else "Tail,"
        rows.append(f"{product},{sum(part.values())},{_assays(part, '')}")
    return {"file": {"name": "test.csv", "content": "\n".join(rows).encode()}}


def _assays(flows, rsd=",3"):
    metals = (
        sum(tph * MINERALS.get(ORE[s][0], {}).get(e, 0) for s, tph in flows.items())
        for e in ("Cu", "S")
    )
    return ",".join(f"{100 * metal / sum(flows.values())}{rsd}" for metal in metals)

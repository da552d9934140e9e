"""Designs to draw: the published ones, and random plants with mills and several products."""

import json
import random
from functools import cache
from pathlib import Path

import yaml
from google.protobuf.json_format import ParseDict

from flotopt.files.loading import load_problem, parse_problem
from flotopt.messages.problem.whole import problem_from_message
from flotopt.messages.results import design_to_message
from flotopt.model.evaluate import design_of
from flotopt.tasks import solving
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result
from tests.model.plants import MIXES, random_circuit, random_fields

EXAMPLES = Path(__file__).parents[2] / "examples"
CASES = EXAMPLES / "cases"


def evaluated(problem, circuit):
    return Result(designs=[solving.evaluate(problem, circuit)], problem=problem, version="1.2.3")


@cache
def expected():
    return yaml.safe_load((CASES / "expected.yaml").read_text(encoding="utf-8"))


def published(case):
    circuit = ParseDict(expected()[case]["published"][0]["circuit"], Circuit())
    return evaluated(load_problem(CASES / f"{case}.yaml"), circuit)


def counter_current_ladder():
    """ladder-12-npw with all its stages, each stream going one rung."""
    problem = load_problem(CASES / "ladder-12-npw.yaml")
    rungs = ["tailings", *(f"S{n}" for n in range(5, 0, -1)), "R"]
    rungs += [*(f"C{n}" for n in range(1, 7)), "concentrate"]
    circuit = Circuit(feed_to="R")
    for below, name, above in zip(rungs, rungs[1:], rungs[2:], strict=False):
        circuit.stages.add(
            name=name, concentrate_to=above, tail_to=below, cells=6, residence_minutes=3
        )
    return evaluated(problem, circuit)


def random_plant(seed, stages, name=None):
    """`name` turns each plain name into the one to use."""
    rng = random.Random(seed)
    name = name or (lambda plain: plain + rng.choice(["", "", " bank", " WWW second recleaner"]))
    banks = [name(f"B{index}") for index in range(stages)]
    products = [name(f"P{index}") for index in range(rng.randint(1, 4))]
    circuit = _random_routing(rng, banks, [*products, "tailings"])
    inner = [
        f"{stage.name}.{kind}"
        for stage in circuit.stages
        for kind, to in (("concentrate", stage.concentrate_to), ("tail", stage.tail_to))
        if to in banks
    ]
    for index, stream in enumerate(rng.sample(inner, min(len(inner), rng.randint(0, 4)))):
        circuit.mills.add(name=name(f"M{index}"), stream=stream)
    return evaluated(_problem_for(rng, circuit, products, name), circuit)


def random_results(mix, problems, circuits):
    """Evaluated circuits of the model's random plants."""
    for number in range(problems):
        rng = random.Random(f"{mix} {number}")
        message = parse_problem(json.dumps(random_fields(rng, MIXES[mix])))
        problem = problem_from_message(message)
        for _ in range(circuits):
            if design := design_of(problem, random_circuit(rng, problem)):
                yield Result(designs=[design_to_message(design, problem)], problem=message)


def _random_routing(rng, banks, outlets):
    """Each bank is fed by an earlier one, and sends a stream to a later one or out."""
    routes = {bank: [None, None] for bank in banks}
    for index, bank in enumerate(banks[1:], start=1):
        free = [(b, side) for b in banks[:index] for side in (0, 1) if routes[b][side] is None]
        source, side = rng.choice(free[-rng.choice([2, 6, 64]) :])
        routes[source][side] = bank
    for index, (bank, pair) in enumerate(routes.items()):
        if pair == [None, None]:
            pair[rng.randrange(2)] = rng.choice(banks[index + 1 :] + outlets)
        if None in pair:
            others = [to for to in banks + outlets if to not in (bank, *pair)]
            pair[pair.index(None)] = rng.choice(others)
    circuit = Circuit(feed_to=banks[0])
    for bank, (concentrate_to, tail_to) in routes.items():
        stage = circuit.stages.add(name=bank, concentrate_to=concentrate_to, tail_to=tail_to)
        stage.cells, stage.rows = rng.randint(1, 8), rng.choice([1, 1, 3])
        stage.residence_minutes = rng.uniform(1, 5)
    return circuit


def _problem_for(rng, circuit, products, name):
    elements = [name(symbol) for symbol in ("Cu", "Zn", "As", "Fe")[: rng.randint(1, 4)]]
    locked, free, gangue = name("locked"), name("free"), name("gangue")
    assays = {element: rng.uniform(0.01, 0.2) for element in elements}
    kinetics = {
        species: {"rate_per_minute": rate, "max_recovery": ceiling}
        for species, rate, ceiling in ((locked, 0.3, 0.7), (free, 1, 0.8), (gangue, 0.2, 0.4))
    }
    stage = {"concentrate_to": ["any"], "tail_to": ["any"], "model": "RECOVERY_MODEL_FIRST_ORDER"}
    stage |= {"cells": {"min": 1, "max": 8}, "rows": {"min": 1, "max": 3}, "kinetics": kinetics}
    stage["residence_minutes"] = {"min": 1, "max": 5}
    mill = {"breaks": {locked: {"share": 0.5, "into": {free: 1}}}, "energy_kwh_per_t": 8}
    terms = {"payables": {elements[0]: {"price_per_t": 5000}}, "treatment_charge_per_t": 20}
    fields = {
        "name": name("Plant"),
        "objective": "OBJECTIVE_REVENUE",
        "species": [
            {"name": locked, "feed_tph": 10, "assays": assays},
            {"name": free, "feed_tph": 20, "assays": assays},
            {"name": gangue, "feed_tph": rng.choice([5, 500, 9000])},
        ],
        "feed_to": [circuit.feed_to],
        "stages": [{"name": used.name, **stage} for used in circuit.stages],
        "products": [{"name": product, **terms} for product in products],
        "mills": [{"name": m.name, "streams": [m.stream], **mill} for m in circuit.mills],
        "economics": {"hours_per_year": 8000},
        "sizing": {"solids_t_per_m3": 0.4},
    }
    return ParseDict(fields, Problem())

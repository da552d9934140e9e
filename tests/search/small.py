"""Small random problems that the proof covers, and brute force over them."""

import itertools
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

from flotopt.files.loading import load_problem
from flotopt.kernels.candidates import decode, encode, new_scorer
from flotopt.kernels.score import score
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.circuit import Circuit
from flotopt.model.evaluate import evaluate
from flotopt.model.problem import (
    TAILINGS,
    CostCurve,
    Economics,
    Goal,
    Limits,
    Objective,
    Payable,
    Penalty,
    Problem,
    Product,
    Range,
    RecoveryModel,
    Sizing,
    Species,
    Stage,
)
from flotopt.model.superstructure import find_circuit
from flotopt.model.validity import circuit_faults, reachable

CASES = Path(__file__).parents[2] / "examples" / "cases"
EXPECTED = yaml.safe_load((CASES / "expected.yaml").read_text(encoding="utf-8"))

CURVES = (
    CostCurve(((17_000, 0), (1_700, 1), (-1.2, 2))),
    CostCurve(((25_000, 0.45),)),
    CostCurve(((5_000, 0), (900, 1), (6, 2))),
)


def case(name):
    return problem_from_message(load_problem(CASES / f"{name}.yaml"))


def small_problem(seed, free_times=True):
    """Up to three stages with any routes. Limits are drawn near some design, so they bind."""
    rng = random.Random(seed)
    wet = rng.random() < 0.3
    species = _species(rng, wet)
    names = [f"U{i}" for i in range(rng.choice((2, 3, 3)))]
    products = [_product(rng, "copper", "Cu")] + [_product(rng, "zinc", "Zn")] * (seed % 4 == 0)
    names = names[: 4 - len(products)]
    outlets = [product.name for product in products] + [TAILINGS]
    stages = [_stage(rng, name, names, outlets, species, wet, free_times) for name in names]
    if rng.random() < 0.3:  # identical stages, which the proof treats as interchangeable
        places = (*names, *outlets)
        stages = [
            replace(stages[0], name=name, concentrate_to=to, tail_to=to)
            for name in names
            for to in [tuple(place for place in places if place != name)]
        ]
    objective = rng.choice([*Objective, Objective.NET_PRESENT_WORTH, Objective.REVENUE])
    problem = Problem(
        objective,
        species,
        tuple(names),
        tuple(stages),
        tuple(products),
        Economics(7200, rng.choice(CURVES), 3.9, 0.9, rng.uniform(0, 3), 5, 0, 0.35, 0.05, 15),
        Sizing(1.3, 0.37, Range(rng.choice((0.0, 1.0, 5.0)), rng.choice((80.0, 200.0, 600.0)))),
        Goal("copper", "Cu") if objective in (Objective.GRADE, Objective.RECOVERY) else None,
    )
    valid = find_circuit(problem)
    return _with_limits(rng, problem, valid) if valid else small_problem(seed + 1000, free_times)


def _species(rng, wet):
    kinds = [("Cu", 0.34, 12), ("Cu", 0.1, 6), ("Zn", 0.6, 8), ("As", 0.02, 20), ("Cu", 0, 300)]
    kinds += [("Zn", 0.01, 5)] * rng.choice((0, 0, 0, 14))  # more species than one vector holds
    return tuple(
        Species(
            f"s{k}",
            tph * rng.uniform(0.5, 1.5),
            {element: assay},
            rng.uniform(2.6, 5) if wet else None,
            rng.uniform(0, 0.6) if wet else 0.0,
        )
        for k, (element, assay, tph) in enumerate(kinds)
    )


def _stage(rng, name, names, outlets, species, wet, free_times):
    others = [other for other in names if other != name]
    speeds = [2, 0.6, 0.5, 0.3] + [0.03] * (len(species) - 4)
    fewest, shortest = rng.randint(1, 4), rng.uniform(0.3, 3)
    return Stage(
        name,
        tuple(place for place in (*others, *outlets[:-1]) if rng.random() < 0.9) or ("copper",),
        tuple(place for place in (*others, *outlets[1:]) if rng.random() < 0.9) or (TAILINGS,),
        rng.choice([RecoveryModel.RECTANGULAR, RecoveryModel.FIRST_ORDER]),
        tuple(speed * rng.uniform(0.2, 2) * (rng.random() < 0.95) for speed in speeds),
        tuple(min(1, rng.uniform(0.3, 1.1) * min(1, 3 * speed + 0.1)) for speed in speeds),
        cells=Range(fewest, fewest + rng.choice((0, 2, 7 if free_times else 3))),
        residence_minutes=Range(shortest, shortest * (rng.uniform(1.2, 5) if free_times else 1)),
        optional=rng.random() < 0.5,
        solids_fraction=rng.uniform(0.25, 0.45) if wet else None,
        gas_holdup=0.15 * wet,
        water_recovery_per_cell=rng.uniform(0.01, 0.06) if wet else None,
    )


def _product(rng, name, element):
    payable = Payable(rng.uniform(2000, 8000), 0.965, 0.01, 200, lesser_of=rng.random() < 0.4)
    penalties = {"As": Penalty(0.002, 0.001, rng.uniform(3, 60))} if rng.random() < 0.4 else {}
    return Product(
        name,
        min_grade={element: 0.011},
        treatment_charge_per_t=rng.uniform(50, 300),
        payables={element: payable},
        penalties=penalties,
    )


def _with_limits(rng, problem, circuit):
    design = evaluate(problem, circuit)
    sold, copper = design.outlet("copper"), problem.products[0]

    def near(value, least=0.0):
        return max(least, value * rng.uniform(0.8, 1.15))

    if rng.random() < 0.7:
        copper = replace(copper, min_grade={"Cu": near(sold.grades["Cu"], 0.011)})
    if rng.random() < 0.3:
        copper = replace(copper, max_grade={"As": near(sold.grades["As"], 1e-4)})
    if rng.random() < 0.3 or problem.objective in (Objective.GRADE, Objective.CAPITAL):
        copper = replace(copper, min_recovery={"Cu": min(near(sold.recoveries["Cu"], 0.05), 0.95)})
    limits = Limits(
        max_circulating_load=near(design.circulating_load, 0.02) if rng.random() < 0.3 else None,
        max_capital=near(1.3 * design.economics.capital, 1e5) if rng.random() < 0.3 else None,
    )
    return replace(problem, products=(copper, *problem.products[1:]), limits=limits)


def routings(problem):
    """Every valid circuit, at its least sizes."""
    choices = [list(itertools.product(s.concentrate_to, s.tail_to)) for s in problem.stages]
    found = set()
    for feed_to, *routes in itertools.product(problem.feed_to, *choices):
        onward = {stage.name: to for stage, to in zip(problem.stages, routes, strict=True)}
        used = reachable([feed_to], onward)
        banks = (s.least(*onward[s.name]) for s in problem.stages if s.name in used)
        found.add(Circuit(feed_to, tuple(banks)))
    return sorted((c for c in found if not circuit_faults(problem, c)), key=repr)


def every_design(problem, times=0):
    """Each routing, scored with each count of cells, or else with `times` random sizes."""
    stages, rng = problem.stages, np.random.default_rng(0)
    counts = list(itertools.product(*(range(s.cells.min, s.cells.max + 1) for s in stages)))
    cells = rng.choice(counts, times) if times else counts
    bases = np.concatenate([encode(problem, circuit) for circuit in routings(problem)])
    designs = np.repeat(bases, len(cells))
    designs["cells"][:, : len(stages)] = np.tile(cells, (len(bases), 1))
    for i, stage in enumerate(stages):
        least, most = stage.residence_minutes.min, stage.residence_minutes.max
        share = np.clip(rng.uniform(-0.2, 1.2, len(designs)), 0, 1)  # the ends come often
        designs["minutes"][:, i] = np.clip(least + share * (most - least), least, most)
    score(new_scorer(problem, len(designs)), designs, len(designs))
    return designs


def best_of(problem, designs):
    """The best feasible one, as the numpy model sees it."""
    feasible = designs[designs["violation"] == 0]
    if not len(feasible):
        return None
    return evaluate(problem, decode(problem, feasible[feasible["objective"].argmax()]))

"""Inputs of a valid problem that have no effect on its answer, one sentence each.

They are allowed, so that a feature can be switched off without deleting its data.
"""

from collections.abc import Iterator

from flotopt.messages.faults import Faults, listed
from flotopt.messages.problem.requirements import has_volume
from flotopt.messages.problem.whole import check_problem
from flotopt.model.problem import Objective, Problem, RecoveryModel
from flotopt_client.v1 import problem_pb2 as pb


def unused_inputs(message: pb.Problem) -> list[str]:
    problem = check_problem(message, Faults())
    if problem is None:
        return []
    found = (*_in_stages(message, problem), *_in_sizing(message, problem), *_in_costs(problem))
    return [f"{field} has no effect, because {reason}." for field, reason, holds in found if holds]


Finding = tuple[str, str, object]  # the field, the reason, and whether it applies


def _in_stages(message: pb.Problem, problem: Problem) -> Iterator[Finding]:
    stages = message.stages
    fixed = [s for s in stages if problem.stage(s.name).model is RecoveryModel.FIXED]
    lent = {stage.kinetics_like for stage in stages if stage not in fixed}
    rated = [
        stage.name
        for stage in fixed
        if stage.name not in lent and any(k.rate_per_minute for k in stage.kinetics.values())
    ]
    yield f"rate_per_minute in {listed(rated)}", "the model is fixed", rated
    frothy = [stage.name for stage in fixed if stage.HasField("froth_recovery")]
    yield f"froth_recovery in {listed(frothy)}", "the model is fixed", frothy
    routes = {name for stage in stages for name in (*stage.concentrate_to, *stage.tail_to)}
    climbs = routes & {"above", "below"}
    yield "ladder", "no stream goes 'above' or 'below'", message.ladder and not climbs
    yield (
        "goal",
        "the objective is not recovery or grade",
        message.HasField("goal") and not problem.goal,
    )
    buys = any(stage.from_catalogue for stage in stages)
    yield "catalogue", "no stage has from_catalogue", message.catalogue and not buys
    fine = any(species.entrainment for species in problem.species)
    wet = any(stage.water_recovery_per_cell for stage in problem.stages)
    yield "entrainment", "no stage has water_recovery_per_cell", fine and not wet
    dry = wet and not fine and not problem.has_water
    yield "water_recovery_per_cell", "no species has entrainment, and there is no water", dry


def _in_sizing(message: pb.Problem, problem: Problem) -> Iterator[Finding]:
    sizing, replaced = message.sizing, "the stages state solids_fraction"
    for field in ("gas_factor", "solids_t_per_m3"):
        yield f"sizing.{field}", replaced, problem.has_water and getattr(sizing, field)
    lone_factor = sizing.gas_factor and not problem.has_volumes
    yield "sizing.gas_factor", "sizing.solids_t_per_m3 is not stated", lone_factor
    dense = any(species.density_t_per_m3 for species in problem.species)
    yield "density_t_per_m3", "no stage states solids_fraction", dense and not problem.has_water
    to_suit = any(stage.sized_to_suit for stage in problem.stages)
    limited = problem.sizing.cell_volume_m3 and not to_suit
    yield "sizing.cell_volume_m3", "it limits only cells that are sized to suit", limited


def _in_costs(problem: Problem) -> Iterator[Finding]:
    terms = problem.economics
    sized = problem.has_volumes and any(map(has_volume, problem.stages))
    for field in ("cell_cost", "cell_cost_per_m3_hour"):
        yield f"economics.{field}", "no cell has a volume", getattr(terms, field) and not sized
    for field in ("pumping_cost_per_t", "water_cost_per_t", "thickening_cost_per_t"):
        ignored = getattr(terms, field) and problem.objective is Objective.REVENUE
        yield f"economics.{field}", "revenue ignores running costs: maximise profit", ignored
    powered = any(mill.energy_kwh_per_t for mill in problem.mills)
    yield (
        "economics.power_cost_per_kwh",
        "no mill draws power",
        terms.power_cost_per_kwh and not powered,
    )
    for mill in problem.mills:
        by_power = any(exponent for _, exponent in mill.cost_by_kw.terms)
        yield (
            f"cost_by_kw of {mill.name}",
            "it draws no power",
            by_power and not mill.energy_kwh_per_t,
        )
    priced = any(product.payables or product.value_per_t for product in problem.products)
    timeless = priced and terms.hours_per_year is None
    yield "What the products earn", "economics.hours_per_year is not stated", timeless

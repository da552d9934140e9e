"""A problem, written into the records that the kernels read."""

import math
from dataclasses import replace

import numpy as np

from flotopt.kernels import records
from flotopt.kernels.records import FEED, NONE, Record
from flotopt.model.arrays import Floats
from flotopt.model.cells import aerated_m3_per_t, cell_of
from flotopt.model.circuit import StreamId
from flotopt.model.conditions import Conditions, Risk, payables_of
from flotopt.model.constraints import Constraint, constraints_of
from flotopt.model.design import Quantity
from flotopt.model.economics import annuity_factor
from flotopt.model.kinetics import entrained_ratio
from flotopt.model.problem import MAX_STAGES, CostCurve, Objective, Problem, RecoveryModel
from flotopt.model.regrind import breakage_matrix, breakage_order
from flotopt.model.streams import assay_matrix
from flotopt.model.structure import stage_kinds

_MODELS = {
    RecoveryModel.RECTANGULAR: records.RECTANGULAR,
    RecoveryModel.FIRST_ORDER: records.FIRST_ORDER,
    RecoveryModel.FIXED: records.FIXED,
}
_QUANTITIES = {
    Quantity.GRADE: records.GRADE,
    Quantity.RECOVERY: records.RECOVERY,
    Quantity.CELL_VOLUME: records.VOLUME,
    Quantity.RESIDENCE_TIME: records.MINUTES,
    Quantity.CARRY_RATE: records.CARRY,
    Quantity.LIP_LOAD: records.LIP,
    Quantity.CIRCULATING_LOAD: records.LOAD,
    Quantity.CAPITAL: records.CAPITAL,
    Quantity.CHANGED_STREAMS: records.CHANGES,
    Quantity.NEW_STAGES: records.NEW_STAGES,
}


def places_of(problem: Problem) -> dict[str, int]:
    names = (*(stage.name for stage in problem.stages), *problem.outlets)
    return {name: place for place, name in enumerate(names)}


def stream_number(places: dict[str, int], stream: StreamId) -> int:
    return 2 * places[stream.stage] + stream.is_tail


def scored_limits(problem: Problem) -> list[Constraint]:
    """The limits that the kernel scores. The rest are ranges, which the search never leaves."""
    limits = []
    for limit in constraints_of(problem):
        if limit.quantity is Quantity.CIRCULATING_LOAD:
            limits += [replace(limit, subject=stage.name) for stage in problem.stages]
        elif limit.quantity is Quantity.RESIDENCE_TIME:
            limits += [] if problem.stage(limit.subject).sized_to_suit else [limit]
        elif limit.quantity in _QUANTITIES:
            limits.append(limit)
    return limits


def write_plant(problem: Problem, risk: Risk | None = None) -> Record:
    plant = records.new_record(records.PLANT)
    plant["stages"], plant["species"] = len(problem.stages), len(problem.species)
    plant["products"], plant["elements"] = len(problem.products), len(problem.elements)
    places = places_of(problem)
    for write in (_routes, _stages, _species, _objective, _terms, _limits, _mills, _retrofit):
        write(plant, problem, places)
    if risk is not None:
        plant["scenarios"] = len(risk.conditions)
        plant["rows_per_stage"] = 2 * risk.conditions.by_stage
        plant["tail_share"], plant["compliance"] = risk.tail_share, risk.compliance
    return plant


def write_ores(problem: Problem, risk: Risk | None = None) -> Floats:
    """The nominal ore, then each scenario."""
    scenarios = [risk.conditions] if risk else []
    sets = [Conditions.nominal(problem, by_stage=any(c.by_stage for c in scenarios)), *scenarios]
    feed, rates, ceilings, prices, values = (
        np.concatenate(tables) for tables in zip(*(c.tables for c in sets), strict=True)
    )
    weights = np.concatenate([c.weights for c in sets])[:, None]
    rows = [feed, prices, values, feed @ assay_matrix(problem), weights]
    rows += [table[:, i] for i in range(rates.shape[1]) for table in (rates, ceilings)]
    ores = np.zeros((len(rows[0]), len(rows), max(row.shape[1] for row in rows)))
    for number, row in enumerate(rows):
        ores[:, number, : row.shape[1]] = row
    return ores


def _routes(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    allowed = {FEED: problem.feed_to}
    for i, stage in enumerate(problem.stages):
        allowed[2 * i], allowed[2 * i + 1] = stage.concentrate_to, stage.tail_to
    for stream, names in allowed.items():
        choices = sorted(
            {places[name] for name in names} - ({stream // 2} if stream < FEED else set())
        )
        plant["allowed"][stream] = sum(1 << place for place in choices)
        plant["choices"][stream, : len(choices)] = choices
        plant["choice_count"][stream] = len(choices)
    required = [stage.name for stage in problem.stages if not stage.optional]
    required += [p.name for p in problem.products if p.min_grade or p.max_grade]
    plant["required"] = sum(1 << places[name] for name in required)
    kinds = stage_kinds(problem)
    plant["kind"][: len(kinds)] = kinds
    plant["routes_by_name"] = not all(interchangeable(plant, i, k) for i, k in enumerate(kinds))


def interchangeable(plant: Record, a: int, b: int) -> bool:
    """Whether swapping two stages' names maps every allowed circuit to one that is as good."""
    if a == b:
        return True
    pair = 1 << a | 1 << b

    def renamed(places: int) -> int:
        return places if places & pair in (0, pair) else places ^ pair

    allowed = plant["allowed"].tolist()
    after = [renamed(places) for places in allowed]
    after[2 * a : 2 * a + 2], after[2 * b : 2 * b + 2] = (
        after[2 * b : 2 * b + 2],
        after[2 * a : 2 * a + 2],
    )
    required = int(plant["required"])
    return (
        bool(plant["kind"][a] == plant["kind"][b])
        and after == allowed
        and renamed(required) == required
    )


def _stages(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    plant["has_volumes"] = problem.has_volumes
    if shape := problem.sizing.height_to_diameter:
        plant["diameter_factor"] = math.cbrt(4 / (math.pi * shape))
    for i, stage in enumerate(problem.stages):
        plant["model"][i] = _MODELS[stage.model]
        plant["cells"][i] = stage.cells.min, stage.cells.max
        plant["rows"][i] = stage.rows.min, stage.rows.max
        if stage.sized_to_suit and stage.residence_minutes:
            plant["minutes"][i] = stage.residence_minutes.min, stage.residence_minutes.max
        plant["sizes"][i] = len(stage.sizes)
        for s, size in enumerate(stage.sizes):
            cell = cell_of(problem, stage, size.volume_m3)
            plant["size_m3"][i, s], plant["size_price"][i, s] = cell.volume_m3, cell.price or 0.0
            plant["size_area"][i, s] = cell.froth_area_m2 or 0.0
            plant["size_lip"][i, s] = cell.lip_length_m or 0.0


def _species(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    count = len(problem.species)
    plant["order"][:count] = breakage_order(problem)
    plant["assay"][:count, : len(problem.elements)] = assay_matrix(problem)
    for i, stage in enumerate(problem.stages):
        ratio = entrained_ratio(problem, stage)
        plant["rate"][:count, i] = stage.froth_recovery / (1 + ratio) * stage.rates_per_minute
        plant["ceiling"][:count, i] = stage.max_recoveries
        plant["entrained"][:count, i] = ratio
        plant["m3_per_t"][:count, i] = aerated_m3_per_t(problem, stage)
    for p, product in enumerate(problem.products):
        plant["value"][:count, p] = [product.value_per_t.get(s.name, 0.0) for s in problem.species]


def _objective(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    terms = problem.economics
    hours, capital = terms.hours_per_year or 0.0, terms.lang_factor + terms.working_capital_factor
    plant["capital_factor"], plant["ore_cost"] = capital, terms.ore_cost_per_t
    plant["cell_running_cost"] = terms.cell_cost_per_m3_hour
    plant["power_cost"] = terms.power_cost_per_kwh
    _curve(plant, 0, terms.cell_cost or CostCurve())
    if problem.objective is Objective.REVENUE:
        plant["sales_weight"] = hours
    elif problem.objective is Objective.CAPITAL:
        plant["bare_weight"] = capital
    elif problem.objective is Objective.NET_PRESENT_WORTH:
        assert terms.life_years is not None
        annuity = annuity_factor(terms)
        plant["sales_weight"] = plant["cost_weight"] = annuity * (1 - terms.tax_rate) * hours
        tax_saved = annuity * terms.tax_rate * terms.lang_factor / terms.life_years
        plant["bare_weight"] = capital - tax_saved
    else:
        assert problem.goal is not None
        is_grade = problem.objective is Objective.GRADE
        plant["objective"] = records.GOAL_GRADE if is_grade else records.GOAL_RECOVERY
        plant["goal_product"] = problem.outlets.index(problem.goal.product)
        plant["goal_element"] = problem.elements.index(problem.goal.element)


def _curve(plant: Record, number: int, curve: CostCurve) -> None:
    for t, term in enumerate(term for term in curve.terms if term[0]):
        plant["cost_curve"][number, t] = term


def _terms(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    for t, (p, element) in enumerate(payables_of(problem)):
        payable = problem.products[p].payables[element]
        plant["payables"] = t + 1
        plant["payable_of"][t] = p, problem.elements.index(element)
        plant["paid_fraction"][t], plant["lesser_of"][t] = payable.paid_fraction, payable.lesser_of
        plant["deduction"][t] = payable.grade_deduction
        plant["refining"][t] = payable.refining_charge_per_t
    for p, product in enumerate(problem.products):
        plant["charge"][p] = product.treatment_charge_per_t + product.freight_per_t
        for element, penalty in sorted(product.penalties.items()):
            t = plant["penalties"]
            plant["penalties"] = t + 1
            plant["penalty_of"][t] = p, problem.elements.index(element)
            plant["free_grade"][t] = penalty.free_grade
            plant["penalty_per_t"][t] = penalty.charge_per_t / penalty.step


def _limits(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    limits = scored_limits(problem)
    plant["limits"] = len(limits)
    plant["product_limits"] = sum(limit.on_product for limit in limits)
    for j, limit in enumerate(limits):
        plant["quantity"][j], plant["limit"][j] = _QUANTITIES[limit.quantity], limit.limit
        plant["per_unit"][j] = (-1 if limit.is_maximum else 1) / limit.scale
        # Half, so that what the kernel calls feasible is so in the model too.
        plant["tolerance"][j] = 0.5 * limit.tolerance / limit.scale
        if limit.on_product:
            plant["subject"][j] = problem.outlets.index(limit.subject)
            plant["element"][j] = problem.elements.index(limit.element)
        elif limit.subject:
            plant["subject"][j] = places[limit.subject]


def _mills(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    plant["mills"], count = len(problem.mills), len(problem.species)
    for m, mill in enumerate(problem.mills):
        plant["mill_allowed"][m, [stream_number(places, s) for s in mill.streams]] = True
        plant["mill_required"][m], plant["mill_kwh_per_t"][m] = mill.required, mill.energy_kwh_per_t
        plant["breakage"][m, :count, :count] = breakage_matrix(problem, mill)
        _curve(plant, 1 + m, mill.cost_by_kw)


def _retrofit(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    plant["built_route"][:] = plant["built_mill"][:] = NONE
    retrofit = problem.retrofit
    if retrofit is None:
        return
    plant["retrofit"], plant["change_cost"] = True, retrofit.cost_per_changed_stream
    changes, new_stages = retrofit.max_changed_streams, retrofit.max_new_stages
    plant["most_changes"] = records.STREAMS if changes is None else changes
    plant["most_new_stages"] = MAX_STAGES if new_stages is None else new_stages
    plant["built_route"][FEED] = places[retrofit.as_built.feed_to]
    for bank in retrofit.as_built.banks:
        i = places[bank.name]
        plant["built_route"][2 * i : 2 * i + 2] = places[bank.concentrate_to], places[bank.tail_to]
        plant["built_cells"][i] = bank.cells * bank.rows
    for mill in retrofit.as_built.mills:
        m = problem.mills.index(problem.mill(mill.name))
        plant["built_mill"][m] = stream_number(places, mill.stream)

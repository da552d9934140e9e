"""A problem, written into the records that the kernels read."""

import math
from dataclasses import replace

import numpy as np

from flotopt.kernels import records
from flotopt.kernels.plant_money import write_money
from flotopt.kernels.records import FEED, NO_SHARE, NONE, WATER, Array, Record
from flotopt.model.arrays import Floats, assay_matrix
from flotopt.model.circuit import Circuit, StreamId
from flotopt.model.conditions import Conditions, Risk
from flotopt.model.constraints import Constraint, constraints_of
from flotopt.model.design import Quantity
from flotopt.model.economics import feed_costs_per_t
from flotopt.model.problem import MAX_STAGES, Problem, RecoveryModel
from flotopt.model.structure import unit_kinds
from flotopt.model.units.cells import aerated_m3_per_t, cell_of
from flotopt.model.units.kinetics import entrained_ratio
from flotopt.model.units.mill import breakage_matrix, breakage_order
from flotopt.model.units.splitter import underflow_shares
from flotopt.model.validity import may_idle

_MODELS = {
    RecoveryModel.RECTANGULAR: records.RECTANGULAR,
    RecoveryModel.FIRST_ORDER: records.FIRST_ORDER,
    RecoveryModel.FIXED: records.FIXED,
    RecoveryModel.COLUMN: records.COLUMN,
}
_QUANTITIES = {
    Quantity.GRADE: records.GRADE,
    Quantity.RECOVERY: records.RECOVERY,
    Quantity.CELL_VOLUME: records.VOLUME,
    Quantity.RESIDENCE_TIME: records.MINUTES,
    Quantity.CARRY_RATE: records.CARRY,
    Quantity.LIP_LOAD: records.LIP,
    Quantity.CELL_CARRY_RATE: records.CELL_CARRY,
    Quantity.CELL_LIP_LOAD: records.CELL_LIP,
    Quantity.CIRCULATING_LOAD: records.LOAD,
    Quantity.CAPITAL: records.CAPITAL,
    Quantity.CHANGED_STREAMS: records.CHANGES,
    Quantity.NEW_STAGES: records.NEW_STAGES,
}


def places_of(problem: Problem) -> dict[str, int]:
    names = (*(unit.name for unit in problem.units), *problem.outlets)
    return {name: place for place, name in enumerate(names)}


def streams_in_order(problem: Problem) -> list[StreamId]:
    """Each stands at its stream's number."""
    return [StreamId(unit.name, o) for unit in problem.units for o in unit.placed_as.outlets]


def write_routes(problem: Problem, circuit: Circuit, route: Array, mill: Array) -> None:
    places, streams = places_of(problem), streams_in_order(problem)
    route[:] = mill[:] = NONE
    route[FEED : FEED + len(circuit.feed_routes)] = [places[to] for to in circuit.feed_routes]
    for stream, to in circuit.routes.items():
        route[streams.index(stream)] = places[to]
    for placed in circuit.mills:
        mill[problem.mills.index(problem.mill(placed.name))] = streams.index(placed.stream)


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
    plant["stages"], plant["banks"] = len(problem.units), len(problem.stages)
    plant["species"], plant["feeds"] = len(problem.species), len(problem.feed_routes)
    plant["products"], plant["elements"] = len(problem.products), len(problem.elements)
    places = places_of(problem)
    for write in (_routes, _stages, _splitters, _species, _mills, _limits, _retrofit):
        write(plant, problem, places)
    write_money(plant, problem)
    if risk is not None:
        plant["scenarios"] = len(risk.conditions)
        plant["rows_per_stage"] = 2 * risk.conditions.by_stage
        plant["tail_share"], plant["compliance"] = risk.tail_share, risk.compliance
    return plant


def write_ores(problem: Problem, risk: Risk | None = None) -> Floats:
    """The nominal ore, then each scenario."""
    scenarios = [risk.conditions] if risk else []
    sets = [Conditions.nominal(problem, by_stage=any(c.by_stage for c in scenarios)), *scenarios]
    _, rates, ceilings, prices, values, _ = (
        np.concatenate(tables) for tables in zip(*(c.tables for c in sets), strict=True)
    )
    feeds = np.concatenate([c.feeds_tph(problem) for c in sets], axis=1)
    by_feed, weights = feeds.sum(axis=2).T, np.concatenate([c.weights for c in sets])
    totals = np.column_stack([weights, by_feed.sum(axis=1), by_feed @ feed_costs_per_t(problem)])
    rows = [feeds[0], by_feed, prices, values, feeds.sum(axis=0) @ assay_matrix(problem), totals]
    rows += [table[:, i] for i in range(rates.shape[1]) for table in (rates, ceilings)]
    rows += list(feeds[:0:-1])
    ores = np.zeros((len(rows[0]), len(rows), max(row.shape[1] for row in rows)))
    for number, row in enumerate(rows):
        ores[:, number, : row.shape[1]] = row
    return ores


def _routes(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    allowed = dict(enumerate(to for unit in problem.units for to in unit.routes))
    for stream, names in (*allowed.items(), *enumerate(problem.feed_routes, FEED)):
        choices = sorted({places[name] for name in names})
        plant["allowed"][stream] = sum(1 << place for place in choices)
        plant["choices"][stream, : len(choices)] = choices
        plant["choice_count"][stream] = len(choices)
    required = [unit.name for unit in problem.units if not unit.optional]
    required += [p.name for p in problem.products if p.min_grade or p.max_grade]
    plant["required"] = sum(1 << places[name] for name in required)
    plant["may_idle"] = sum(1 << places[u.name] for u in problem.units if may_idle(problem, u))
    kinds = unit_kinds(problem)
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
    required, mills = int(plant["required"]), plant["mill_allowed"]
    return (
        bool(plant["kind"][a] == plant["kind"][b])
        and after == allowed
        and renamed(required) == required
        and bool((mills[:, 2 * a : 2 * a + 2] == mills[:, 2 * b : 2 * b + 2]).all())
    )


def _stages(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    plant["has_volumes"] = problem.has_volumes
    if shape := problem.sizing.height_to_diameter:
        plant["diameter_factor"] = math.cbrt(4 / (math.pi * shape))
    for i, stage in enumerate(problem.stages):
        plant["model"][i] = _MODELS[stage.model]
        plant["dispersion"][i], plant["column_froth"][i] = (
            stage.dispersion_number,
            stage.froth_recovery,
        )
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


def _splitters(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    for i, splitter in enumerate(problem.splitters, len(problem.stages)):
        plant["cells"][i] = plant["rows"][i] = 1
        plant["model"][i] = records.CYCLONE if splitter.cut else records.SPLITTER
        if share := splitter.share:
            plant["minutes"][i] = NO_SHARE + share.min, NO_SHARE + share.max
        if cut := splitter.cut:
            plant["ceiling"][: len(problem.species), i] = underflow_shares(problem, cut)
            plant["ceiling"][WATER, i] = cut.bypass


def _species(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    count = len(problem.species)
    plant["order"][:count] = breakage_order(problem)
    plant["assay"][:count, : len(problem.elements)] = assay_matrix(problem)
    for i, stage in enumerate(problem.stages):
        ratio = entrained_ratio(problem, stage)
        froth = 1.0 if stage.model is RecoveryModel.COLUMN else stage.froth_recovery
        plant["rate"][:count, i] = froth / (1 + ratio) * stage.rates_per_minute
        plant["ceiling"][:count, i] = stage.max_recoveries
        plant["entrained"][:count, i] = ratio
        plant["m3_per_t"][:count, i] = aerated_m3_per_t(problem, stage)
    for p, product in enumerate(problem.products):
        plant["value"][:count, p] = [product.value_per_t.get(s.name, 0.0) for s in problem.species]


def _limits(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    limits = scored_limits(problem)
    plant["limits"] = len(limits)
    plant["limits_first_cells"] = any(_QUANTITIES[c.quantity] >= records.CELL_CARRY for c in limits)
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
    streams, plant["unbroken"][:, WATER] = streams_in_order(problem), 1.0
    for m, mill in enumerate(problem.mills):
        plant["mill_allowed"][m, [streams.index(stream) for stream in mill.streams]] = True
        plant["mill_required"][m], plant["mill_kwh_per_t"][m] = mill.required, mill.energy_kwh_per_t
        plant["breakage"][m, :count, :count] = breakage_matrix(problem, mill)
        plant["unbroken"][m, :count] = plant["breakage"][m].diagonal()[:count]


def _retrofit(plant: Record, problem: Problem, places: dict[str, int]) -> None:
    plant["built_route"][:] = plant["built_mill"][:] = NONE
    retrofit = problem.retrofit
    if retrofit is None:
        return
    plant["retrofit"], plant["change_cost"] = True, retrofit.cost_per_changed_stream
    changes, new_stages = retrofit.max_changed_streams, retrofit.max_new_stages
    plant["most_changes"] = records.STREAMS if changes is None else changes
    plant["most_new_stages"] = MAX_STAGES if new_stages is None else new_stages
    write_routes(problem, retrofit.as_built, plant["built_route"], plant["built_mill"])
    for bank in retrofit.as_built.banks:
        plant["built_cells"][places[bank.name]] = bank.cells * bank.rows
    for split in retrofit.as_built.splitters:
        plant["built_cells"][places[split.name]] = 1

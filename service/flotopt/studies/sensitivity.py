"""How much each input moves the objective of a design whose cells are already built."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Conditions
from flotopt.model.design import Design, Quantity
from flotopt.model.evaluate import design_of, evaluate
from flotopt.model.problem import CostCurve, Problem
from flotopt.solver.clock import Run
from flotopt.solver.result import Effort, Outcome, Phase
from flotopt.studies.built import as_built
from flotopt.studies.findings import StudyResult, Swing, concluded
from flotopt.studies.uncertainty import entries_of, inputs_of

Change = Callable[[float], Problem]  # the problem with one input multiplied by a factor
Path = tuple[str | int, ...]

_ECONOMICS = (
    "hours_per_year",
    "lang_factor",
    "working_capital_factor",
    "cell_cost_per_m3_hour",
    "ore_cost_per_t",
    "power_cost_per_kwh",
    "pumping_cost_per_t",
    "water_cost_per_t",
    "thickening_cost_per_t",
    "tax_rate",
    "discount_rate",
    "life_years",
)
_PAYABLE = ("paid_fraction", "grade_deduction", "refining_charge_per_t")
_PENALTY = ("free_grade", "charge_per_t")
_STAGE = (
    "froth_recovery",
    "dispersion_number",
    "water_recovery_per_cell",
    "solids_fraction",
    "gas_holdup",
)
_CUT = {"cut_size_um": "size_um", "sharpness": "sharpness", "bypass": "bypass"}
_GREATEST = {
    "hours_per_year": 8784.0,
    **dict.fromkeys(("tax_rate", "paid_fraction", "froth_recovery", "entrainment", "share"), 1.0),
    **dict.fromkeys(("water_recovery_per_cell", "solids_fraction", "gas_holdup", "bypass"), 0.99),
}


def study_sensitivity(problem: Problem, circuit: Circuit, change: float, run: Run) -> StudyResult:
    design = evaluate(problem, circuit)
    built, plant = as_built(problem, circuit, sized_for=problem)
    changes = dict(_changes(built, plant))
    if problem.has_water or not problem.has_volumes:  # the sizing is then unused, or a stand-in
        changes = {name: way for name, way in changes.items() if not name.startswith("sizing.")}
    run.show(Phase.SCORING)
    swings = []
    for done, (name, changed) in enumerate(changes.items()):
        run.begin_step(done, len(changes), 1.0)
        if run.halted_by is not None:
            break
        low, high = (design_of(changed(factor), plant) for factor in (1 - change, 1 + change))
        values = [design.objective, *(d.objective for d in (low, high) if d)]
        ends = low.objective if low else None, high.objective if high else None
        swings.append(
            Swing(name, *ends, _complies(low), _complies(high), max(values) - min(values))
        )
        run.add_effort(Effort(evaluations=2))
    outcome = Outcome.FEASIBLE if design.feasible else Outcome.NO_SOLUTION_FOUND
    notes = [] if design.feasible else ["The design breaks a limit at the nominal inputs."]
    ranked = sorted(swings, key=lambda swing: swing.swing, reverse=True)
    return replace(concluded(run, outcome, [design], notes=notes), sensitivity=tuple(ranked))


def _complies(design: Design | None) -> bool:
    on_products = (Quantity.GRADE, Quantity.RECOVERY)
    return design is not None and all(
        report.satisfied for report in design.constraints if report.quantity in on_products
    )


def _changes(problem: Problem, circuit: Circuit) -> Iterator[tuple[str, Change]]:
    """Every input that is not zero, by name."""
    for name in inputs_of(problem):
        if _with_input(problem, name, 0.0) != problem:
            yield name, partial(_with_input, problem, name)
    for element in problem.elements:
        yield f"assay.{element}", partial(_with_assay, problem, element)
    if _with_cell_cost(problem, 0.0) != problem:
        yield "economics.cell_cost", partial(_with_cell_cost, problem)
    for name, path in _fields(problem, circuit):
        if _scaled(problem, path, 0.0) != problem:
            yield name, partial(_scaled, problem, path)


def _fields(problem: Problem, circuit: Circuit) -> Iterator[tuple[str, Path]]:
    """Single numbers of the problem: the name of each, and the way to it."""
    for field in _ECONOMICS:
        yield f"economics.{field}", ("economics", field)
    for field in ("gas_factor", "solids_t_per_m3"):
        yield f"sizing.{field}", ("sizing", field)
    for k, species in enumerate(problem.species):
        for field in ("entrainment", "density_t_per_m3"):
            yield f"species.{species.name}.{field}", ("species", k, field)
    for i, stage in enumerate(problem.stages):
        for field in _STAGE if circuit.bank(stage.name) else ():
            if field != "froth_recovery" or stage.froth_recovery < 1:
                yield f"stages.{stage.name}.{field}", ("stages", i, field)
    for s, splitter in enumerate(problem.splitters):
        if circuit.unit(splitter.name):
            yield f"splitters.{splitter.name}.fixed_cost", ("splitters", s, "fixed_cost")
            for name, field in _CUT.items():
                yield f"splitters.{splitter.name}.{name}", ("splitters", s, "cut", field)
    for f, feed in enumerate(problem.extra_feeds):
        yield f"extra_feeds.{feed.name}.cost_per_t", ("extra_feeds", f, "cost_per_t")
    for mill in (problem.mill(placed.name) for placed in circuit.mills):
        m = problem.mills.index(mill)
        yield f"mills.{mill.name}.energy_kwh_per_t", ("mills", m, "energy_kwh_per_t")
        yield f"mills.{mill.name}.cost", ("mills", m, "cost_by_kw", "terms", 0, 0)
        for name in sorted(mill.breaks):
            yield f"mills.{mill.name}.breaks.{name}.share", ("mills", m, "breaks", name, "share")
    for p, product in enumerate(problem.products):
        paths: list[tuple[str, ...]] = [("treatment_charge_per_t",), ("freight_per_t",)]
        paths += [("payables", e, field) for e in sorted(product.payables) for field in _PAYABLE]
        paths += [("penalties", e, field) for e in sorted(product.penalties) for field in _PENALTY]
        for path in paths:
            yield ".".join(("products", product.name, *path)), ("products", p, *path)


def _with_assay(problem: Problem, element: str, factor: float) -> Problem:
    """The element's assay in every species, and so the head grade."""
    species = [
        replace(s, assays={**s.assays, element: min(factor * s.assays.get(element, 0.0), 1.0)})
        for s in problem.species
    ]
    return replace(problem, species=tuple(species))


def _with_input(problem: Problem, name: str, factor: float) -> Problem:
    conditions = Conditions.nominal(problem)
    table, columns = entries_of(problem, conditions, name)
    table[:, columns] *= factor
    return conditions.problem(problem, 0)


def _with_cell_cost(problem: Problem, factor: float) -> Problem:
    def scaled(curve: CostCurve | None) -> CostCurve | None:
        return curve and CostCurve(tuple((factor * a, exponent) for a, exponent in curve.terms))

    stages = [
        replace(
            stage,
            sizes=tuple(replace(s, price=s.price and factor * s.price) for s in stage.sizes),
            cell_cost=scaled(stage.cell_cost),
        )
        for stage in problem.stages
    ]
    economics = replace(problem.economics, cell_cost=scaled(problem.economics.cell_cost))
    return replace(problem, stages=tuple(stages), economics=economics)


def _scaled(record: Any, path: Path, factor: float, greatest: float = math.inf) -> Any:
    """A copy of nested records, with the number at the end of a path multiplied, if it is there."""
    if not record:
        return record
    if not path:
        return min(record * factor, max(record, greatest))
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        return (*record[:step], _scaled(record[step], rest, factor), *record[step + 1 :])
    if isinstance(record, dict):
        return {**record, step: _scaled(record[step], rest, factor)}
    new = _scaled(getattr(record, step), rest, factor, _GREATEST.get(step, math.inf))
    return replace(record, **{step: new})

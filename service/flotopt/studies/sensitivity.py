"""How much each input moves the objective of a design whose cells are already built."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from flotopt.model.circuit import Circuit
from flotopt.model.conditions import Conditions
from flotopt.model.design import Design, Quantity
from flotopt.model.evaluate import evaluate
from flotopt.model.faults import InvalidCircuit, NoSteadyState
from flotopt.model.problem import CostCurve, Problem
from flotopt.search.result import Effort, Outcome, Phase
from flotopt.search.run import Run
from flotopt.studies.built import as_built
from flotopt.studies.findings import StudyResult, Swing, concluded
from flotopt.studies.uncertainty import entries_of, inputs_of

Change = Callable[[float], Problem]  # the problem with one input multiplied by a factor

_ECONOMICS = (
    "hours_per_year",
    "lang_factor",
    "working_capital_factor",
    "cell_cost_per_m3_hour",
    "ore_cost_per_t",
    "power_cost_per_kwh",
    "tax_rate",
    "discount_rate",
    "life_years",
)
_PAYABLE = ("paid_fraction", "grade_deduction", "refining_charge_per_t")
_GREATEST = {"hours_per_year": 8784.0, "tax_rate": 1.0, "paid_fraction": 1.0}


def study_sensitivity(problem: Problem, circuit: Circuit, change: float, run: Run) -> StudyResult:
    design = evaluate(problem, circuit)
    built, plant = as_built(problem, circuit, sized_for=problem)
    changes = dict(_changes(built))
    run.show(Phase.SCORING)
    swings = []
    for done, (name, changed) in enumerate(changes.items()):
        run.begin_step(done, len(changes), 1.0)
        if run.halted_by is not None:
            break
        low, high = (_design(changed(factor), plant) for factor in (1 - change, 1 + change))
        values = [design.objective, *(d.objective for d in (low, high) if d)]
        ends = low and low.objective, high and high.objective
        swings.append(
            Swing(name, *ends, _complies(low), _complies(high), max(values) - min(values))
        )
        run.add_effort(Effort(evaluations=2))
    outcome = Outcome.FEASIBLE if design.feasible else Outcome.NO_SOLUTION_FOUND
    notes = [] if design.feasible else ["The design breaks a limit at the nominal inputs."]
    ranked = sorted(swings, key=lambda swing: swing.swing, reverse=True)
    return replace(concluded(run, outcome, [design], notes=notes), sensitivity=tuple(ranked))


def _design(problem: Problem, circuit: Circuit) -> Design | None:
    try:
        return evaluate(problem, circuit)
    except (InvalidCircuit, NoSteadyState):
        return None


def _complies(design: Design | None) -> bool:
    on_products = (Quantity.GRADE, Quantity.RECOVERY)
    return design is not None and all(
        report.satisfied for report in design.constraints if report.quantity in on_products
    )


def _changes(problem: Problem) -> Iterator[tuple[str, Change]]:
    """Every input that is not zero, by name."""
    for name in inputs_of(problem):
        yield name, partial(_with_input, problem, name)
    for field in _ECONOMICS:
        if getattr(problem.economics, field):
            yield f"economics.{field}", partial(_scaled, problem, ("economics", field))
    if problem.economics.cell_cost or any(s.price for t in problem.stages for s in t.sizes):
        yield "economics.cell_cost", partial(_with_cell_cost, problem)
    for p, product in enumerate(problem.products):
        paths: list[tuple[str, ...]] = [("treatment_charge_per_t",), ("freight_per_t",)]
        paths += [("payables", e, field) for e in sorted(product.payables) for field in _PAYABLE]
        paths += [("penalties", e, "charge_per_t") for e in sorted(product.penalties)]
        for path in paths:
            if _scaled(product, path, 0.0) != product:
                name = ".".join(("products", product.name, *path))
                yield name, partial(_scaled, problem, ("products", p, *path))


def _with_input(problem: Problem, name: str, factor: float) -> Problem:
    conditions = Conditions.nominal(problem)
    table, columns = entries_of(problem, conditions, name)
    table[:, columns] *= factor
    return conditions.problem(problem, 0)


def _with_cell_cost(problem: Problem, factor: float) -> Problem:
    curve = problem.economics.cell_cost
    curve = curve and CostCurve(tuple((factor * a, exponent) for a, exponent in curve.terms))
    stages = [
        replace(
            stage, sizes=tuple(replace(s, price=s.price and factor * s.price) for s in stage.sizes)
        )
        for stage in problem.stages
    ]
    economics = replace(problem.economics, cell_cost=curve)
    return replace(problem, stages=tuple(stages), economics=economics)


def _scaled(record: Any, path: tuple[str | int, ...], factor: float) -> Any:
    """A copy of nested records, with the number at the end of a path multiplied."""
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        return (*record[:step], _scaled(record[step], rest, factor), *record[step + 1 :])
    if isinstance(record, dict):
        return {**record, step: _scaled(record[step], rest, factor)}
    old = getattr(record, step)
    new = (
        _scaled(old, rest, factor) if rest else min(old * factor, _GREATEST.get(step, float("inf")))
    )
    return replace(record, **{step: new})

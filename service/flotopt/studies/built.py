"""A design as a plant that stands: its cells are fixed, and residence time follows the flow."""

from dataclasses import replace

from flotopt.model.circuit import Circuit
from flotopt.model.evaluate import evaluate
from flotopt.model.problem import CellSize, CostCurve, Problem


def with_volumes(problem: Problem) -> Problem:
    """Residence time follows flow alike at any pulp density, so one stands in if none is given."""
    if problem.has_volumes:
        return problem
    return replace(problem, sizing=replace(problem.sizing, solids_t_per_m3=1.0))


def as_built(problem: Problem, circuit: Circuit, sized_for: Problem) -> tuple[Problem, Circuit]:
    """The problem and circuit with the cells and mills that the circuit needs for another ore."""
    design = evaluate(with_volumes(sized_for), circuit)
    volumes = {stage.name: stage.cell_volume_m3 for stage in design.stages}
    stages = [
        replace(stage, sizes=(CellSize(volume),))
        if stage.sized_to_suit and (volume := volumes.get(stage.name))
        else stage
        for stage in problem.stages
    ]
    paid = {mill.name: CostCurve(((mill.bare_cost, 0.0),)) for mill in design.mills}
    mills = [
        replace(mill, cost_by_kw=paid.get(mill.name, mill.cost_by_kw)) for mill in problem.mills
    ]
    banks = [
        replace(b, residence_minutes=None, cell_volume_m3=volumes[b.name]) if volumes[b.name] else b
        for b in circuit.banks
    ]
    built = replace(with_volumes(problem), stages=tuple(stages), mills=tuple(mills))
    return built, replace(circuit, banks=tuple(banks))


def at_feed_of(problem: Problem, circuit: Circuit, sized_for: Problem) -> Circuit:
    """The same cells, stated by their residence times at the problem's own feed."""
    if sized_for == problem:
        return circuit
    stages = evaluate(*as_built(problem, circuit, sized_for)).stages
    banks = [
        replace(bank, residence_minutes=stage.residence_minutes)
        if bank.residence_minutes and not stage.idle
        else bank
        for bank, stage in zip(circuit.banks, stages, strict=True)
    ]
    return replace(circuit, banks=tuple(banks))

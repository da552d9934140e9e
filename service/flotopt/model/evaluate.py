"""From a circuit to a design: every number that flotopt reports comes through here."""

from collections.abc import Sequence
from dataclasses import replace

from flotopt.model.balance import solve_balance
from flotopt.model.circuit import Circuit
from flotopt.model.classes import class_reports
from flotopt.model.constraints import check_constraints
from flotopt.model.design import (
    Design,
    EconomicsReport,
    MillReport,
    SplitterReport,
    StageReport,
    Stream,
)
from flotopt.model.economics import Bill, account
from flotopt.model.faults import InvalidCircuit, NoSteadyState
from flotopt.model.flowsheet import Flowsheet
from flotopt.model.problem import Objective, Problem
from flotopt.model.retrofit import describe_changes, rerouted_streams
from flotopt.model.streams import StreamTable, pumped_tph
from flotopt.model.validity import circuit_faults


def evaluate(problem: Problem, circuit: Circuit) -> Design:
    """Balance, size and cost a circuit, feasible or not. Raises InvalidCircuit or NoSteadyState."""
    if faults := circuit_faults(problem, circuit):
        raise InvalidCircuit("; ".join(faults))
    sheet = Flowsheet(problem, circuit)
    balance = solve_balance(sheet)
    table = StreamTable(sheet, balance)
    outlets = tuple(table.outlet(name) for name in problem.outlets)
    loaded = list(zip(sheet.units, table.loads, strict=True))
    reports, bills = zip(*(unit.assess(load) for unit, load in loaded), strict=True)
    changes: tuple[str, ...] = ()
    if retrofit := problem.retrofit:
        rerouted = rerouted_streams(retrofit.as_built, circuit)
        bills += (Bill(len(rerouted) * retrofit.cost_per_changed_stream),)
        idle = [unit.name for unit, load in loaded if unit.floats and not load.feed.solids_tph]
        changes = describe_changes(retrofit.as_built, circuit, idle)
    pumped = pumped_tph(sheet, balance) if problem.economics.pumping_cost_per_t else 0.0
    economics = account(problem, outlets, bills, pumped)
    if economics.capital is None and _needs_capital(problem):
        # Validation has seen a price for every size that the problem allows, but not beyond.
        unpriced = (r.name for r in reports if r.bare_cost is None)
        raise InvalidCircuit(f"the problem has no price for more cells in {', '.join(unpriced)}")
    busiest = max((load.feed.solids_tph for unit, load in loaded if unit.floats), default=0.0)
    design = Design(
        objective=_objective(problem, outlets, economics),
        circuit=circuit,
        feasible=False,
        stages=tuple(report for report in reports if isinstance(report, StageReport)),
        splitters=tuple(report for report in reports if isinstance(report, SplitterReport)),
        mills=tuple(report for report in reports if isinstance(report, MillReport)),
        streams=tuple(table.streams),
        outlets=outlets,
        economics=economics,
        circulating_load=max(0.0, busiest / sum(problem.fed_tph) - 1),
        constraints=(),
        changes=changes,
        by_mineral=class_reports(problem, outlets, by_mineral=True, by_size=False),
        by_size=class_reports(problem, outlets, by_mineral=False, by_size=True),
        by_mineral_and_size=class_reports(problem, outlets, by_mineral=True, by_size=True),
    )
    constraints = check_constraints(problem, design)
    return replace(design, constraints=constraints, feasible=all(c.satisfied for c in constraints))


def design_of(problem: Problem, circuit: Circuit) -> Design | None:
    """None if the model finds no balance, so that such a circuit is never ranked."""
    try:
        return evaluate(problem, circuit)
    except (InvalidCircuit, NoSteadyState):
        return None


def _needs_capital(problem: Problem) -> bool:
    is_sought = problem.objective in (Objective.NET_PRESENT_WORTH, Objective.CAPITAL)
    return is_sought or problem.limits.max_capital is not None


def _objective(problem: Problem, outlets: Sequence[Stream], economics: EconomicsReport) -> float:
    if problem.objective in (Objective.GRADE, Objective.RECOVERY):
        assert problem.goal is not None
        outlet = outlets[problem.outlets.index(problem.goal.product)]
        shares = outlet.grades if problem.objective is Objective.GRADE else outlet.recoveries
        return shares.get(problem.goal.element, 0.0)
    field = "operating_profit" if problem.objective is Objective.PROFIT else problem.objective.value
    value: float | None = getattr(economics, field)
    assert value is not None, "validation lets no objective through without its inputs"
    return 0.0 - value if problem.objective is Objective.CAPITAL else value

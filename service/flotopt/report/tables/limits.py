"""How designs stand to the problem's limits."""

from collections.abc import Sequence
from dataclasses import replace

from flotopt.report.objective import objective_of
from flotopt.report.tables.table import Column, Table, Value, optional, table
from flotopt.report.text import sentence_case
from flotopt.report.units import constraint_unit
from flotopt_client.v1 import design_pb2 as pb
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result

_SPECIFICATIONS = (pb.QUANTITY_GRADE, pb.QUANTITY_RECOVERY)
_ROUTING = (pb.QUANTITY_CHANGED_STREAMS, pb.QUANTITY_NEW_STAGES)


def key_limits_table(design: pb.Design, problem: Problem) -> Table:
    """Broken limits, then binding ones by what relaxing them is worth, then product limits."""
    limits = [
        limit
        for limit in design.constraints
        if limit.binding or not limit.satisfied or limit.quantity in _SPECIFICATIONS
    ]
    limits.sort(key=lambda limit: (limit.satisfied, not limit.binding, -limit.relaxation_worth))
    columns = [
        *(Column(name) for name in ("Constraint", "Limit", "Value", "State", "Eased to")),
        Column("Would gain", objective_of(problem).unit.difference),
    ]
    rows = [(*_standing(limit, problem), *_relaxation(limit, problem)) for limit in limits]
    note = ""
    if any(limit.HasField("relaxation_worth") for limit in limits):
        note = "Each gain eases one limit alone, keeps the routing and fits the sizes again."
    if any(limit.HasField("relaxation_worth") and limit.quantity in _ROUTING for limit in limits):
        note += " A limit on changes lets the routing change too."
    return table("Constraints", columns, rows, note, marked=_broken(limits))


def all_limits_table(design: pb.Design, problem: Problem) -> Table:
    columns = [Column(name) for name in ("Constraint", "Limit", "Value", "State", "Slack")]
    rows = [
        (*_standing(limit, problem), constraint_unit(limit, problem).figure(limit.slack))
        for limit in design.constraints
    ]
    return table("Every constraint", columns, rows, marked=_broken(design.constraints))


def unmet_table(result: Result) -> Table:
    columns = [Column(name) for name in ("Constraint", "Limit", "Nearest", "Can one come nearer?")]
    rows = [
        (
            *_standing(unmet.constraint, result.problem)[:3],
            "no, proved" if unmet.proved else "none was found",
        )
        for unmet in result.unmet
    ]
    note = "Nearest is the best value reached with the other limits met."
    if any(len(_broken(unmet.nearest.constraints)) > 1 for unmet in result.unmet):
        note = "The nearest design breaks several limits together."
    return table("Limits that are not met", columns, rows, note)


def _standing(limit: pb.ConstraintReport, problem: Problem) -> list[Value]:
    unit = constraint_unit(limit, problem)
    name = sentence_case(limit.name) + (f", {unit.symbol}" if unit.symbol else "")
    state = "BROKEN" if not limit.satisfied else "binding" if limit.binding else "met"
    value = unit.figure(limit.value)
    if not limit.satisfied and str(value) == str(unit.figure(limit.limit)):
        state = f"BROKEN by {unit.difference.figure(-limit.slack)}"
    return [name, unit.figure(limit.limit), value, state]


def _relaxation(limit: pb.ConstraintReport, problem: Problem) -> list[Value]:
    if not limit.HasField("relaxed_limit"):
        return [None, None]
    unit = constraint_unit(limit, problem)
    eased = unit.figure(limit.relaxed_limit)
    if str(eased) == str(unit.figure(limit.limit)):
        eased = replace(unit, digits=4).figure(limit.relaxed_limit)
    return [eased, optional(limit, "relaxation_worth")]


def _broken(limits: Sequence[pb.ConstraintReport]) -> list[tuple[int, int]]:
    return [(row, 3) for row, limit in enumerate(limits) if not limit.satisfied]

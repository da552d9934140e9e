"""A frontier: the best design at each grade or capital budget."""

from dataclasses import dataclass

from flotopt.report import units
from flotopt.report.components import components_of
from flotopt.report.differences import differences_in_brief, milled_routes
from flotopt.report.objective import objective_of
from flotopt.report.tables.table import Column, Table, Value, optional, table
from flotopt.report.units import Unit
from flotopt_client.v1 import result_pb2 as pb
from flotopt_client.v1.design_pb2 import Design

OUTCOMES = {
    pb.OUTCOME_OPTIMAL: "optimal",
    pb.OUTCOME_FEASIBLE: "feasible",
    pb.OUTCOME_INFEASIBLE: "unreachable",
    pb.OUTCOME_NO_SOLUTION_FOUND: "none found",
    pb.OUTCOME_UNSPECIFIED: "not run",
}


@dataclass(frozen=True)
class Target:
    """What the frontier varies."""

    name: str
    unit: Unit
    product: str = ""
    element: str = ""


def target_of(result: pb.Result) -> Target:
    task, products = result.task.frontier, result.problem.products
    if task.capital_budgets:
        sought = [(p.name, e) for p in products for e in sorted({*p.min_grade, *p.min_recovery})]
        return Target("Capital budget", units.MONEY, *(sought[0] if len(sought) == 1 else ()))
    product, element = task.product, task.element
    limited = [
        (p.name, e)
        for p in products
        for e in p.min_grade
        if product in ("", p.name) and element in ("", e)
    ]
    if len(limited) == 1:
        product, element = limited[0]
    if not product and len(products) == 1:
        product = products[0].name
    name = f"Minimum {element} grade" if element else "Minimum grade"
    return Target(name, units.grade_unit(element, result.problem), product, element)


def easiest_first(result: pb.Result) -> list[pb.FrontierPoint]:
    budgets = bool(result.task.frontier.capital_budgets)
    return sorted(result.frontier, key=lambda point: point.target, reverse=budgets)


def structure_letters(result: pb.Result) -> dict[int, str]:
    """A letter for each design's structure, by its index in the result, easiest target first."""
    letters: dict[int, str] = {}
    known: dict[frozenset[object], str] = {}
    letter = ""
    for point in easiest_first(result):
        if not point.HasField("design_index"):
            continue
        routing = frozenset(milled_routes(result.designs[point.design_index].circuit).items())
        if point.structure_changes or not letter:
            letter = known.get(routing) or letter_of(len(set(letters.values())))
        letters[point.design_index] = known[routing] = letter
    return letters


def letter_of(index: int) -> str:
    """A, B, ... Z, AA, AB, ..."""
    rounds, place = divmod(index, 26)
    return (letter_of(rounds - 1) if rounds else "") + chr(ord("A") + place)


def structures(result: pb.Result) -> dict[str, Design]:
    """Each structure's design at the easiest target that it wins."""
    firsts: dict[str, Design] = {}
    for index, letter in structure_letters(result).items():
        firsts.setdefault(letter, result.designs[index])
    return firsts


def frontier_table(result: pb.Result) -> Table:
    target, objective = target_of(result), objective_of(result.problem)
    letters = structure_letters(result)
    columns = [
        Column(target.name, target.unit),
        Column("Outcome"),
        Column(objective.name, objective.unit),
        Column("Structure"),
        Column("Grade", units.grade_unit(target.element, result.problem)),
        Column("Recovery", units.PERCENT),
        Column("Capital", units.MONEY),
        Column("Gap", units.GAP),
    ]
    rows = []
    for point in result.frontier:
        figures: list[Value] = [None] * 6
        if point.HasField("design_index"):
            design = result.designs[point.design_index]
            letter = letters[point.design_index] + (" (new)" if point.structure_changes else "")
            gap = optional(point, "gap") if point.outcome == pb.OUTCOME_FEASIBLE else None
            figures = [design.objective, letter, *_reached(design, target, result), gap]
        rows.append((point.target, OUTCOMES[point.outcome], *figures))
    marked = [(row, 3) for row, point in enumerate(result.frontier) if point.structure_changes]
    note = "“Optimal” and “unreachable” are proved."
    if marked:
        note += " “New” marks a change of structure from the next easier target."
    return table("Frontier", columns, rows, note, marked)


def _reached(design: Design, target: Target, result: pb.Result) -> list[Value]:
    """Grade, recovery and capital."""
    capital = optional(design.economics, "capital")
    if objective_of(result.problem).is_minimised:
        capital = None
    outlet = next((o for o in design.outlets if o.destination == target.product), None)
    parts = [c for c in components_of(design, result.problem) if target.element in ("", c.name)]
    if outlet is None or len(parts) != 1:
        return [None, None, capital]
    return [parts[0].grade(outlet), parts[0].recovery(outlet), capital]


def frontier_structures_table(result: pb.Result) -> Table:
    designs = structures(result)
    rows = [
        (letter, differences_in_brief(design.circuit, designs["A"].circuit))
        for letter, design in designs.items()
        if letter != "A"
    ]
    return table("Other structures", [Column("Structure"), Column("Differs from A in")], rows)

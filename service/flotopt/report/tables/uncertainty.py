"""Studies of an ore and prices that vary."""

from collections.abc import Iterator

from flotopt.report import units
from flotopt.report.differences import differences_in_brief, milled_routes
from flotopt.report.input_names import input_in_words
from flotopt.report.objective import objective_of
from flotopt.report.tables.frontier import OUTCOMES, letter_of
from flotopt.report.tables.table import Column, Table, Value, figure_list, optional, table
from flotopt.report.text import counted
from flotopt.report.units import Unit, exact
from flotopt_client.v1 import problem_pb2
from flotopt_client.v1 import result_pb2 as pb
from flotopt_client.v1.circuit_pb2 import Circuit

DEFAULT_TAIL_SHARE = 0.1
DEFAULT_CHANGE = 0.1


def scores(study: pb.RobustStudy) -> dict[str, pb.ScenarioScore]:
    named = {"Robust": study.robust, "Average ore": study.average_ore}
    return {name: score for name, score in named.items() if score.HasField("design")}


def tail_name(problem: problem_pb2.Problem) -> str:
    share = optional(problem.uncertainty, "tail_share") or DEFAULT_TAIL_SHARE
    return f"Mean of the worst {exact(100 * share)} %"


def measure_name(problem: problem_pb2.Problem) -> str:
    return {
        problem_pb2.RISK_MEASURE_WORST_CASE: "Worst case",
        problem_pb2.RISK_MEASURE_CONDITIONAL_VALUE_AT_RISK: tail_name(problem),
    }.get(problem.uncertainty.maximise, "Expected value")


def robust_table(result: pb.Result) -> Table:
    study = result.robust
    columns = [Column(name) for name in ("Figure", "Design", "Value", "95 % from", "to")]
    name = objective_of(result.problem).name
    kind = "fresh sample" if study.fresh else "listed scenario"
    title = f"{name} over {counted(study.scoring_scenarios, kind)}"
    return table(title, columns, _robust_rows(result), _robust_note(result))


def _robust_rows(result: pb.Result) -> Iterator[tuple[Value, ...]]:
    study, unit = result.robust, objective_of(result.problem).unit
    for label, field, shown in (
        ("Scenarios within limits", "compliance", units.SHARE),
        ("Expected value", "expected_value", unit),
        (tail_name(result.problem), "conditional_value_at_risk", unit),
    ):
        for index, (name, score) in enumerate(scores(study).items()):
            heading = None if index else f"{label}, {shown.symbol}"
            yield heading, name, *_estimate(getattr(score, field), shown, study.fresh)
    for index, (name, score) in enumerate(scores(study).items()):
        heading = None if index else f"Worst case, {unit.symbol}"
        yield heading, name, unit.figure(score.worst_case), None, None
    if study.HasField("cost_of_caution"):
        cost = _estimate(study.cost_of_caution, unit.difference, study.fresh)
        yield f"Cost of caution, {unit.difference.symbol}", None, *cost


def _estimate(estimate: pb.Estimate, unit: Unit, sampled: bool) -> list[Value]:
    ends = sorted(map(unit.figure, (estimate.low, estimate.high)), key=lambda end: end.value)
    return [unit.figure(estimate.value), *(ends if sampled else (None, None))]


def _robust_note(result: pb.Result) -> str:
    study, unit = result.robust, objective_of(result.problem).unit
    sentences = []
    if study.robust.HasField("design"):
        sentences.append(
            f"The robust design was chosen on {counted(study.design_scenarios, 'scenario')}"
            f" for the best {measure_name(result.problem).lower()}:"
            f" {unit.text(study.design_measure)} there, with"
            f" {units.SHARE.text(study.design_compliance)} within limits."
        )
    if study.HasField("cost_of_caution"):
        sentences.append("The cost of caution is the expected value that it gives up.")
    sentences += [
        f"{name}: no steady state in {counted(score.unconverged, 'scenario')}."
        for name, score in scores(study).items()
        if score.unconverged
    ]
    return " ".join(sentences)


def samples_table(result: pb.Result) -> Table:
    """The points behind the distributions."""
    objective, study = objective_of(result.problem), result.robust
    columns = [
        Column("Design"),
        Column("Weight", Unit("", 4)),
        Column(objective.name, objective.unit),
        Column("Grade", limited_grade_unit(result)),
    ]
    rows = [
        (name, weight, value, score.grades[index] if score.grades else None)
        for name, score in scores(study).items()
        for index, (weight, value) in enumerate(zip(score.weights, score.objectives, strict=True))
    ]
    return table("Scoring scenarios", columns, rows)


def limited_grade_unit(result: pb.Result) -> Unit:
    """The unit of the grade that a robust study follows."""
    limits = (c for s in scores(result.robust).values() for c in s.design.constraints)
    limit = next((limit for limit in limits if limit.name == result.robust.grade_name), None)
    return units.grade_unit(limit.element, result.problem) if limit else units.PERCENT


def foresight_table(result: pb.Result) -> Table:
    study, objective = result.foresight, objective_of(result.problem)
    unit = objective.unit
    return figure_list(
        f"{objective.name} over {counted(len(study.scenarios), 'scenario')}",
        [
            ("Mean with a design for each", optional(study, "expected_with_foresight"), unit),
            ("Mean with one design for all", optional(study, "expected_without_foresight"), unit),
            ("Worth of perfect foresight", optional(study, "value_of_foresight"), unit.difference),
            ("Scenarios with no feasible design", study.infeasible_share, units.SHARE),
        ],
        note="The means leave out the scenarios with none." if study.infeasible_share else "",
        totals=["Worth of perfect foresight"],
    )


def wins_table(result: pb.Result) -> Table:
    shares = result.foresight.structures
    reference, name = None, "A"
    if result.designs:
        reference, name = result.designs[0].circuit, "the design for all"
    columns = [
        Column("Structure"),
        Column("Wins", units.COUNT),
        Column("Share", units.SHARE),
        Column(f"Differs from {name} in"),
    ]
    rows = [
        (
            letter_of(i),
            s.wins,
            s.share,
            differences_in_brief(s.circuit, reference or shares[0].circuit),
        )
        for i, s in enumerate(shares)
    ]
    return table("Winning structures", columns, rows)


def scenarios_table(result: pb.Result, most: int | None = None) -> Table:
    unit, scenarios = objective_of(result.problem).unit, result.foresight.scenarios
    shares = result.foresight.structures
    letters = {_routing(share.circuit): letter_of(index) for index, share in enumerate(shares)}
    columns = [
        Column("Scenario"),
        Column("Weight", units.SHARE),
        Column("Outcome"),
        Column("Structure"),
        Column("Its own design", unit),
        Column("Design for all", unit),
    ]
    rows: list[tuple[Value, ...]] = [
        (
            s.name,
            s.weight,
            OUTCOMES[s.outcome],
            letters.get(_routing(s.circuit)),
            optional(s, "objective"),
            optional(s, "shared_objective"),
        )
        for s in scenarios[:most]
    ]
    left = len(scenarios) - len(rows)
    note = f"The workbook and the JSON have the other {left:,}." if left else ""
    return table("Scenarios", columns, rows, note)


def _routing(circuit: Circuit) -> frozenset[object]:
    return frozenset(milled_routes(circuit).items())


def change_text(result: pb.Result) -> str:
    return f"{exact(100 * (optional(result.task.sensitivity, 'change') or DEFAULT_CHANGE))} %"


def sensitivity_table(result: pb.Result) -> Table:
    objective, change = objective_of(result.problem), change_text(result)
    columns = [
        Column("Input"),
        Column(f"{change} lower", objective.unit),
        Column(f"{change} higher", objective.unit),
        Column("Swing", objective.unit.difference),
        Column("Limits broken"),
    ]
    rows: list[tuple[Value, ...]] = [
        (input_in_words(s.input), *_ends(s), s.swing, _BROKEN[s.low_complies, s.high_complies])
        for s in result.sensitivity
    ]
    note = (
        "One input moves at a time, and a share stops at 100 %. The cells stay as built, so "
        "residence time follows the flow."
    )
    return table(f"{objective.name} as each input moves", columns, rows, note)


_BROKEN = {
    (True, True): "",
    (False, True): "lower",
    (True, False): "higher",
    (False, False): "both",
}


def _ends(swing: pb.Swing) -> list[Value]:
    ends = (optional(swing, "low_objective"), optional(swing, "high_objective"))
    return ["no steady state" if end is None else end for end in ends]

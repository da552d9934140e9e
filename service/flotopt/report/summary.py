"""The answer in a few lines: what was found, how sure it is, and what it took."""

from collections.abc import Iterator

from flotopt.report import units
from flotopt.report.components import components_of
from flotopt.report.objective import objective_of
from flotopt.report.tables import calibration, gains
from flotopt.report.tables.table import Entry, Table, figure_list, optional
from flotopt.report.tables.uncertainty import measure_name
from flotopt.report.text import counted, printable
from flotopt_client.v1 import result_pb2 as pb
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem

_VERDICTS = {
    pb.OUTCOME_OPTIMAL: "Optimal: it is proved that no design is better by more than the gap.",
    pb.OUTCOME_FEASIBLE: "Feasible: the design meets every limit, and a better one may exist.",
    pb.OUTCOME_INFEASIBLE: "Infeasible: it is proved that no design meets every limit.",
    pb.OUTCOME_NO_SOLUTION_FOUND: "No feasible design was found, though one may exist.",
}
_STOPS = {
    pb.STOP_REASON_ITERATIONS: "Stopped at the iteration limit",
    pb.STOP_REASON_TIME_LIMIT: "Stopped at the time limit",
    pb.STOP_REASON_NO_IMPROVEMENT: "The search stopped improving",
    pb.STOP_REASON_TARGET: "Stopped at the target",
    pb.STOP_REASON_CANCELLED: "Cancelled",
    pb.STOP_REASON_EXHAUSTED: "Nothing was left to try",
}


def task_kind(result: pb.Result) -> str:
    """The task's name, or "evaluate" for a given circuit."""
    if not result.HasField("task") and result.outcome == pb.OUTCOME_UNSPECIFIED:
        return "evaluate"
    return result.task.WhichOneof("kind") or "design"


def title(result: pb.Result) -> str:
    return printable(result.problem.name) or "Flotation circuit"


def verdict(result: pb.Result, index: int = 0) -> str:
    kind = task_kind(result)
    if kind in ("evaluate", "sensitivity") and result.designs:
        return _circuit_verdict(result.designs[0])
    if kind == "frontier" and result.frontier:
        return _frontier_verdict(result)
    if kind == "calibrate":
        is_done = result.HasField("calibration")
        return calibration.verdict(result.calibration) if is_done else "The task did not finish."
    if result.robust.HasField("gain"):
        return gains.verdict(result)
    if index:
        return f"This is secondary design {index + 1}: it meets every limit, but is not the best."
    if kind in ("robust", "foresight") and result.outcome == pb.OUTCOME_FEASIBLE:
        return "Feasible in the required share of the scenarios; a better design may exist."
    return _VERDICTS.get(result.outcome, "The task did not finish.")


def is_good_news(result: pb.Result) -> bool:
    if task_kind(result) in ("evaluate", "sensitivity"):
        return any(design.feasible for design in result.designs)
    if task_kind(result) == "calibrate":
        return result.calibration.fits and result.calibration.pinned_down
    return gains.is_sure(result) if result.robust.HasField("gain") else bool(result.designs)


def _circuit_verdict(design: Design) -> str:
    broken = sum(not limit.satisfied for limit in design.constraints)
    if design.feasible:
        return "Feasible: this circuit meets every limit."
    return f"Not feasible: this circuit breaks {counted(broken, 'limit')}."


def _frontier_verdict(result: pb.Result) -> str:
    outcomes = [point.outcome for point in result.frontier]
    phrases = {
        "proved optimal": outcomes.count(pb.OUTCOME_OPTIMAL),
        "feasible": outcomes.count(pb.OUTCOME_FEASIBLE),
        "proved unreachable": outcomes.count(pb.OUTCOME_INFEASIBLE),
        "with no design found": outcomes.count(pb.OUTCOME_NO_SOLUTION_FOUND),
    }
    said = ", ".join(f"{count} {phrase}" for phrase, count in phrases.items() if count)
    return f"{counted(len(outcomes), 'target')}: {said}."


def headline_table(result: pb.Result) -> Table:
    entries = _headline(result, 0)
    return figure_list("", entries, totals=[entries[0][0]])


def key_figures_table(result: pb.Result, index: int) -> Table:
    """The headline, and what a review asks next: capital, grade and recovery."""
    entries = _headline(result, index)
    if result.designs and task_kind(result) != "frontier":
        more = _design_figures(result.designs[index], result.problem)
        named = {entry[0] for entry in entries}
        entries += [entry for entry in more if entry[0] not in named]
    return figure_list("", entries)


def _headline(result: pb.Result, index: int) -> list[Entry]:
    objective, kind = objective_of(result.problem), task_kind(result)
    name = objective.name + (" at the nominal feed" if kind in ("robust", "foresight") else "")
    name += " of the plant as built" if kind == "calibrate" else ""
    best = result.designs[index].objective if result.designs and kind != "frontier" else None
    if index and kind == "design":
        loss = ("Gives up", result.designs[index].gives_up, objective.unit.difference)
        return [(name, best, objective.unit), loss]
    return [
        *_study_figures(result, objective.unit),
        (name, best, objective.unit),
        (objective.bound_name, optional(result, "bound"), objective.unit),
        ("Gap", optional(result, "gap"), units.GAP),
        ("Gain on the plant as built", optional(result, "gain"), objective.unit.difference),
    ]


def _study_figures(result: pb.Result, unit: units.Unit) -> Iterator[Entry]:
    study = result.robust
    if result.HasField("calibration"):
        yield from calibration.figures(result.calibration)
    if study.HasField("gain"):
        yield from gains.figures(result)
    if study.robust.HasField("design"):
        yield measure_name(result.problem), study.robust.measure.value, unit
        yield "Scenarios within limits", study.robust.compliance.value, units.SHARE
    if study.HasField("cost_of_caution") and not result.problem.uncertainty.HasField("draws"):
        yield "Cost of caution", study.cost_of_caution.value, unit.difference
    if (worth := optional(result.foresight, "value_of_foresight")) is not None:
        yield "Worth of perfect foresight", worth, unit.difference


def _design_figures(design: Design, problem: Problem) -> Iterator[Entry]:
    yield "Capital", optional(design.economics, "capital"), units.MONEY
    parts = components_of(design, problem)
    for outlet in design.outlets:
        product = outlet.destination
        part = next((part for part in parts if part.is_sought_in(product, problem)), None)
        if part and outlet.solids_tph > 0:
            yield f"{part.name} grade of {product}", part.grade(outlet), part.unit
            yield f"{part.name} recovery to {product}", part.recovery(outlet), units.PERCENT


def effort(result: pb.Result) -> str:
    """Why the task stopped and what it took; empty for a given circuit."""
    if result.stopped_by not in _STOPS or task_kind(result) in ("sensitivity", "calibrate"):
        return ""
    work = result.effort
    counts = {
        "iteration": work.iterations,
        "evaluation": work.evaluations,
        "proof node": work.nodes,
    }
    done = [counted(count, noun) for noun, count in counts.items() if count]
    done += [units.SECONDS.text(work.seconds), f"seed {result.task.options.seed}"]
    return f"{_STOPS[result.stopped_by]}: {', '.join(done)}."


def notes(result: pb.Result) -> list[str]:
    """The result's own notes, and what its fields say that the notes do not."""
    tabled = [unmet.constraint.name for unmet in result.unmet]  # and there in a reader's units
    sentences = [note for note in result.notes if not any(name in note for name in tabled)]
    sentences[:0] = (*result.calibration.warnings, *result.robust.gain.warnings)
    sentences.sort(key=lambda note: note not in result.problem.uncertainty.draws.cautions)
    said = " ".join(sentences).lower()
    if unsaid := [cause for cause in result.proof_obstacles if cause.lower() not in said]:
        sentences.append(f"No proof is possible with {', '.join(unsaid)}.")
    if result.effort.unconverged and "steady state" not in said:
        designs = counted(result.effort.unconverged, "design")
        sentences.append(f"Set aside for reaching no steady state: {designs}.")
    explained = any(words in said for words in ("may differ", "cancelled", "reproduc"))
    if result.HasField("task") and not result.reproducible and not explained:
        sentences.append(
            "A time limit, a cancel or a takeover shaped this result; a rerun may differ."
        )
    return [printable(sentence) for sentence in sentences]

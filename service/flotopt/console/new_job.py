"""The job that a form asks for."""

from dataclasses import dataclass

import numpy as np

from flotopt.console import sources
from flotopt.console.form import Form, field_name
from flotopt.messages.faults import quoted, refusal
from flotopt.messages.task_request import MAX_TARGETS
from flotopt_client.v1 import calibration_pb2
from flotopt_client.v1 import task_pb2 as pb
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.service_pb2 import CreateJobRequest

LABEL = "note"
TARGETS = 5


@dataclass(frozen=True)
class Offer:
    """The tasks that a problem allows."""

    tasks: dict[str, str]  # their words, by the control's value; the likeliest first
    graded: dict[str, str]  # likewise, the grades that a frontier can vary


def offer_for(problem: Problem, has_circuit: bool) -> Offer:
    is_retrofit, tasks = problem.HasField("retrofit"), {}
    if problem.HasField("uncertainty"):
        gain = "The change worth making, with an interval on its gain"
        tasks["robust"] = gain if is_retrofit else "One design for an ore that varies"
    tasks["design"] = "The best change, at the nominal feed" if is_retrofit else "The best design"
    elements = sorted({e for species in problem.species for e in species.assays})
    pairs = [(product, e) for product in problem.products for e in elements]
    pairs.sort(key=lambda pair: pair[1] not in pair[0].min_grade)
    if pairs:
        tasks["grades"] = "The best design at each of several grades"
    if problem.economics.HasField("cell_cost") or problem.catalogue:
        tasks["budgets"] = "The best design at each of several capital budgets"
    if problem.HasField("uncertainty"):
        tasks["foresight"] = "The best design for each scenario alone"
    if has_circuit or is_retrofit:
        tasks["sensitivity"] = "The inputs that matter most to this circuit"
    return Offer(tasks, {field_name(p.name, e): f"{e} in {p.name}" for p, e in pairs})


def job_request(form: Form) -> CreateJobRequest:
    problem = sources.problem_of(form)
    if not form.text("job") and form.file.kind == "survey":
        task = pb.Task(calibrate=_calibration(form))
    else:
        task = _task(form, problem)
    seconds, seed = form.number("seconds", "Time limit"), form.whole("seed", "Seed")
    task.options.MergeFrom(pb.SearchOptions(time_limit_seconds=seconds, seed=seed or 0))
    labels = {LABEL: note} if (note := form.text("note").strip()) else {}
    return CreateJobRequest(problem=problem, task=task, labels=labels)


def _task(form: Form, problem: Problem) -> pb.Task:
    offer = offer_for(problem, has_circuit=True)
    match kind := form.text("task", next(iter(offer.tasks))):
        case "design" | "robust" | "foresight":
            return pb.Task(**{kind: {}})  # type: ignore[arg-type]
        case "grades":
            graded = form.text("graded", next(iter(offer.graded), ""))
            product, _, element = graded.partition(field_name("", ""))
            grades = _targets(form, kind, "grade", 100)
            return pb.Task(
                frontier=pb.FrontierTask(grades=grades, product=product, element=element)
            )
        case "budgets":
            budgets = _targets(form, kind, "budget", 1)
            return pb.Task(frontier=pb.FrontierTask(capital_budgets=budgets))
        case "sensitivity":
            circuit = sources.circuit_of(form, problem)
            change = form.number("change", "Change in each input", 100)
            return pb.Task(sensitivity=pb.SensitivityTask(circuit=circuit, change=change))
    raise refusal("task", f"{quoted(kind)} is not a task")


def _targets(form: Form, prefix: str, noun: str, per: int) -> list[float]:
    lowest = form.needed(f"{prefix}_from", f"Lowest {noun}", per)
    highest = form.needed(f"{prefix}_to", f"Highest {noun}", per)
    count = form.whole(f"{prefix}_count", f"Number of {noun}s", MAX_TARGETS)
    if highest <= lowest:
        raise refusal(f"Highest {noun}", "must be above the lowest")
    if count is not None and count < 2:
        raise refusal(f"Number of {noun}s", "must be at least 2")
    return [float(f"{value:.12g}") for value in np.linspace(lowest, highest, count or TARGETS)]


def _calibration(form: Form) -> calibration_pb2.CalibrateTask:
    task = calibration_pb2.CalibrateTask(
        minerals=sources.minerals_of(form), scale_up=form.number("scale_up", "Scale-up")
    )
    used = [file for file in form.files.values() if form.text(field_name("use", file.name))]
    for file in (form.file, *(file for file in used if file is not form.file)):
        stream = form.text(field_name("stream", file.name))
        if file.kind == "survey":
            task.surveys.add(file=file.message(), drop=sources.dropped(file))
        elif file.kind == "cycles":
            task.tests.add(stream=stream, cycles_file=file.message())
        elif file.kind == "test":
            task.tests.add(stream=stream, file=file.message())
    return task

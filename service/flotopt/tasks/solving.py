"""Designs and studies, from their messages.

Only `run`, `run_part`, `prepare` and `warm_up` load numba.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version

from flotopt.kernels.toolkit.cache import is_compiled
from flotopt.messages.problem.circuit import circuit_from_message
from flotopt.messages.problem.unused_inputs import unused_inputs
from flotopt.messages.problem.whole import problem_from_message
from flotopt.messages.results import design_to_message, progress_to_message, result_to_message
from flotopt.messages.task_request import Request, read_request, time_limit
from flotopt.model import evaluate as model
from flotopt.model.problem import Problem as ParsedProblem
from flotopt.solver.clock import Run
from flotopt.solver.journal import Journal
from flotopt.solver.observer import Observer
from flotopt.solver.result import INTERRUPTIONS, Result, StopReason
from flotopt.tasks.foresight_parts import count_parts, join_parts
from flotopt_client.v1 import result_pb2
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.task_pb2 import RobustTask, Task

VERSION = version("flotopt")
TAKEN_OVER = "Another worker took over from the work done so far, so another run may differ."


@dataclass(frozen=True)
class Listener:
    """Callbacks, all made from the calling thread; the first two at most ten times a second."""

    on_progress: Callable[[result_pb2.Progress], None] | None = None
    on_best: Callable[[Design], None] | None = None
    cancelled: Callable[[], bool] = lambda: False
    on_checkpoint: Callable[[bytes], None] | None = None


@dataclass(frozen=True)
class Earlier:
    """What the attempts that were lost have left. Their time counts against the task's limit."""

    checkpoint: bytes | None = None
    best: Circuit | None = None  # of a design
    spent_seconds: float = 0.0


SILENT, AFRESH = Listener(), Earlier()


def check(problem: Problem, task: Task) -> None:
    """Raises InvalidInput with every fault."""
    if task.HasField("calibrate"):
        from flotopt.tasks.calibrate import read_calibration

        read_calibration(problem, task)
    else:
        read_request(problem, task)


def check_alone(problem: Problem) -> None:
    """With no task in view. Only a robust one reads `uncertainty`."""
    check(problem, Task(robust=RobustTask() if problem.HasField("uncertainty") else None))


def evaluate(problem: Problem, circuit: Circuit) -> Design:
    """Raises InvalidInput, or NoSteadyState."""
    parsed = problem_from_message(problem)
    return design_to_message(model.evaluate(parsed, circuit_from_message(circuit, parsed)), parsed)


def warm_up(two_cores: bool = False) -> None:
    """Compile every kernel, or load them. `run` does so for those that its task needs."""
    _load_kernels(None, SILENT, two_cores)


def prepare(problem: Problem, task: Task, listener: Listener) -> None:
    """Ahead of `run`, compile what the task needs on two cores."""
    if not task.HasField("calibrate") and not is_compiled():
        _load_kernels(read_request(problem, task), listener, two_cores=True)


def run(
    problem: Problem, task: Task, listener: Listener = SILENT, earlier: Earlier = AFRESH
) -> result_pb2.Result:
    if task.HasField("calibrate"):
        return _calibrate(problem, task, listener, earlier)
    request = read_request(problem, task)
    if request.kind == "foresight":
        parts = _foresight_parts(request, range(count_parts(request)), listener, earlier)
        return _signed(join_parts(request, parts), problem, task)
    if earlier.best is not None:
        start = circuit_from_message(earlier.best, request.problem)
        request = replace(request, options=replace(request.options, start=start))
    clock = _start(request, listener, earlier)
    result = clock.perform(lambda: _work(request, clock))
    if earlier.best is not None or clock.journal.is_resumed:
        result = replace(result, reproducible=False, notes=(*result.notes, TAKEN_OVER))
    message = result_to_message(result, request.problem)
    for point in message.frontier:
        if point.HasField("design_index"):
            message.designs[point.design_index].target = point.target
            message.designs[point.design_index].gives_up = 0.0
    return _signed(message, problem, task)


def part_count(problem: Problem, task: Task) -> int:
    """How many independent parts the task has, or 0 if it runs whole."""
    return count_parts(read_request(problem, task)) if task.HasField("foresight") else 0


def run_part(
    problem: Problem, task: Task, index: int, listener: Listener = SILENT, earlier: Earlier = AFRESH
) -> result_pb2.Result:
    return _foresight_parts(read_request(problem, task), [index], listener, earlier)[0]


def combine(
    problem: Problem, task: Task, parts: Sequence[result_pb2.Result | None]
) -> result_pb2.Result:
    """The result of a task from its parts; None stands for one cancelled before it ran."""
    return _signed(join_parts(read_request(problem, task), parts), problem, task)


def salvage(
    problem: Problem,
    task: Task,
    best: Design | None,
    stopped_by: result_pb2.StopReason.ValueType = result_pb2.STOP_REASON_CANCELLED,
) -> result_pb2.Result:
    """The result of a job that ended with no solver to finish it."""
    kept = [best] if best is not None and best.feasible else []
    outcome = result_pb2.OUTCOME_FEASIBLE if kept else result_pb2.OUTCOME_NO_SOLUTION_FOUND
    result = result_pb2.Result(outcome=outcome, designs=kept, stopped_by=stopped_by)
    if stopped_by == result_pb2.STOP_REASON_CANCELLED:
        result.notes.append(INTERRUPTIONS[StopReason.CANCELLED])
    return _signed(result, problem, task)


def _calibrate(
    base: Problem, task: Task, listener: Listener, earlier: Earlier
) -> result_pb2.Result:
    """A calibration that is taken over gives the same result: each step has a seed of its own."""
    from flotopt.tasks.calibrate import read_calibration, run_calibration

    prepared = read_calibration(base, task)
    clock = _clock(prepared.setting.template, time_limit(task), listener, earlier)
    result, problem = clock.perform(lambda: run_calibration(prepared, task.options.seed, clock))
    return _signed(result, base if problem is None else problem, task)


def _load_kernels(request: Request | None, listener: Listener, two_cores: bool = False) -> None:
    if request and request.kind == "sensitivity":
        return
    from flotopt.solver import warm_up as kernels

    parts = kernels.parts_for(request.problem, request.options) if request else kernels.PARTS
    missing = [part for part in parts if not is_compiled(part)]
    if missing and listener.on_progress:
        listener.on_progress(result_pb2.Progress(phase=result_pb2.PHASE_COMPILING))
    if two_cores and len(missing) > 1 and (os.cpu_count() or 1) > 1:
        kernels.compile_on_two_cores(missing)
    kernels.warm_up(parts)


def _start(request: Request, listener: Listener, earlier: Earlier) -> Run:
    _load_kernels(request, listener)
    return _clock(request.problem, request.options.time_limit_seconds, listener, earlier)


def _clock(problem: ParsedProblem, limit: float, listener: Listener, earlier: Earlier) -> Run:
    tell, announce = listener.on_progress, listener.on_best
    observer = Observer(
        on_progress=(lambda now: tell(progress_to_message(now, problem))) if tell else None,
        on_best=(lambda best: announce(design_to_message(best, problem))) if announce else None,
        cancelled=listener.cancelled,
        on_checkpoint=listener.on_checkpoint,
    )
    journal = Journal(earlier.checkpoint)
    if journal.is_resumed or earlier.best is not None:
        return Run(limit, observer, journal, earlier.spent_seconds)
    return Run(limit, observer)


def _work(request: Request, clock: Run) -> Result:
    problem, options = request.problem, request.options
    if request.circuit is not None:
        from flotopt.studies.sensitivity import study_sensitivity

        return study_sensitivity(problem, request.circuit, request.change, clock)
    if request.kind == "frontier":
        from flotopt.studies.frontier import trace_frontier

        return trace_frontier(problem, request.targets, request.graded, options, clock)
    if request.kind == "robust":
        from flotopt.studies.robust import study_robust

        return study_robust(problem, request.uncertainty, options, clock)
    from flotopt.solver.solve import solve_within

    return solve_within(problem, options, clock, explain=True, announce=True)


def _foresight_parts(
    request: Request, indices: Sequence[int], listener: Listener, earlier: Earlier
) -> list[result_pb2.Result]:
    from flotopt.studies.foresight import Foresight

    study = Foresight(request.problem, request.uncertainty, request.options, count_parts(request))
    clock, alone = _start(request, listener, earlier), len(indices) == 1
    parts = clock.perform(lambda: [study.solve_part(index, clock, alone) for index in indices])
    if clock.journal.is_resumed:
        parts = [replace(part, reproducible=False) for part in parts]
    return [result_to_message(part, request.problem) for part in parts]


def _signed(result: result_pb2.Result, problem: Problem, task: Task) -> result_pb2.Result:
    result.problem.CopyFrom(problem)
    result.task.CopyFrom(task)
    result.version = VERSION
    result.notes.extend(unused_inputs(problem))
    return result

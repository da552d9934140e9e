"""flotopt in this process, with the arguments and the answers of flotopt_client.Client.

A problem, a circuit or a result is its message, a dict of its fields as in a file, or a file's
path. Bad input raises InvalidInput, which lists every fault.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from google.protobuf.message import Message

from flotopt.files import saving
from flotopt.files.documents.parsing import parse_document
from flotopt.files.documents.reading import MessageReader
from flotopt.files.documents.writing import to_plain
from flotopt.files.loading import load_circuit, load_problem, load_result, load_scenarios, to_json
from flotopt.files.survey.base import read_base
from flotopt.files.text import FilePath, read_bytes
from flotopt.messages.faults import Faults, InvalidInput, refusal
from flotopt.model.faults import NoSteadyState
from flotopt.report import notebook
from flotopt.report import render as rendering
from flotopt.report.render import Testwork
from flotopt.tasks import solving
from flotopt_client.requests import nest_file_fields
from flotopt_client.surveys import (
    Base,
    CyclesSource,
    Minerals,
    SurveyRequests,
    Surveys,
    SurveySource,
    Tests,
)
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.cycles_pb2 import CycleProjection
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.fit_pb2 import FitKineticsRequest, FitKineticsResponse, ReadTestsRequest
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.reading_pb2 import Understanding
from flotopt_client.v1.result_pb2 import Progress, Result
from flotopt_client.v1.survey_pb2 import SurveyBalance
from flotopt_client.v1.task_pb2 import Task

__all__ = [
    "InvalidInput",
    "NoSteadyState",
    "balance",
    "calibrate",
    "cycles",
    "design",
    "evaluate",
    "fit",
    "foresight",
    "frontier",
    "load_circuit",
    "load_problem",
    "load_result",
    "load_scenarios",
    "read_tests",
    "render",
    "robust",
    "run",
    "sampling_sheet",
    "save_problem",
    "sensitivity",
    "to_json",
    "write_report",
]

M = TypeVar("M", bound=Message)
Fields = Mapping[str, Any]
ProblemSource = Problem | Fields | FilePath
CircuitSource = Circuit | Design | Fields | FilePath
ResultSource = Result | Fields | FilePath

notebook.install()


def design(problem: ProblemSource, **options: Any) -> Result:
    """The best circuit. `options` are those of `run`, and the fields of SearchOptions."""
    return _solve(problem, "design", {}, options)


def frontier(
    problem: ProblemSource,
    *,
    grades: Iterable[float] = (),
    capital_budgets: Iterable[float] = (),
    product: str = "",
    element: str = "",
    **options: Any,
) -> Result:
    """The best circuit at each grade, or at each capital budget."""
    targets = {"grades": list(grades), "capital_budgets": list(capital_budgets)}
    return _solve(problem, "frontier", {**targets, "product": product, "element": element}, options)


def robust(problem: ProblemSource, **options: Any) -> Result:
    """One circuit for all the scenarios of the problem, beside the one for the average ore."""
    return _solve(problem, "robust", {}, options)


def foresight(problem: ProblemSource, **options: Any) -> Result:
    """The best circuit for each scenario alone, and what knowing the scenario would be worth."""
    return _solve(problem, "foresight", {}, options)


def sensitivity(
    problem: ProblemSource, circuit: CircuitSource, *, change: float | None = None, **options: Any
) -> Result:
    """The inputs, ranked by their effect on a circuit."""
    return _solve(problem, "sensitivity", {"circuit": _circuit(circuit), "change": change}, options)


def calibrate(
    surveys: Surveys,
    *,
    base: ProblemSource,
    tests: Tests = (),
    minerals: Minerals = (),
    **options: Any,
) -> Result:
    """A plant's kinetics, fitted to a survey or a list of them. `result.problem` is for `robust`.

    `tests` are on the feed, or a mapping from each stream to its test. `minerals` may be a mapping
    from each name to its assays. `options` are `drop`, `scale_up`, `draws`, `seed`,
    `time_limit_seconds`, and those of `run`.
    """
    task = SurveyRequests(read_bytes, _message).calibration(surveys, tests, minerals, options)
    return _solve(base, "calibrate", task, options)


def run(
    problem: ProblemSource,
    task: Task | Fields | None = None,
    *,
    on_progress: Callable[[Progress], Any] | None = None,
    on_best: Callable[[Design], Any] | None = None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Result:
    """Any task. Once `cancelled` returns True, it ends with the best design so far."""
    listener = solving.Listener(on_progress, on_best, cancelled)
    asked = _message(Task, task or {}, "")
    if asked.HasField("calibrate") and isinstance(problem, str | PathLike):
        problem = read_base(read_bytes(problem), str(problem))
    return solving.run(_problem(problem), asked, listener)


def evaluate(problem: ProblemSource, circuit: CircuitSource) -> Design:
    """The balance, sizes and economics of one circuit, feasible or not."""
    return solving.evaluate(_problem(problem), _circuit(circuit))


def fit(
    test: FitKineticsRequest | Fields | FilePath,
    *,
    sheet: str = "",
    on_progress: Callable[[Progress], Any] | None = None,
    **fields: Any,
) -> FitKineticsResponse:
    """Kinetics from a laboratory's file, or from a request.

    `fields` are `model` and `plant`, and a file's `overrides`, `tests` and `times_minutes`.
    """
    from flotopt.tasks.fit import fit_kinetics

    return fit_kinetics(_fit_request(test, sheet, fields), on_progress)


def read_tests(
    test: FitKineticsRequest | Fields | FilePath, *, sheet: str = "", **fields: Any
) -> Understanding:
    """How `fit` would read the file, with its faults if it has any."""
    from flotopt.tasks.read_tests import read_tests

    return read_tests(ReadTestsRequest(file=_fit_request(test, sheet, fields).file)).understood


def _fit_request(
    test: FitKineticsRequest | Fields | FilePath, sheet: str, fields: Fields
) -> FitKineticsRequest:
    request = FitKineticsRequest()
    if isinstance(test, str | PathLike):
        request.file.content, request.file.name = read_bytes(test), str(test)
    else:
        request.CopyFrom(_message(FitKineticsRequest, test, ""))
    if sheet:
        request.file.sheet = sheet
    request.MergeFrom(_message(FitKineticsRequest, nest_file_fields(fields), ""))
    return request


def balance(survey: SurveySource, *, base: Base = None, **fields: Any) -> SurveyBalance:
    """A plant survey, reconciled. `fields` are `sheet`, `drop` and `mills`."""
    from flotopt.tasks.survey import balance_survey

    return balance_survey(SurveyRequests(read_bytes, _message).balance(survey, base, fields))


def cycles(test: CyclesSource, *, base: Base = None, **fields: Any) -> CycleProjection:
    """A locked-cycle test, projected. `fields` are `sheet` and `last_cycles`."""
    from flotopt.tasks.cycles import project_cycles

    return project_cycles(SurveyRequests(read_bytes, _message).cycles(test, base, fields))


def sampling_sheet(base: ProblemSource, **fields: Any) -> bytes:
    """A plant's survey, as a workbook to fill in. `fields` are `elements` and `csv`."""
    from flotopt.tasks.survey import write_sampling_sheet

    return write_sampling_sheet(SurveyRequests(read_bytes, _message).sheet(base, fields))


def render(source: ResultSource | Testwork, kind: str = "html", design_index: int = 0) -> bytes:
    """The report (html, xlsx) or the flowsheet (svg, png) of a result or a balance."""
    if isinstance(source, Testwork):
        return rendering.render(source, kind)
    if isinstance(source, str | PathLike):
        source = load_result(source)
    return rendering.render(_message(Result, source, "result"), kind, design_index)


def write_report(result: ResultSource | Testwork, path: FilePath, *, design_index: int = 0) -> None:
    """Write the kind of report that the path ends in: .html, .xlsx, .svg or .png."""
    Path(path).write_bytes(render(result, rendering.kind_of(Path(path)), design_index))


def save_problem(problem: ProblemSource, path: FilePath) -> None:
    """Write the kind of problem file that the path ends in: .yaml, .json or .xlsx."""
    saving.save_problem(_problem(problem), path)


def _solve(
    problem: ProblemSource, kind: str, fields: Fields | Message, options: dict[str, Any]
) -> Result:
    hooks = ("on_progress", "on_best", "cancelled")
    settings = {name: hook for name in hooks if (hook := options.pop(name, None)) is not None}
    if options.get("start") is not None:
        options["start"] = _circuit(options["start"])
    return run(problem, {kind: fields, "options": options}, **settings)


def _problem(source: ProblemSource) -> Problem:
    if isinstance(source, str | PathLike):
        return load_problem(source)
    return _message(Problem, source, "")


def _circuit(source: CircuitSource) -> Circuit:
    if isinstance(source, str | PathLike):
        return load_circuit(source)
    return source.circuit if isinstance(source, Design) else _message(Circuit, source, "circuit")


def _message(kind: type[M], source: M | Fields, path: str) -> M:
    """Dicts go through the reader of files, so they have its shorthands and its messages."""
    if isinstance(source, kind):
        return source
    if not isinstance(source, Mapping):
        raise TypeError(f"expected a {kind.__name__} or a dict, not a {type(source).__name__}")
    try:
        text = json.dumps(source, default=_plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise refusal(path, str(error)) from None
    message, faults = kind(), Faults()
    MessageReader(faults).fill(message, parse_document(text, path or kind.__name__), path)
    faults.raise_if_any()
    return message


def _plain(value: Any) -> Any:
    if isinstance(value, Message):
        return to_plain(value, brief=True)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} is not a field's value")

"""Builds requests from what callers have: messages, dicts and files."""

import json
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from flotopt_client.channels import FilePath
from flotopt_client.errors import Fault, InvalidRequest
from flotopt_client.v1 import service_pb2 as pb
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.cycles_pb2 import CycleProjection
from flotopt_client.v1.fit_pb2 import FitKineticsRequest, ReadTestsRequest
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.survey_pb2 import SurveyBalance
from flotopt_client.v1.task_pb2 import Task

M = TypeVar("M", bound=Message)
Fields = Mapping[str, Any]
ProblemSource = Problem | Fields | FilePath
TestSource = FitKineticsRequest | Fields | FilePath
Labels = Mapping[str, str] | None
Reportable = str | Result | SurveyBalance | CycleProjection
ReportKind = Literal["html", "xlsx", "svg", "png"]

MAX_REQUEST_BYTES = 4 * 2**20
RUN_SETTINGS = ("on_progress", "on_best", "request_id", "labels")


def create_job(
    problem: ProblemSource,
    task: Task | Fields | None,
    request_id: str | None,
    labels: Labels,
    validate_only: bool = False,
) -> pb.CreateJobRequest:
    return pb.CreateJobRequest(
        **_source(problem),
        task=as_message(Task, task or {}, "task"),
        request_id=request_id or str(uuid.uuid4()),  # so that a retry makes no second job
        labels=labels,
        validate_only=validate_only,
    )


def evaluate(problem: ProblemSource, circuit: Circuit | Fields) -> pb.EvaluateCircuitRequest:
    message = as_message(Circuit, circuit, "circuit")
    return pb.EvaluateCircuitRequest(**_source(problem), circuit=message)


def fit(test: TestSource, sheet: str, fields: Fields) -> FitKineticsRequest:
    request = FitKineticsRequest()
    if isinstance(test, str | os.PathLike):
        request.file.content, request.file.name = read_file(Path(test)), Path(test).name
    else:
        request.CopyFrom(as_message(FitKineticsRequest, test, ""))
    if sheet:
        request.file.sheet = sheet
    request.MergeFrom(as_message(FitKineticsRequest, _plain(nest_file_fields(fields)), ""))
    return request


def read_tests(test: TestSource, sheet: str, fields: Fields) -> ReadTestsRequest:
    return ReadTestsRequest(file=fit(test, sheet, fields).file)


def nest_file_fields(fields: Fields) -> Fields:
    """The keywords of `fit` that say how to read a file belong to the request's `file`."""
    of_file = {k: fields[k] for k in ("overrides", "tests", "times_minutes") if k in fields}
    others = {key: value for key, value in fields.items() if key not in of_file}
    return {**others, "file": {**others.get("file", {}), **of_file}} if of_file else fields


def list_jobs(states: Iterable[str], labels: Labels, kind: str, size: int) -> pb.ListJobsRequest:
    names = [f"JOB_STATE_{state.upper()}" for state in states]
    fields = {"states": names, "labels": dict(labels or {}), "kind": kind, "page_size": size}
    return as_message(pb.ListJobsRequest, fields, "")


def render(source: Reportable, kind: ReportKind, design_index: int) -> pb.RenderReportRequest:
    fields = {"format": f"REPORT_FORMAT_{kind.upper()}", "design_index": design_index}
    request = as_message(pb.RenderReportRequest, fields, "")
    if isinstance(source, Result):
        request.result.CopyFrom(source)
    elif isinstance(source, SurveyBalance):
        request.balance.CopyFrom(source)
    elif isinstance(source, CycleProjection):
        request.projection.CopyFrom(source)
    else:
        request.job_id = source
    return request


def task(kind: str, fields: Fields | Message, options: Fields) -> Task:
    """A task of one kind, with the fields of SearchOptions as `options`."""
    stated = fields if isinstance(fields, Message) else _plain(fields)
    return as_message(Task, {kind: stated, "options": _plain(options)}, "task")


def as_message(kind: type[M], value: M | Fields, path: str) -> M:
    if isinstance(value, kind):
        return value
    try:
        return json_format.ParseDict(json.loads(as_json(value)), kind())
    except (json_format.ParseError, TypeError) as error:
        raise InvalidRequest([Fault(path, " ".join(str(error).split()))]) from None


def _plain(fields: Fields) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _source(problem: ProblemSource) -> dict[str, Any]:
    """Dicts and files go as text, so that the server's reader names every fault in them."""
    if isinstance(problem, Problem):
        return {"problem": problem}
    if isinstance(problem, Mapping):
        return {"problem_text": as_json(problem)}
    return {"problem_text": _read_text(Path(problem))}


def as_json(value: object) -> str:
    return json.dumps(value, default=_as_json_value)


def _as_json_value(value: Any) -> Any:
    if isinstance(value, Message):
        return json_format.MessageToDict(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be sent")


def read_file(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(MAX_REQUEST_BYTES + 1)
    if len(content) > MAX_REQUEST_BYTES:
        raise InvalidRequest([Fault(str(path), "is larger than the 4 MiB that a request may be")])
    return content


def _read_text(path: Path) -> str:
    content = read_file(path)
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        advice = "is not YAML or JSON in UTF-8 or UTF-16; `flotopt convert` rewrites it"
        raise InvalidRequest([Fault(str(path), advice)]) from None

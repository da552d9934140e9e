"""Checks requests, and turns them into what the store takes."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from uuid import UUID

from flotopt.api.statuses import OverLimit
from flotopt.api.tenants import Tenant
from flotopt.files.loading import parse_problem
from flotopt.files.survey.base import read_base
from flotopt.jobs.errors import NoSuchJob
from flotopt.jobs.queue.routing import queue_for
from flotopt.jobs.store.job_queries import Filter
from flotopt.jobs.store.new_jobs import Submission
from flotopt.messages.faults import Faults, quoted, refusal
from flotopt.messages.task_request import time_limit
from flotopt.tasks import solving
from flotopt_client.v1 import service_pb2 as pb
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.task_pb2 import Task

MAX_REQUEST_ID_LENGTH = 128
MAX_LABELS, MAX_KEY_LENGTH, MAX_VALUE_LENGTH = 32, 63, 255
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
KINDS = [field.name for field in Task.DESCRIPTOR.oneofs_by_name["kind"].fields]
STATES = {n: name.removeprefix("JOB_STATE_").lower() for name, n in pb.JobState.items() if n}


def job_id(text: str) -> UUID:
    if not text:
        raise refusal("job_id", "is required")
    try:
        return UUID(text)
    except ValueError:
        raise NoSuchJob from None


def problem_of(request: pb.CreateJobRequest | pb.EvaluateCircuitRequest) -> Problem:
    if request.HasField("problem_text"):
        if isinstance(request, pb.CreateJobRequest) and request.task.HasField("calibrate"):
            return read_base(request.problem_text.encode(errors="replace"), "problem_text")
        return parse_problem(request.problem_text)
    if not request.HasField("problem"):
        raise refusal("problem", "is required, or else problem_text")
    return request.problem


def submission(request: pb.CreateJobRequest, tenant: Tenant) -> Submission:
    faults = Faults()
    with faults.collecting():
        problem = problem_of(request)
        solving.check(problem, request.task)
    _check_text(request.request_id, "request_id", MAX_REQUEST_ID_LENGTH, faults)
    _check_labels(request.labels, faults)
    faults.raise_if_any()
    task = _within_run_time(request.task, tenant.limits.max_run_seconds)
    parts = solving.part_count(problem, task)
    labels, queue = dict(request.labels), queue_for(problem, task)
    return Submission(tenant.name, request.request_id, problem, task, labels, parts, queue)


def _within_run_time(task: Task, most: float) -> Task:
    if time_limit(task) <= most:
        return task
    if task.options.HasField("time_limit_seconds"):
        message = f"a job may run for {most:g} s; retry with a time limit of at most that"
        raise OverLimit("max_run_seconds", message, None)
    task.options.time_limit_seconds = most
    return task


def job_filter(request: pb.ListJobsRequest) -> Filter:
    faults = Faults()
    _check_labels(request.labels, faults)
    _check_text(request.name_contains, "name_contains", MAX_VALUE_LENGTH, faults)
    if request.kind and request.kind not in KINDS:
        faults.unknown("kind", "kind", request.kind, KINDS)
    if not STATES.keys() >= set(request.states):
        faults.add("states", f"must each be one of {', '.join(STATES.values())}")
    faults.raise_if_any()
    states = [STATES[state] for state in set(request.states)]
    before = _position(request.page_token)
    return Filter(states, dict(request.labels), request.kind, request.name_contains, before)


def page_token(last: pb.Job) -> str:
    return f"{last.create_time.ToMicroseconds():x}.{UUID(last.id).hex}"


def _position(token: str) -> tuple[datetime, UUID]:
    if not token:
        return datetime(9000, 1, 1, tzinfo=UTC), UUID(int=0)
    try:
        microseconds, job = token.split(".")
        return EPOCH + timedelta(microseconds=int(microseconds, 16)), UUID(job)
    except (ValueError, OverflowError):
        raise refusal("page_token", "is not a next_page_token of this service") from None


def _check_labels(labels: Mapping[str, str], faults: Faults) -> None:
    if len(labels) > MAX_LABELS:
        faults.add("labels", f"may have {MAX_LABELS} entries, not {len(labels):,}")
        return
    for key, value in labels.items():
        if not (0 < len(key) <= MAX_KEY_LENGTH and key.isprintable()):
            faults.add("labels", f"{quoted(key)} is not 1 to {MAX_KEY_LENGTH} printable characters")
        else:
            _check_text(value, f"labels.{key}", MAX_VALUE_LENGTH, faults)


def _check_text(text: str, path: str, most: int, faults: Faults) -> None:
    if len(text) > most or not text.isprintable():
        faults.add(path, f"must be at most {most} printable characters")

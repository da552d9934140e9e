"""Hands a job's events to the caller's callbacks."""

from collections.abc import Callable
from typing import Any

from flotopt_client.errors import JobFailed
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.result_pb2 import Progress, Result
from flotopt_client.v1.service_pb2 import JOB_STATE_FAILED, JobEvent

OnProgress = Callable[[Progress], object] | None
OnBest = Callable[[Design], object] | None


def is_accepted(headers: Any) -> bool:
    """Whether a server took the watch. It names the call in its headers before any event."""
    return any(name == "x-request-id" for name, _ in tuple(headers or ()))


def deliver(event: JobEvent, on_progress: OnProgress, on_best: OnBest) -> object:
    """Calls the callback that fits the event, and returns what it returns."""
    if on_progress and event.HasField("progress"):
        return on_progress(event.progress)
    if on_best and event.HasField("best"):
        return on_best(event.best)
    return None


def result_of(job_id: str, last: JobEvent) -> Result:
    if last.state == JOB_STATE_FAILED:
        raise JobFailed(job_id, last.reason, last.result)
    return last.result

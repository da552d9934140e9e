"""What a call can raise."""

from collections.abc import Iterable
from typing import NamedTuple

from flotopt_client.v1.result_pb2 import Result


class Fault(NamedTuple):
    """One thing wrong with a request, at a field path such as `stages[2].cells`."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class FlotoptError(Exception):
    """The base of every error of the client."""


class InvalidRequest(FlotoptError, ValueError):
    """Bad input. `faults` lists all that is wrong with it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class NoSteadyState(FlotoptError):
    """The circuit's balance has no solution."""


class NotFound(FlotoptError):
    """The caller has no such job: it never existed, was deleted or expired."""


class Conflict(FlotoptError):
    """The request id belongs to another request, or the job is not in a state for this call."""


class AccessDenied(FlotoptError):
    """The token is missing or unknown."""


class Unavailable(FlotoptError):
    """No server answered in time. A job that was accepted goes on."""


class LimitReached(FlotoptError):
    """A limit refused the call. `retry_after` is in seconds, or None if waiting cannot help."""

    def __init__(self, message: str, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class JobFailed(FlotoptError):
    """The job could not be run. `result` holds the best design that it had found."""

    def __init__(self, job_id: str, reason: str, result: Result) -> None:
        super().__init__(job_id, reason, result)
        self.job_id, self.reason, self.result = job_id, reason, result

    def __str__(self) -> str:
        return f"job {self.job_id} failed: {self.reason}"

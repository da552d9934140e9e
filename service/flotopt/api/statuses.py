"""Errors as google.rpc.Status."""

from collections.abc import Sequence
from datetime import timedelta
from urllib.parse import quote

import grpc
from google.protobuf.message import Message
from google.rpc import error_details_pb2 as details
from google.rpc.status_pb2 import Status

from flotopt.jobs import errors
from flotopt.jobs.store import troubles
from flotopt.jobs.store.database import OUTAGE
from flotopt.messages.faults import Fault, InvalidInput, printable, shortened
from flotopt.model.faults import InvalidCircuit, NoSteadyState

Code = grpc.StatusCode

# Clients refuse trailers above 8 KiB as sent. The rest is for names and other fields.
MAX_TRAILER_BYTES = 7_400
MAX_MESSAGE_LENGTH = 300
QUEUE_RETRY_SECONDS = 5


class Refused(Exception):
    """How a call ends badly, ready for any protocol to send."""

    def __init__(self, status: Status) -> None:
        super().__init__(status.message)
        self.status = status
        self.code = next(code for code in Code if code.value[0] == status.code)


class Unauthenticated(Exception):
    pass


class Stopping(Exception):
    def __str__(self) -> str:
        return "this server is stopping; resume on another, or later"


class OverLimit(Exception):
    def __init__(self, limit: str, message: str, retry_seconds: float | None) -> None:
        super().__init__(message)
        self.limit, self.retry_seconds = limit, retry_seconds


PLAIN_CODES = {
    Unauthenticated: Code.UNAUTHENTICATED,
    Stopping: Code.UNAVAILABLE,
    errors.NoSuchJob: Code.NOT_FOUND,
    errors.RequestIdTaken: Code.ALREADY_EXISTS,
    errors.NotFinished: Code.FAILED_PRECONDITION,
    errors.NoSuchEvent: Code.OUT_OF_RANGE,
}


def status_of(error: Exception) -> Status | None:
    """None for an error that no caller should be able to cause."""
    if code := PLAIN_CODES.get(type(error)):
        return new_status(code, str(error))
    if isinstance(error, InvalidInput):
        return _bad_request(error.faults)
    if isinstance(error, InvalidCircuit):
        return _bad_request([Fault("circuit", printable(str(error)))])
    if isinstance(error, NoSteadyState):
        info = details.ErrorInfo(reason="NO_STEADY_STATE", domain="flotopt")
        return new_status(Code.FAILED_PRECONDITION, str(error), info)
    if isinstance(error, errors.QueueFull):
        return _exhausted(OverLimit("max_queued_jobs", str(error), QUEUE_RETRY_SECONDS))
    if isinstance(error, OverLimit):
        return _exhausted(error)
    if isinstance(error, OUTAGE):
        return new_status(Code.UNAVAILABLE, troubles.note(error).message)
    return None


def new_status(code: Code, message: str, *extras: Message) -> Status:
    # A character outside ASCII takes up to twelve bytes in a trailer.
    length = MAX_MESSAGE_LENGTH if message.isascii() else MAX_MESSAGE_LENGTH // 3
    status = Status(code=code.value[0], message=shortened(message, length))
    for extra in extras:
        status.details.add().Pack(extra)
    return status


def _bad_request(faults: Sequence[Fault]) -> Status:
    status = new_status(Code.INVALID_ARGUMENT, "; ".join(map(str, faults)))
    # The message travels twice: percent-encoded, and in base64 with the details.
    room = (MAX_TRAILER_BYTES - len(quote(status.message))) * 3 // 4 - status.ByteSize()
    request = details.BadRequest()
    for index, fault in enumerate(faults):
        request.field_violations.add(field=fault.path, description=fault.message)
        if request.ByteSize() > room:
            del request.field_violations[-1]
            request.field_violations.add(description=f"and {len(faults) - index:,} more faults")
            break
    status.details.add().Pack(request)
    return status


def _exhausted(error: OverLimit) -> Status:
    quota = details.QuotaFailure()
    quota.violations.add(subject=error.limit, description=str(error))
    if error.retry_seconds is None:
        return new_status(Code.RESOURCE_EXHAUSTED, str(error), quota)
    hint = details.RetryInfo(retry_delay=timedelta(seconds=error.retry_seconds))
    message = f"{error}; retry in {error.retry_seconds:.2g} s"
    return new_status(Code.RESOURCE_EXHAUSTED, message, quota, hint)

"""Turns a failed call into one of the client's errors.

The google.rpc messages are read by field number, which spares users a third package.
"""

import re
from typing import Any

import grpc
from google.protobuf.any_pb2 import Any as Detail
from google.protobuf.duration_pb2 import Duration
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet

from flotopt_client import errors

Code = grpc.StatusCode

PREAMBLE = re.compile(r"^failed to connect to all addresses; last error: \w+: (ipv\d:\S+: )?")
# gRPC's own words for a stream that a proxy has reset, which it reports as INTERNAL.
RESET = "RST_STREAM"

PLAIN_ERRORS = {
    Code.NOT_FOUND: errors.NotFound,
    Code.ALREADY_EXISTS: errors.Conflict,
    Code.FAILED_PRECONDITION: errors.Conflict,
    Code.UNAUTHENTICATED: errors.AccessDenied,
    Code.PERMISSION_DENIED: errors.AccessDenied,
}


def translate(failure: Any, address: str) -> errors.FlotoptError:
    """The error for a grpc.RpcError, from the blocking or the asyncio interface."""
    code, message = failure.code(), failure.details() or failure.code().name
    details = _details(failure)
    if code in (Code.INVALID_ARGUMENT, Code.OUT_OF_RANGE):
        faults = [_fault(violation) for violation in _field(details.get("BadRequest", b""), 1)]
        return errors.InvalidRequest(faults or [errors.Fault("", message)])
    if code == Code.RESOURCE_EXHAUSTED:
        delays = [Duration.FromString(d) for d in _field(details.get("RetryInfo", b""), 1)]
        return errors.LimitReached(message, delays[0].ToNanoseconds() / 1e9 if delays else None)
    if _text(details.get("ErrorInfo", b""), 1) == "NO_STEADY_STATE":
        return errors.NoSteadyState(message)
    # A server that goes away in the middle of a call shows as any of these.
    is_gone = code in (Code.UNAVAILABLE, Code.DEADLINE_EXCEEDED, Code.CANCELLED, Code.UNKNOWN)
    if is_gone or (code == Code.INTERNAL and RESET in message):
        cause = PREAMBLE.sub("", message)
        return errors.Unavailable(f"no answer from the service at {address}: {cause}")
    return PLAIN_ERRORS.get(code, errors.FlotoptError)(message)


def _details(failure: Any) -> dict[str, bytes]:
    """The details of the call's google.rpc.Status, by the short name of their type."""
    trailers = dict(tuple(failure.trailing_metadata() or ()))
    packed = map(Detail.FromString, _field(trailers.get("grpc-status-details-bin", b""), 3))
    return {detail.type_url.rpartition(".")[2]: detail.value for detail in packed}


def _fault(violation: bytes) -> errors.Fault:
    return errors.Fault(_text(violation, 1), _text(violation, 2))


def _text(message: bytes, number: int) -> str:
    return b"".join(_field(message, number)).decode(errors="replace")


def _field(message: bytes, number: int) -> list[bytes]:
    fields: Any = UnknownFieldSet(Empty.FromString(message))
    return [field.data for field in fields if field.field_number == number]

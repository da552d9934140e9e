"""What surrounds every call: a request id, the tenant, its rate, the status, metrics and a log."""

import re
import time
import uuid
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any

import grpc
from google.rpc.status_pb2 import Status
from structlog.contextvars import bind_contextvars, bound_contextvars

from flotopt.api import metrics
from flotopt.api.access import Access
from flotopt.api.caller import Caller
from flotopt.api.quotas import Quotas
from flotopt.api.statuses import Refused, new_status, status_of
from flotopt.api.tenants import Tenant
from flotopt.jobs.logs import log

CALLERS_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)


@dataclass(frozen=True)
class Call:
    tenant: Tenant
    caller: Caller
    id: str


Method = Callable[[Any, Call], Awaitable[Any]]
# Returns the response unless it streams, and raises only Refused.
Guarded = Callable[[Caller], Awaitable[Any]]


@dataclass(frozen=True)
class Gate:
    access: Access
    quotas: Quotas

    def guard(self, name: str, method: Method, streams: bool) -> Guarded:
        metrics.RPCS.labels(name, "OK")
        metrics.RPCS.labels(name, "INTERNAL")

        async def handle(caller: Caller) -> Any:
            began, code, call_id = time.monotonic(), "CANCELLED", _call_id(caller)
            with bound_contextvars(call_id=call_id, method=name):
                try:
                    call = self._admit(caller, call_id)
                    response = await method(await caller.request(call.tenant, call_id), call)
                    code = "OK"
                    return response
                except Exception as error:
                    if caller.has_left(error):
                        return None
                    refused = Refused(status_of(error) or _internal(call_id))
                    code = refused.code.name
                    raise refused from None
                finally:
                    _record(name, code, time.monotonic() - began, streams)

        return handle

    def _admit(self, caller: Caller, call_id: str) -> Call:
        tenant = self.access.tenant(caller)
        bind_contextvars(tenant=tenant.name)
        self.quotas.count_request(tenant)
        return Call(tenant, caller, call_id)


def _call_id(caller: Caller) -> str:
    given = caller.header("x-request-id")
    return given if CALLERS_ID.fullmatch(given) else uuid.uuid4().hex[:16]


def _internal(call_id: str) -> Status:
    log.exception("call failed")
    return new_status(grpc.StatusCode.INTERNAL, f"internal error; the log has it under {call_id}")


def _record(method: str, code: str, seconds: float, streams: bool) -> None:
    metrics.RPCS.labels(method, code).inc()
    if not streams:
        metrics.RPC_DURATION.labels(method).observe(seconds)
    say = log.debug if code in ("OK", "CANCELLED", "RESOURCE_EXHAUSTED") else log.info
    say("call answered", code=code, seconds=round(seconds, 4))

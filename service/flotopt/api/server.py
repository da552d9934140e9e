"""The gRPC server, with health and reflection."""

import asyncio
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import grpc
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from flotopt.api.access import Access
from flotopt.api.calls import Gate
from flotopt.api.quotas import Quotas
from flotopt.api.servicer import Servicer
from flotopt.jobs.backend import Backend
from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import log
from flotopt.messages.allowed_values import MAX_BYTES
from flotopt_client.v1 import service_pb2

SERVICE = service_pb2.DESCRIPTOR.services_by_name["FlotoptService"]
LIVENESS = "liveness"
GRACE_SECONDS = 3
OPTIONS = (
    ("grpc.so_reuseport", 0),
    ("grpc.max_receive_message_length", MAX_BYTES),
    ("grpc.max_send_message_length", 256 * 2**20),
    # Clients then reconnect, and find new replicas. Open watches stay where they are.
    ("grpc.max_connection_age_ms", 300_000),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.keepalive_time_ms", 60_000),
    # By default gRPC sheds calls at random once a thousand wait to be picked up.
    ("grpc.server.max_pending_requests", 10_000),
    ("grpc.server.max_pending_requests_hard_limit", 20_000),
)


@asynccontextmanager
async def serve_api(
    backend: Backend, access: Access, host: str, port: int, tls: grpc.ServerCredentials | None
) -> AsyncIterator[int]:
    """Yields the port."""
    # The event loop waits this long for a busy thread after each system call. The default is 5 ms.
    sys.setswitchinterval(0.0005)
    server = grpc.aio.server(options=OPTIONS)
    gate = Gate(access, Quotas())
    servicer = Servicer(backend, gate)
    server.add_generic_rpc_handlers([_handlers(servicer, gate)])
    checks = health.aio.HealthServicer()
    await checks.set(LIVENESS, health_pb2.HealthCheckResponse.SERVING)
    await _set_readiness(checks, False)
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    names = (SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME)
    reflection.enable_server_reflection(names, server)
    port = _bind(server, host, port, tls)
    await server.start()
    backend.keep(_follow_readiness(backend, checks))
    if access.tokens:
        backend.keep(access.tokens.follow())
    try:
        yield port
    finally:
        await checks.enter_graceful_shutdown()
        servicer.end_watches()  # or they would use up the grace period
        await server.stop(GRACE_SECONDS)


def check_address(host: str, port: int) -> None:
    """Says why a port cannot be had, which gRPC does not, before anything has started."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        reason = str(error.strerror).partition(" (while")[0]
        raise CannotStart(f"cannot listen on {address(host, port)}: {reason}") from None


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _bind(server: grpc.aio.Server, host: str, port: int, tls: grpc.ServerCredentials | None) -> int:
    where = address(host, port)
    try:
        return server.add_secure_port(where, tls) if tls else server.add_insecure_port(where)
    except RuntimeError:
        raise CannotStart(f"cannot listen on {where}") from None


def _handlers(servicer: Servicer, gate: Gate) -> Any:
    """Built from the schema, so that no method can be added outside the gate."""
    handlers: dict[str, Any] = {}
    for method in SERVICE.methods:
        streams = method.server_streaming
        wrap = (
            grpc.unary_stream_rpc_method_handler if streams else grpc.unary_unary_rpc_method_handler
        )
        handlers[method.name] = wrap(
            gate.guard(method.name, getattr(servicer, method.name), streams),
            GetMessageClass(method.input_type).FromString,
            GetMessageClass(method.output_type).SerializeToString,
        )
    return grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)


async def _follow_readiness(backend: Backend, checks: Any) -> None:
    was_ready = False
    while True:
        if (is_ready := backend.hindrance() is None) != was_ready:
            await _set_readiness(checks, is_ready)
            log.info("ready" if is_ready else "not ready")
        was_ready = is_ready
        await asyncio.sleep(0.1)


async def _set_readiness(checks: Any, is_ready: bool) -> None:
    response = health_pb2.HealthCheckResponse
    for name in ("", SERVICE.full_name):
        await checks.set(name, response.SERVING if is_ready else response.NOT_SERVING)

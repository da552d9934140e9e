"""The gRPC server, with health and reflection."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from flotopt.api.addresses import address
from flotopt.api.grpc.handlers import handlers
from flotopt.api.service import GRACE_SECONDS, SERVICE, Service
from flotopt.api.tls import Certificate, TlsFiles
from flotopt.jobs.backend import Backend
from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import log
from flotopt.messages.allowed_values import MAX_BYTES

LIVENESS = "liveness"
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
async def serve_grpc(
    service: Service, host: str, port: int, tls: TlsFiles | None
) -> AsyncIterator[int]:
    """Yields the port."""
    server = grpc.aio.server(options=OPTIONS)
    server.add_generic_rpc_handlers([handlers(service)])
    checks = health.aio.HealthServicer()
    await checks.set(LIVENESS, health_pb2.HealthCheckResponse.SERVING)
    await _set_readiness(checks, False)
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    names = (SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME)
    reflection.enable_server_reflection(names, server)
    port = _bind(server, host, port, tls)
    await server.start()
    service.backend.keep(_follow_readiness(service.backend, checks))
    try:
        yield port
    finally:
        await checks.enter_graceful_shutdown()
        service.servicer.end_watches()  # or they would use up the grace period
        await server.stop(GRACE_SECONDS)


def _bind(server: grpc.aio.Server, host: str, port: int, tls: TlsFiles | None) -> int:
    where = address(host, port)
    try:
        if tls:
            return server.add_secure_port(where, _credentials(tls))
        return server.add_insecure_port(where)
    except RuntimeError:
        raise CannotStart(f"cannot listen on {where}") from None


def _credentials(tls: TlsFiles) -> grpc.ServerCredentials:
    used = tls.current()

    def renewed() -> Any:
        """Called for each new connection. None keeps the certificate in use."""
        nonlocal used
        before, used = used, tls.current()
        return None if used is before else _configuration(used)

    is_mutual = used.client_ca is not None
    return grpc.dynamic_ssl_server_credentials(_configuration(used), renewed, is_mutual)


def _configuration(pems: Certificate) -> grpc.ServerCertificateConfiguration:
    return grpc.ssl_server_certificate_configuration([(pems.key, pems.chain)], pems.client_ca)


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

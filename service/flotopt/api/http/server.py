"""The HTTP server: uvicorn, on the event loop that gRPC runs on."""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from flotopt.api.http.site import Site
from flotopt.api.service import GRACE_SECONDS, Service
from flotopt.api.tls import TlsFiles

FIRST_REQUEST_SECONDS = 10
IDLE_SECONDS = 75  # longer than proxies keep an idle connection, so that they close it first
CONNECTION_SECONDS = 300  # clients then reconnect, and find new replicas


class Connection(H11Protocol):
    """Adds what uvicorn lacks: the client's certificate, and a deadline for a request's headers."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        subject = (transport.get_extra_info("peercert") or {}).get("subject", ())
        names = (value for part in subject for key, value in part if key == "commonName")
        self.app_state = {"certified_name": next(names, "")}
        self._socket = transport.get_extra_info("socket")
        # Or a response's body would wait 40 ms for its headers to be acknowledged.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._patience = self.loop.call_later(FIRST_REQUEST_SECONDS, self._give_up, self.cycle)

    def on_response_complete(self) -> None:
        self._patience.cancel()
        self._patience = self.loop.call_later(IDLE_SECONDS + 1, self._give_up, self.cycle)
        super().on_response_complete()  # type: ignore[no-untyped-call, unused-ignore]
        self._expect_no_goodbye()

    def shutdown(self) -> None:
        super().shutdown()
        self._expect_no_goodbye()

    def _expect_no_goodbye(self) -> None:
        """TLS would wait for the client to close too, which an idle one never does."""
        if self.scheme == "https" and self.transport.is_closing():
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RD)

    def connection_lost(self, exc: Exception | None) -> None:
        self._patience.cancel()
        super().connection_lost(exc)

    def _give_up(self, last_request: object) -> None:
        if self.cycle is last_request:
            self.transport.abort()


@asynccontextmanager
async def serve_http(
    service: Service, site: Site, listener: socket.socket, tls: TlsFiles | None
) -> AsyncIterator[None]:
    config = uvicorn.Config(
        site,
        http=Connection,
        ws="none",
        lifespan="off",
        interface="asgi3",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        date_header=False,
        reset_contextvars=True,
        timeout_keep_alive=IDLE_SECONDS,
        limit_connection_max_age=CONNECTION_SECONDS,
        timeout_graceful_shutdown=GRACE_SECONDS,
        ssl_context_factory=(lambda *_: _renewing(tls)) if tls else None,
    )
    config.load()
    logging.getLogger("uvicorn").setLevel(logging.ERROR)  # it warns of every malformed request
    # Not `serve`, which would take over the process's signals.
    server = uvicorn.Server(config)
    server.lifespan = config.lifespan_class(config)
    await server.startup([listener])
    try:
        yield
    finally:
        service.servicer.end_watches()
        await server.shutdown()


def _renewing(tls: TlsFiles) -> ssl.SSLContext:
    def choose(connection: Any, *_: object) -> None:
        connection.context = tls.current().context

    context = tls.current().context
    context.sni_callback = choose  # called for each new connection, with a name or without
    return context

"""Plain HTTP for Prometheus and the kubelet, whose gRPC probe cannot speak TLS."""

import asyncio
import socket
import socketserver
import threading
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler
from typing import Any

from prometheus_client import disable_created_metrics, generate_latest

from flotopt.jobs.errors import CannotStart

ANSWER_SECONDS = 5
CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# It runs on the event loop, so an answer shows that the loop is alive.
Page = Callable[[], Awaitable[tuple[int, bytes]]]


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    request_queue_size = 64

    def __init__(self, host: str, port: int, pages: dict[str, Page]) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.pages, self.loop = pages, asyncio.get_running_loop()
        super().__init__((host, port), _Handler)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A scraper that hangs up is no news."""


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        status, body = self._page()
        self.send_response(status)
        self.send_header("Content-Type", CONTENT_TYPE)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def _page(self) -> tuple[int, bytes]:
        page: Any = self.server.pages.get(self.path.partition("?")[0])
        if page is None:
            return 404, f"try {', '.join(self.server.pages)}\n".encode()
        try:
            answer: tuple[int, bytes] = asyncio.run_coroutine_threadsafe(
                page(), self.server.loop
            ).result(ANSWER_SECONDS)
        except TimeoutError:
            return 503, b"stuck\n"
        return answer

    def log_message(self, format: str, *args: Any) -> None:
        """Probes would drown the log."""


@contextmanager
def serve_probes(
    host: str,
    port: int,
    hindrance: Callable[[], str | None],
    before_scrape: Callable[[], Awaitable[None]] | None = None,
) -> Iterator[int]:
    """Yields the port. `hindrance()` says why the process is not ready, if it is not."""

    async def live() -> tuple[int, bytes]:
        return 200, b"alive\n"

    async def ready() -> tuple[int, bytes]:
        return (503, f"{why}\n".encode()) if (why := hindrance()) else (200, b"ready\n")

    async def scrape() -> tuple[int, bytes]:
        if before_scrape:
            await before_scrape()
        return 200, generate_latest()

    disable_created_metrics()  # type: ignore[no-untyped-call]
    pages: dict[str, Page] = {
        "/metrics": scrape,
        "/livez": live,
        "/healthz": live,
        "/readyz": ready,
    }
    try:
        server = _Server(host, port, pages)
    except OSError as error:
        raise CannotStart(f"cannot listen on {host}:{port}: {error.strerror}") from None
    threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
    try:
        yield server.server_address[1]
    finally:
        server.shutdown()
        server.server_close()

"""What the HTTP port answers: calls, the console's files, and refusals."""

import gzip
import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from connectrpc.code import Code

from flotopt.api.http.connect import Connect
from flotopt.api.http.exchange import Event, Exchange
from flotopt.api.http.origins import Origins
from flotopt.api.service import Endpoint
from flotopt.jobs.logs import log

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:;"
    " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
    " require-trusted-types-for 'script'; trusted-types views"
)
ALWAYS = {
    "content-security-policy": POLICY,
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}
PREFLIGHT = {
    "access-control-allow-methods": "POST",
    "access-control-allow-headers": (
        "authorization, content-type, content-encoding, connect-content-encoding,"
        " connect-accept-encoding, connect-protocol-version, connect-timeout-ms, x-request-id,"
        " x-user-agent"
    ),
    "access-control-max-age": "600",
}


@dataclass(frozen=True)
class File:
    """The same for everyone, and so served without a token."""

    media_type: str
    content: bytes

    @cached_property
    def tag(self) -> str:
        return f'W/"{hashlib.sha256(self.content).hexdigest()[:20]}"'

    @cached_property
    def zipped(self) -> bytes:
        return gzip.compress(self.content)


class Site:
    def __init__(
        self, endpoints: Iterable[Endpoint], files: Mapping[str, File], origins: Origins
    ) -> None:
        self._connect, self._files, self._origins = Connect(endpoints), files, origins

    async def __call__(self, scope: Event, receive: Any, send: Any) -> None:
        exchange = Exchange(scope, receive, send)
        exchange.response_headers |= ALWAYS
        origin = exchange.header("origin")
        if objection := self._origins.objection(exchange.header("host"), origin):
            log.info("request refused", reason=objection)
            return await exchange.refuse(403, Code.PERMISSION_DENIED, objection)
        if origin in self._origins.allowed:
            exchange.response_headers["access-control-allow-origin"] = origin
            exchange.response_headers["access-control-expose-headers"] = "x-request-id"
        return await self._route(exchange, scope["method"], scope["path"])

    async def _route(self, exchange: Exchange, method: str, path: str) -> None:
        if path in self._files and method in ("GET", "HEAD"):
            await _send_file(exchange, self._files[path])
        elif path not in self._connect.routes:
            await exchange.refuse(404, Code.UNIMPLEMENTED, "there is no such method or page")
        elif method == "OPTIONS":
            await exchange.respond(204, PREFLIGHT)
        elif exchange.header("content-type").startswith("application/grpc"):
            await exchange.refuse(415, Code.UNIMPLEMENTED, "this port speaks Connect, not gRPC")
        else:
            await self._connect.answer(exchange)


async def _send_file(exchange: Exchange, file: File) -> None:
    headers = {"cache-control": "no-cache", "etag": file.tag, "vary": "accept-encoding"}
    if exchange.header("if-none-match") == file.tag:
        return await exchange.respond(304, headers)
    headers["content-type"] = file.media_type
    if "gzip" in exchange.header("accept-encoding"):
        return await exchange.respond(200, headers | {"content-encoding": "gzip"}, file.zipped)
    return await exchange.respond(200, headers, file.content)

"""One request and its response, in ASGI's terms."""

import asyncio
import json
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any

from connectrpc.code import Code
from connectrpc.errors import ConnectError

from flotopt.messages.allowed_values import MAX_BYTES

# An upload has so long, and a second more for each RATE bytes that have arrived.
UPLOAD_SECONDS, UPLOAD_RATE = 5, 64 * 2**10
ENVELOPE_BYTES = 5

Event = MutableMapping[str, Any]


class Exchange:
    def __init__(self, scope: Event, receive: Callable[[], Awaitable[Event]], send: Any) -> None:
        self.scope, self._receive, self._send = scope, receive, send
        self.response_headers: dict[str, str] = {}
        self._headers = {key.decode(): str(value, "latin-1") for key, value in scope["headers"]}
        self._began, self._received = asyncio.get_running_loop().time(), 0
        self._is_uploaded = self._has_begun = False

    def header(self, name: str) -> str:
        return self._headers.get(name, "")

    async def receive(self) -> Event:
        """The next part of the body, within the limits on its size and its pace."""
        if self._is_uploaded:  # only a disconnection is left to wait for
            return await self._receive()
        _check_size(int(self.header("content-length") or 0))
        try:
            deadline = self._began + UPLOAD_SECONDS + self._received / UPLOAD_RATE
            async with asyncio.timeout_at(deadline):
                event = await self._receive()
        except TimeoutError:
            limit = f"{UPLOAD_SECONDS} s, and 1 s more for each {UPLOAD_RATE // 2**10} KiB"
            message = f"the upload is too slow; the limit is {limit}"
            raise ConnectError(Code.DEADLINE_EXCEEDED, message) from None
        self._received += len(event.get("body", b""))
        self._is_uploaded = not event.get("more_body")
        _check_size(self._received)
        return event

    async def send(self, event: Event) -> None:
        """The first start of a response counts, and gets the exchange's headers."""
        if event["type"] == "http.response.start":
            if self._has_begun:
                return
            self._has_begun = True
            added = [(key.encode(), value.encode()) for key, value in self.response_headers.items()]
            event = {**event, "headers": [*event["headers"], *added]}
        await self._send(event)

    async def begin(self, status: int, headers: dict[str, str]) -> None:
        self.response_headers |= headers
        await self.send({"type": "http.response.start", "status": status, "headers": []})

    async def respond(self, status: int, headers: dict[str, str], body: bytes = b"") -> None:
        await self.begin(status, headers | ({"content-length": str(len(body))} if body else {}))
        await self.send({"type": "http.response.body", "body": body})

    async def refuse(self, status: int, code: Code, message: str) -> None:
        body = json.dumps({"code": code.value, "message": message}).encode()
        await self.respond(status, {"content-type": "application/json"}, body)


def _check_size(size: int) -> None:
    if size > MAX_BYTES + ENVELOPE_BYTES:
        limit = f"{MAX_BYTES // 2**20} MiB ({MAX_BYTES} bytes)"
        message = f"the request is larger than the limit of {limit}"
        raise ConnectError(Code.RESOURCE_EXHAUSTED, message)

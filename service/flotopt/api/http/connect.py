"""Joins Connect's calls to the service's."""

import asyncio
import json
from collections.abc import AsyncIterator, Iterable
from contextvars import ContextVar
from functools import partial
from typing import Any

from connectrpc.code import Code
from connectrpc.compression.gzip import GzipCompression
from connectrpc.errors import ConnectError, ErrorDetail
from connectrpc.method import IdempotencyLevel, MethodInfo, StreamType
from connectrpc.server import ConnectASGIApplication
from connectrpc.server import Endpoint as Route
from google.protobuf import any_pb2, json_format
from google.protobuf.message import Message
from protobuf import wkt

from flotopt.api.http.encoding import Body, Translator, Verbatim
from flotopt.api.http.exchange import Exchange
from flotopt.api.service import Endpoint
from flotopt.api.statuses import Refused
from flotopt.api.tenants import Tenant
from flotopt.messages.allowed_values import MAX_BYTES

_exchange: ContextVar[Exchange] = ContextVar("exchange")  # the library does not pass it on


class HttpCaller:
    def __init__(self, endpoint: Endpoint, body: Body, translator: Translator) -> None:
        self._exchange, self._translator = _exchange.get(), translator
        self._body, self._request_type = body, endpoint.request_type
        self.outbox = asyncio.Queue[bytes | None](1)
        self.is_gone = False

    def header(self, name: str) -> str:
        return self._exchange.header(name)

    def certified_name(self) -> str:
        return str(self._exchange.scope["state"]["certified_name"])

    def has_left(self, error: Exception) -> bool:
        return False  # its call would have been cancelled

    async def request(self, tenant: Tenant, call_id: str) -> Message:
        self._tenant = tenant
        self._exchange.response_headers["x-request-id"] = call_id
        return await self._translator.read(self._body, self._request_type, tenant)

    async def begin_stream(self, call_id: str) -> None:
        """The library would hold the headers back until there is a message, which may be long."""
        headers = {"content-type": self.header("content-type").partition(";")[0]}
        await self._exchange.begin(200, headers | {"x-accel-buffering": "no"})  # for nginx

    async def send(self, response: Message) -> None:
        await self.post(await self.encoded(response))

    async def post(self, content: bytes | None) -> None:
        if self.is_gone:  # a library may swallow the cancellation, and nobody would take this
            raise asyncio.CancelledError
        await self.outbox.put(content)

    async def encoded(self, response: Message) -> bytes:
        return await self._translator.write(response, self._body.encoding, self._tenant)


class Connect(ConnectASGIApplication[None]):
    path = ""

    def __init__(self, endpoints: Iterable[Endpoint]) -> None:
        self._translator = Translator()
        self.routes = {f"/{e.service}/{e.name}": self._route(e) for e in endpoints}
        super().__init__(
            service=None,
            endpoints=lambda _: self.routes,
            read_max_bytes=MAX_BYTES,
            compressions=[GzipCompression(level=1)],
            codecs=[Verbatim("proto"), Verbatim("json")],
        )

    async def answer(self, exchange: Exchange) -> None:
        _exchange.set(exchange)
        # Streams are not compressed, as `begin_stream` has told the caller.
        ignored = (b"connect-accept-encoding", b"grpc-accept-encoding")
        headers = [
            (key, value.decode(errors="replace").encode())
            for key, value in exchange.scope["headers"]
            if key not in ignored
        ]
        asgi: Any = self  # its types would need asgiref
        await asgi({**exchange.scope, "headers": headers}, exchange.receive, exchange.send)

    def _route(self, endpoint: Endpoint) -> Any:
        method = MethodInfo(
            name=endpoint.name,
            service_name=endpoint.service,
            input=Body,
            output=bytes,
            idempotency_level=IdempotencyLevel.UNKNOWN,
            stream_type=StreamType.SERVER_STREAM if endpoint.streams else StreamType.UNARY,
        )
        if endpoint.streams:
            return Route.server_stream(method, partial(self._stream, endpoint))
        return Route.unary(method, partial(self._unary, endpoint))

    async def _unary(self, endpoint: Endpoint, body: Body, _: object) -> bytes:
        caller = HttpCaller(endpoint, body, self._translator)
        try:
            return await caller.encoded(await endpoint.answer(caller))
        except Refused as refused:
            raise _error(refused) from None

    async def _stream(self, endpoint: Endpoint, body: Body, _: object) -> AsyncIterator[bytes]:
        caller = HttpCaller(endpoint, body, self._translator)
        call = asyncio.create_task(_fill_outbox(endpoint, caller))
        try:
            while (message := await caller.outbox.get()) is not None:
                yield message
            if refused := await call:
                raise _error(refused)
        finally:
            caller.is_gone = True
            call.cancel()


async def _fill_outbox(endpoint: Endpoint, caller: HttpCaller) -> Refused | None:
    ending = None
    try:
        await endpoint.answer(caller)
    except Refused as refused:
        ending = refused
    await caller.post(None)
    return ending


def _error(refused: Refused) -> ConnectError:
    details = map(_ReadableDetail, refused.status.details)
    return ConnectError(Code[refused.code.name], refused.status.message, details)


class _ReadableDetail(ErrorDetail):
    """Repeats itself as JSON under `debug`, for callers that have no protobuf library."""

    def __init__(self, packed: any_pb2.Any) -> None:
        super().__init__(wkt.Any(type_url=packed.type_url, value=packed.value))
        self._fields = json_format.MessageToDict(packed)
        del self._fields["@type"]

    def value(self, *_: Any) -> Any:
        return wkt.Struct.from_json(json.dumps(self._fields))

"""Messages as Connect's bytes. Large JSON is slow in Python, so it waits its turn for a thread."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, cast

from google.protobuf import json_format
from google.protobuf.message import DecodeError, Message

from flotopt.api.lanes import Lane
from flotopt.api.tenants import Tenant
from flotopt.messages.faults import InvalidInput, child, refusal, suggestion

QUICK_BYTES = 4096
UNKNOWN_FIELD = re.compile(r'has no field named "(.*)" at "\w+\.?(.*)"\.\s+Available.*: "(.*)"')


@dataclass(frozen=True)
class Body:
    """A request that has not been parsed: that waits until its sender has been admitted."""

    encoding: str
    content: bytes


@dataclass(frozen=True)
class Verbatim:
    """The codec that leaves the work to Translator."""

    encoding: str

    def name(self) -> str:
        return self.encoding

    def decode(self, data: bytes | bytearray, message_class: type[Any]) -> Body:
        return Body(self.encoding, bytes(data))

    def encode(self, message: bytes) -> bytes:
        return message


class Translator:
    def __init__(self) -> None:
        self._lane = Lane("json", threads=2, turns=1)

    async def read(self, body: Body, kind: type[Message], tenant: Tenant) -> Message:
        if body.encoding == "proto" or len(body.content) <= QUICK_BYTES:
            return _parse(body, kind)
        async with self._lane.turn(tenant):
            return await self._lane.run(_parse, body, kind)

    async def write(self, message: Message, encoding: str, tenant: Tenant) -> bytes:
        binary = message.SerializeToString(deterministic=True)
        if encoding == "proto":
            return binary
        if len(binary) <= QUICK_BYTES:
            return _shared_json(type(message), binary)
        async with self._lane.turn(tenant):
            write = _shared_json if len(binary) <= 16 * QUICK_BYTES else _json
            return await self._lane.run(write, type(message), binary)


def _parse(body: Body, kind: type[Message]) -> Message:
    """Refuses unknown fields, which Connect would ignore: a misspelt limit must not vanish."""
    try:
        if body.encoding == "proto":
            return kind.FromString(body.content)
        if not (text := body.content.decode("utf-8-sig").strip() or "{}").startswith("{"):
            raise refusal("request", "must be a JSON object")
        return json_format.Parse(text, kind())
    except (json_format.ParseError, DecodeError, UnicodeError, RecursionError) as error:
        raise _unreadable(str(error)) from None


def _unreadable(reason: str) -> InvalidInput:
    if unknown := UNKNOWN_FIELD.search(reason[:4096]):
        name, parent, known = unknown.groups()
        hint = suggestion(name, re.findall(r"\w+", known))
        return refusal(child(parent, name), f"unknown field{hint}")
    return refusal("request", " ".join(reason[:1000].split()))


def _json(kind: type[Message], binary: bytes) -> bytes:
    message = kind.FromString(binary)
    return json_format.MessageToJson(message, indent=None, ensure_ascii=False).encode()


# Every watcher of a job is sent the same events.
_shared_json = cast(Callable[[type[Message], bytes], bytes], lru_cache(64)(_json))

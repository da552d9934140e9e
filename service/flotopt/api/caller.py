"""The other end of a call, whichever protocol carries it."""

from typing import Protocol

from google.protobuf.message import Message

from flotopt.api.tenants import Tenant


class Caller(Protocol):
    def header(self, name: str) -> str:
        """The value for a lower-case name, or an empty string."""

    def certified_name(self) -> str:
        """The common name in its client certificate, or an empty string."""

    def has_left(self, error: Exception) -> bool:
        """Whether this error only shows that the caller has gone."""

    async def request(self, tenant: Tenant, call_id: str) -> Message:
        """What it asks, once it has been admitted."""

    async def begin_stream(self, call_id: str) -> None: ...

    async def send(self, response: Message) -> None:
        """Writes the next message of a stream, waiting for a slow reader."""

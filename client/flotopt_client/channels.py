"""How the client reaches a service: addresses, TLS, and when to try again."""

import os
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

from flotopt_client.errors import LimitReached, Unavailable
from flotopt_client.status import translate

DEFAULT_ADDRESS = "localhost:50051"
LOOPBACK = ("localhost:", "127.0.0.1:", "[::1]:")
MAX_RESPONSE_BYTES = 256 * 2**20
FIRST_CONTACT_SECONDS = 2.0
LONGEST_PAUSE_SECONDS = 2.0

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Tls:
    """PEM files. Without `ca` the usual public roots apply; mutual TLS needs `cert` and `key`."""

    ca: FilePath | None = None
    cert: FilePath | None = None
    key: FilePath | None = None

    def __post_init__(self) -> None:
        if (self.cert is None) != (self.key is None):
            raise ValueError("a client certificate and its key go together")

    def credentials(self) -> grpc.ChannelCredentials:
        files = (self.ca, self.key, self.cert)
        return grpc.ssl_channel_credentials(*(Path(f).read_bytes() if f else None for f in files))


def open_channel(interface: Any, address: str, tls: Tls | None) -> Any:
    """A channel of `interface`, which is `grpc` or `grpc.aio`."""
    options = [
        ("grpc.max_receive_message_length", MAX_RESPONSE_BYTES),
        ("grpc.max_metadata_size", 64 * 2**10),
        # Pings find a server that vanished during a quiet watch.
        ("grpc.keepalive_time_ms", 20_000),
        ("grpc.keepalive_timeout_ms", 10_000),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.initial_reconnect_backoff_ms", 100),
        ("grpc.max_reconnect_backoff_ms", 1_000),
        ("grpc.use_local_subchannel_pool", 1),
        # gRPC would send even these to the proxy that https_proxy names.
        ("grpc.enable_http_proxy", int(not address.startswith(LOOPBACK))),
    ]
    if tls is None:
        return interface.insecure_channel(address, options)
    return interface.secure_channel(address, tls.credentials(), options)


class Replicas:
    """The addresses of one service, and which of them is in use."""

    def __init__(self, addresses: str | Sequence[str], retry_seconds: float) -> None:
        listed = addresses.split(",") if isinstance(addresses, str) else addresses
        self.addresses = [address.strip() for address in listed]
        if not self.addresses or not all(self.addresses):
            raise ValueError("give the server's address as HOST:PORT")
        self.current = 0
        self.retry_seconds = retry_seconds
        self.has_answered = False


class Retry:
    """The tries of one call. A mistyped address fails soon; a server that was there gets longer."""

    def __init__(self, replicas: Replicas) -> None:
        self._replicas = replicas
        self._failing_since: float | None = None
        self._replica = replicas.current

    def replica(self) -> int:
        """The position of the address for the next try."""
        self._replica = self._replicas.current
        return self._replica

    def succeeded(self) -> None:
        self._replicas.has_answered = True
        self._failing_since = None

    def pause_after(self, failure: grpc.RpcError) -> float:
        """Seconds to wait before the next try. Raises the client's error if there is to be none."""
        replicas = self._replicas
        error = translate(failure, replicas.addresses[self._replica])
        self._failing_since = self._failing_since or time.monotonic()
        waited = time.monotonic() - self._failing_since
        if isinstance(error, Unavailable):
            replicas.current = (self._replica + 1) % len(replicas.addresses)
            if waited < self._patience():
                return min(0.05 + waited / 4, 1.0) * random.uniform(0.5, 1)
        hint = error.retry_after if isinstance(error, LimitReached) else None
        if hint is not None and hint <= LONGEST_PAUSE_SECONDS and waited < replicas.retry_seconds:
            return hint * random.uniform(1, 1.5)
        raise error from None

    def _patience(self) -> float:
        patience = self._replicas.retry_seconds
        return patience if self._replicas.has_answered else min(patience, FIRST_CONTACT_SECONDS)


def bearer(token: str | None) -> tuple[tuple[str, str], ...]:
    """The metadata that carries a token."""
    if not token:
        return ()
    if not (token.isascii() and token.strip().isprintable()):
        raise ValueError("a token is printable ASCII")
    return (("authorization", f"Bearer {token.strip()}"),)

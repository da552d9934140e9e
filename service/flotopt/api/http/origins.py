"""Which sites may use the service through a browser."""

import ipaddress
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

from flotopt.api.addresses import is_loopback
from flotopt.messages.faults import printable, quoted

USUAL_PORTS = {"http": 80, "https": 443}


def read_origin(text: str) -> str:
    """An origin as a browser writes it. Raises ValueError for anything more or less."""
    parts = urlsplit(text.lower())
    has_more = parts.path.strip("/") or parts.query or parts.fragment or parts.username
    if parts.scheme not in USUAL_PORTS or not parts.hostname or "*" in parts.netloc or has_more:
        raise ValueError(f"{quoted(text)} is not an origin, such as https://plan.example.com")
    is_usual = parts.port == USUAL_PORTS[parts.scheme]
    return f"{parts.scheme}://{parts.netloc.rpartition(':')[0] if is_usual else parts.netloc}"


@dataclass(frozen=True)
class Origins:
    allowed: Collection[str]
    is_local: bool  # the server listens on loopback
    is_open: bool  # and asks for neither a token nor a certificate

    def objection(self, host: str, origin: str) -> str | None:
        """Why a request with these headers is refused, if it is."""
        if not self._answers_to(_name(host)):
            return _advice(f"this server does not answer to the name {quoted(host)}")
        # A proxy that ends TLS changes the scheme, so the rest alone is compared.
        if origin and origin not in self.allowed and origin.partition("://")[2] != host.lower():
            return _advice(f"pages from {quoted(origin)} may not call this server")
        return None

    def _answers_to(self, name: str) -> bool:
        """A hostile site can point its own name at this address, and is then the same origin."""
        if is_loopback(name) or any(name == urlsplit(o).hostname for o in self.allowed):
            return True
        return not self.is_local and (not self.is_open or _is_address(name))


def _advice(objection: str) -> str:
    return f"{printable(objection)}; its operator can allow that with --allow-origin"


def _name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True

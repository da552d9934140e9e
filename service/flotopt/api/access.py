"""Who is calling."""

import ipaddress
from dataclasses import dataclass
from typing import Any

from flotopt.api.statuses import Unauthenticated
from flotopt.api.tenants import TENANT_NAME, Limits, Tenant, TokenFile

OPEN_TENANT = "default"


@dataclass(frozen=True)
class Access:
    """A token names the tenant; without a token file a client certificate does; else all share."""

    limits: Limits
    tokens: TokenFile | None
    has_client_certificates: bool

    def tenant(self, context: Any) -> Tenant:
        if self.tokens:
            return _bearer(self.tokens, context)
        if self.has_client_certificates:
            return Tenant(_certified_name(context), self.limits)
        return Tenant(OPEN_TENANT, self.limits)


def header(context: Any, name: str) -> str:
    return next((value for key, value in context.invocation_metadata() or () if key == name), "")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _bearer(tokens: TokenFile, context: Any) -> Tenant:
    scheme, _, token = header(context, "authorization").partition(" ")
    if scheme.lower() != "bearer":
        raise Unauthenticated("this service needs a bearer token")
    if (tenant := tokens.tenant_of(token.strip())) is None:
        raise Unauthenticated("the token is not valid")
    return tenant


def _certified_name(context: Any) -> str:
    (name, *_) = context.auth_context().get("x509_common_name") or [b""]
    text: str = name.decode(errors="replace")
    if not TENANT_NAME.fullmatch(text):
        raise Unauthenticated("the client certificate's common name is not a tenant's name")
    return text

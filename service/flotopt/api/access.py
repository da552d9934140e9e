"""Who is calling."""

from dataclasses import dataclass

from flotopt.api.caller import Caller
from flotopt.api.statuses import Unauthenticated
from flotopt.api.tenants import TENANT_NAME, Limits, Tenant, TokenFile

OPEN_TENANT = "default"


@dataclass(frozen=True)
class Access:
    """A token names the tenant; without a token file a client certificate does; else all share."""

    limits: Limits
    tokens: TokenFile | None
    has_client_certificates: bool

    def tenant(self, caller: Caller) -> Tenant:
        if self.tokens:
            return _bearer(self.tokens, caller)
        if not self.has_client_certificates:
            return Tenant(OPEN_TENANT, self.limits)
        if not TENANT_NAME.fullmatch(name := caller.certified_name()):
            raise Unauthenticated("the client certificate's common name is not a tenant's name")
        return Tenant(name, self.limits)


def _bearer(tokens: TokenFile, caller: Caller) -> Tenant:
    scheme, _, token = caller.header("authorization").partition(" ")
    if scheme.lower() != "bearer":
        raise Unauthenticated("this service needs a bearer token")
    if (tenant := tokens.tenant_of(token.strip())) is None:
        raise Unauthenticated("the token is not valid")
    return tenant

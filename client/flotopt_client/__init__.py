"""The flotopt client.

with Client("localhost:50051") as client:
    result = client.design("problem.yaml", on_progress=lambda p: print(p.best_objective))
"""

import importlib
from typing import TYPE_CHECKING, Any

from flotopt_client.errors import (
    AccessDenied,
    Conflict,
    Fault,
    FlotoptError,
    InvalidRequest,
    JobFailed,
    LimitReached,
    NoSteadyState,
    NotFound,
    Unavailable,
)

if TYPE_CHECKING:
    from flotopt_client.aio import AsyncClient
    from flotopt_client.channels import Tls
    from flotopt_client.client import Client

__all__ = [
    "AccessDenied",
    "AsyncClient",
    "Client",
    "Conflict",
    "Fault",
    "FlotoptError",
    "InvalidRequest",
    "JobFailed",
    "LimitReached",
    "NoSteadyState",
    "NotFound",
    "Tls",
    "Unavailable",
]

# Loaded on first use, so that a program that needs only the messages does not load grpc.
_MODULES = {"AsyncClient": "aio", "Client": "client", "Tls": "channels"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)

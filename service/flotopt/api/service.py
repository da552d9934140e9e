"""The service as the protocols meet it: every method of the schema, behind the gate."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

from google.protobuf.descriptor import ServiceDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from flotopt.api.access import Access
from flotopt.api.calls import Gate, Guarded
from flotopt.api.quotas import Quotas
from flotopt.api.servicer import Servicer
from flotopt.jobs.backend import Backend
from flotopt_client.v1 import service_pb2

SERVICE = service_pb2.DESCRIPTOR.services_by_name["FlotoptService"]
GRACE_SECONDS = 3


@dataclass(frozen=True)
class Endpoint:
    service: str
    name: str
    request_type: type[Message]
    streams: bool
    answer: Guarded


class Service:
    def __init__(self, backend: Backend, access: Access) -> None:
        # The event loop waits this long for a busy thread after each system call. Default: 5 ms.
        sys.setswitchinterval(0.0005)
        self.backend = backend
        self.gate = Gate(access, Quotas())
        self.servicer = Servicer(backend, self.gate)
        self.endpoints = list(self.guarded(SERVICE, self.servicer))
        if access.tokens:
            backend.keep(access.tokens.follow())

    def guarded(self, schema: ServiceDescriptor, servicer: object) -> Iterator[Endpoint]:
        """Built from the schema, so that no method can be added outside the gate."""
        for method in schema.methods:
            name, streams = method.name, method.server_streaming
            answer = self.gate.guard(name, getattr(servicer, name), streams)
            request_type = GetMessageClass(method.input_type)
            yield Endpoint(schema.full_name, name, request_type, streams, answer)

"""Joins gRPC's calls to the service's."""

from dataclasses import dataclass
from typing import Any

import grpc
from google.protobuf.message import Message
from grpc_status import rpc_status

from flotopt.api.service import SERVICE, Endpoint, Service
from flotopt.api.statuses import Refused
from flotopt.api.tenants import Tenant


@dataclass(frozen=True)
class GrpcCaller:
    context: Any
    message: Message

    def header(self, name: str) -> str:
        metadata = self.context.invocation_metadata() or ()
        return next((value for key, value in metadata if key == name), "")

    def certified_name(self) -> str:
        (name, *_) = self.context.auth_context().get("x509_common_name") or [b""]
        return str(name, errors="replace")

    def has_left(self, error: Exception) -> bool:
        return self.context.done() or isinstance(error, grpc.aio.BaseError)

    async def request(self, tenant: Tenant, call_id: str) -> Message:
        return self.message

    async def begin_stream(self, call_id: str) -> None:
        await self.context.send_initial_metadata([("x-request-id", call_id)])

    async def send(self, response: Message) -> None:
        await self.context.write(response)


def handlers(service: Service) -> Any:
    by_name = {endpoint.name: _handler(endpoint) for endpoint in service.endpoints}
    return grpc.method_handlers_generic_handler(SERVICE.full_name, by_name)


def _handler(endpoint: Endpoint) -> Any:
    async def handle(request: Message, context: Any) -> Any:
        try:
            return await endpoint.answer(GrpcCaller(context, request))
        except Refused as refused:
            await context.abort_with_status(rpc_status.to_status(refused.status))

    streams = endpoint.streams
    wrap = grpc.unary_stream_rpc_method_handler if streams else grpc.unary_unary_rpc_method_handler
    return wrap(handle, endpoint.request_type.FromString, _serialized)


def _serialized(response: Message) -> bytes:
    return response.SerializeToString()

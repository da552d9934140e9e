"""Keeps a job from the workers of a release that does not know all that it says.

Each queue but the newest belongs to the schema of a release, kept beside this file. A job goes to
the oldest queue whose schema has every field and enum value that the job uses.
"""

from functools import cache
from importlib import resources
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message import Message

# Oldest first. A worker serves them all.
QUEUES = ("flotopt_v1", "flotopt_v2")


def queue_for(*messages: Message) -> str:
    for queue in QUEUES[:-1]:
        find = _schema(queue).FindMessageTypeByName
        if all(_is_known(message, find(message.DESCRIPTOR.full_name)) for message in messages):
            return queue
    return QUEUES[-1]


@cache
def _schema(queue: str) -> Any:
    pool, stored = DescriptorPool(), resources.files(__package__) / f"{queue}.binpb"
    for file in FileDescriptorSet.FromString(stored.read_bytes()).file:
        pool.Add(file)
    return pool


def _is_known(message: Message, then: Any) -> bool:
    """`then` describes the message in the older schema."""
    fields = then.fields_by_number
    return all(
        field.number in fields and _holds_known(fields[field.number], value)
        for field, value in message.ListFields()
    )


def _holds_known(field: Any, value: Any) -> bool:
    items = value if field.is_repeated else [value]
    if field.message_type and field.message_type.GetOptions().map_entry:
        field, items = field.message_type.fields_by_name["value"], value.values()
    if field.message_type:
        return all(_is_known(item, field.message_type) for item in items)
    return not field.enum_type or all(item in field.enum_type.values_by_number for item in items)

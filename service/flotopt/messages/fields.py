"""The schema's fields, described once for every reader, writer and check that walks a message."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from flotopt.messages import allowed_values

RANGES = ("Range", "CountRange")


class Kind(Enum):
    NUMBER = "number"
    INTEGER = "integer"
    BOOLEAN = "boolean"
    TEXT = "text"
    BYTES = "bytes"
    ENUM = "enum"
    MESSAGE = "message"


_KINDS = {
    FieldDescriptor.TYPE_DOUBLE: Kind.NUMBER,
    FieldDescriptor.TYPE_FLOAT: Kind.NUMBER,
    FieldDescriptor.TYPE_BOOL: Kind.BOOLEAN,
    FieldDescriptor.TYPE_STRING: Kind.TEXT,
    FieldDescriptor.TYPE_BYTES: Kind.BYTES,
    FieldDescriptor.TYPE_ENUM: Kind.ENUM,
    FieldDescriptor.TYPE_MESSAGE: Kind.MESSAGE,
}


@dataclass(frozen=True)
class Field:
    """One field. For a list or a map, `kind`, `message` and `enum` describe its values."""

    name: str
    json_name: str
    key: str  # "Stage.cells"
    kind: Kind
    is_list: bool
    is_map: bool
    has_presence: bool
    message: Any  # a descriptor, or None
    enum: Mapping[int, str]  # full names by number
    bounds: allowed_values.Bounds | None

    @property
    def is_range(self) -> bool:
        return self.message is not None and self.message.name in RANGES

    @property
    def max_entries(self) -> int:
        return allowed_values.LENGTHS.get(self.key, allowed_values.DEFAULT_LENGTH)

    @property
    def max_characters(self) -> int:
        return allowed_values.TEXT_LENGTHS.get(self.key, allowed_values.MAX_NAME_LENGTH)

    def short_name(self, number: int) -> str:
        """An enum value as files write it: "net_present_worth"."""
        return self.enum[number].removeprefix(self.enum[0].removesuffix("UNSPECIFIED")).lower()

    @property
    def choices(self) -> list[str]:
        return [self.short_name(number) for number in self.enum if number]


@cache
def fields_of(descriptor: Any) -> Mapping[str, Field]:
    return {field.name: _describe(field) for field in descriptor.fields}


def stated(message: Message, name: str, default: Any = None) -> Any:
    """An optional field's value, or the default where it is left out."""
    return getattr(message, name) if message.HasField(name) else default


def _describe(field: Any) -> Field:
    is_map = field.message_type is not None and field.message_type.GetOptions().map_entry
    value = field.message_type.fields_by_name["value"] if is_map else field
    key = f"{field.containing_type.name}.{field.name}"
    return Field(
        name=field.name,
        json_name=field.json_name,
        key=key,
        kind=_KINDS.get(value.type, Kind.INTEGER),
        is_list=field.is_repeated and not is_map,
        is_map=is_map,
        has_presence=field.has_presence,
        message=value.message_type,
        enum={v.number: v.name for v in value.enum_type.values} if value.enum_type else {},
        bounds=allowed_values.NUMBERS.get(key),
    )

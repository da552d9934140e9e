"""A message as JSON for programs, or as the shortest YAML or JSON that says the same."""

import base64
import json
import math
from typing import Any

from google.protobuf.message import Message

from flotopt.messages.fields import Field, Kind, fields_of


def to_json(message: Message) -> str:
    """JSON with snake_case keys, defaults printed, full enum names, and null for a non-number."""
    return json.dumps(to_plain(message, brief=False), indent=2, allow_nan=False)


def to_plain(message: Message, brief: bool) -> dict[str, Any]:
    """Dicts, lists and scalars. The brief form is that of files: no defaults, short enums."""
    plain: dict[str, Any] = {}
    for name, field in fields_of(message.DESCRIPTOR).items():
        value = getattr(message, name)
        if not (message.HasField(name) if field.has_presence else value or not brief):
            continue
        if field.is_map:
            plain[name] = {key: _plain_value(value[key], field, brief) for key in sorted(value)}
        elif field.is_list:
            plain[name] = [_plain_value(item, field, brief) for item in value]
        else:
            plain[name] = _plain_value(value, field, brief)
    return plain


def _plain_value(value: Any, field: Field, brief: bool) -> Any:
    if field.kind is Kind.MESSAGE:
        plain = to_plain(value, brief)
        is_point = brief and field.is_range and len(plain) == 2 and value.min == value.max
        return plain["min"] if is_point else plain
    if field.kind is Kind.ENUM and value in field.enum:
        return field.short_name(value) if brief else field.enum[value]
    if field.kind is Kind.BYTES:
        return base64.b64encode(value).decode()
    if field.kind is Kind.NUMBER and not math.isfinite(value):
        return None
    if field.kind is Kind.NUMBER and brief and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return value

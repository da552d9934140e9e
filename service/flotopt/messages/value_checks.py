"""Checks of each value of a message by itself, whether it came from a file or off the wire."""

import unicodedata
from collections.abc import Sequence
from typing import Any

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from flotopt.messages.allowed_values import ANY_NUMBER, MAX_BYTES, MAX_NAME_LENGTH, Bounds
from flotopt.messages.faults import Faults, child, listed, quoted, refusal, shortened
from flotopt.messages.fields import Field, Kind, fields_of

# Control characters, line breaks, and what XML cannot hold or reverses the text around it.
_UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_UNSAFE_CHARACTERS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff"


def check_values(message: Message, faults: Faults, path: str = "") -> None:
    """Report numbers out of bounds, unsafe text, long lists, and unknown fields and enum values.

    A message above the size limit is refused at once.
    """
    if (size := message.ByteSize()) > MAX_BYTES:
        raise refusal(path, f"takes {size:,} bytes; the limit is {MAX_BYTES // 2**20} MiB")
    _check_message(message, path, None, faults)


def check_names(names: Sequence[str], path: str, faults: Faults) -> None:
    """Report the entries of the list at `path` whose name is missing or taken."""
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        where = f"{path}[{index}].name"
        if not name.strip():
            faults.add(where, "is required")
        elif name != name.strip():
            faults.add(where, f"{quoted(name)} begins or ends with a space")
        elif first.setdefault(name, index) != index:
            faults.add(where, f"duplicate name {quoted(name)}; {path}[{first[name]}] has it too")


def _check_message(message: Message, path: str, inherited: Bounds | None, faults: Faults) -> None:
    if len(unknown := UnknownFieldSet(message)):
        numbers = listed(map(str, sorted({unknown[i].field_number for i in range(len(unknown))})))
        faults.add(path, f"unknown field number {numbers}; is the client newer than this release?")
    for name, field in fields_of(message.DESCRIPTOR).items():
        if field.has_presence and not message.HasField(name):
            continue
        value, where = getattr(message, name), child(path, name)
        if field.is_list or field.is_map:
            _check_entries(value, field, where, faults)
        else:
            _check_value(value, field, where, field.bounds or inherited, faults)


def _check_entries(entries: Any, field: Field, path: str, faults: Faults) -> None:
    if len(entries) > field.max_entries:
        faults.add(path, f"has {len(entries):,} entries; the limit is {field.max_entries:,}")
    elif field.is_list:
        for index, value in enumerate(entries):
            _check_value(value, field, f"{path}[{index}]", field.bounds, faults)
    else:
        for key in sorted(entries):
            where = child(path, shortened(key))
            if not key or key != key.strip():
                faults.add(where, f"the name {quoted(key)} is empty, or has a space at one end")
            _check_text(key, 2 * MAX_NAME_LENGTH if "." in key else MAX_NAME_LENGTH, where, faults)
            _check_value(entries[key], field, where, field.bounds, faults)


def _check_value(
    value: Any, field: Field, path: str, bounds: Bounds | None, faults: Faults
) -> None:
    if field.kind in (Kind.NUMBER, Kind.INTEGER):
        if complaint := (bounds or ANY_NUMBER).complaint(value):
            faults.add(path, complaint)
    elif field.kind is Kind.TEXT:
        _check_text(value, field.max_characters, path, faults)
    elif field.kind is Kind.MESSAGE:
        _check_message(value, path, bounds, faults)
    elif field.kind is Kind.ENUM and value not in field.enum:
        faults.add(path, f"unknown value {value}; choose from {listed(field.choices)}")


def _check_text(text: str, most: int, path: str, faults: Faults) -> None:
    if len(text) > most:
        faults.add(path, f"has {len(text):,} characters; the limit is {most}")
    elif has_unsafe_character(text):
        faults.add(path, f"{quoted(text)} holds a control character or a line break")


def has_unsafe_character(text: str) -> bool:
    return not text.isprintable() and any(map(_is_unsafe, text))


def _is_unsafe(character: str) -> bool:
    return unicodedata.category(character) in _UNSAFE_CATEGORIES or character in _UNSAFE_CHARACTERS

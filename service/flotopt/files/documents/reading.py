"""A tree as a message: each value takes the type of its field, and nothing is passed over."""

import base64
import re
from functools import cache
from typing import Any

from google.protobuf.message import Message

from flotopt.files.documents.tree import Entries, Tree
from flotopt.messages.allowed_values import LENGTHS
from flotopt.messages.faults import Faults, child, near_match, quoted, shortened, suggestion
from flotopt.messages.fields import Field, Kind, fields_of

_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity)", re.IGNORECASE)
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class MessageReader:
    """Fills messages. `spoilt` holds the fields that a fault has left without their value."""

    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.spoilt: list[str] = []
        self.gave_up = False

    def fill(self, message: Message, tree: Tree, path: str = "") -> None:
        entries = self._entries(tree, path, "a mapping of fields, as in 'field: value'")
        spellings, seen = _spellings(message.DESCRIPTOR), set()
        for key, value in entries.items():
            if key == "$schema" and not path:  # tells an editor where the schema is
                continue
            if (field := spellings.get(key.strip().lower())) is None:
                self._unknown_field(message, key, path)
            elif field.name in seen:
                self.faults.add(child(path, key), f"is a duplicate of {field.name}")
            elif value is not None:
                seen.add(field.name)
                self._set(message, field, value, child(path, field.name))

    def _set(self, message: Message, field: Field, tree: Tree, path: str) -> None:
        if field.is_map:
            self._fill_map(getattr(message, field.name), field, tree, path)
        elif field.is_list:
            self._fill_list(getattr(message, field.name), field, tree, path)
        elif field.kind is not Kind.MESSAGE:
            if (value := self._scalar(field, tree, path)) is not None:
                self._assign(message, field, value, path)
        elif tree != "":
            self._fill_inner(getattr(message, field.name), field, tree, path)

    def _assign(self, message: Message, field: Field, value: Any, path: str) -> None:
        try:
            setattr(message, field.name, value)
        except ValueError:
            self._spoil(path, f"{value:,} is out of range")

    def _fill_inner(self, message: Any, field: Field, tree: Tree, path: str) -> None:
        message.SetInParent()
        if field.is_range and isinstance(tree, str):
            self._set(message, fields_of(field.message)["min"], tree, path)
            message.max = message.min
        elif field.is_range and isinstance(tree, list):
            self._spoil(path, "must be one number or a range, as in {min: 3, max: 5}")
        else:
            self.fill(message, tree, path)

    def _fill_list(self, values: Any, field: Field, tree: Tree, path: str) -> None:
        if isinstance(tree, Entries) or (isinstance(tree, str) and tree and field.message):
            self._spoil(path, "must be a list; begin each entry with '- '")
            return
        items = tree if isinstance(tree, list) else [tree] if tree else []
        if len(items) > (most := LENGTHS.get(field.key, len(items))):
            self.faults.add(path, f"has {len(items):,} entries; the limit is {most:,}")
            self.gave_up = True  # the rest of the message cannot be judged without them
            return
        for index, item in enumerate(items):
            where = f"{path}[{index}]"
            if field.kind is Kind.MESSAGE:
                self.fill(values.add(), item, where)
            else:  # a stand-in keeps the later entries at their index
                value = self._scalar(field, item, where)
                values.append(("" if field.kind is Kind.TEXT else 0) if value is None else value)

    def _fill_map(self, values: Any, field: Field, tree: Tree, path: str) -> None:
        for key, item in self._entries(tree, path, "a mapping, as in {name: value}").items():
            where = child(path, shortened(key))
            if not _is_encodable(key):
                self._spoil(where, "is not valid Unicode")
            elif key.isdecimal() and item == "":
                self._spoil(where, "has no value; write numbers with a decimal point, not a comma")
            elif field.kind is Kind.MESSAGE:
                self.fill(values[key], item, where)
            elif (value := self._scalar(field, item, where)) is not None:
                values[key] = value

    def _entries(self, tree: Tree, path: str, expected: str) -> Entries:
        if not isinstance(tree, Entries):
            if tree:
                self._spoil(path, f"must be {expected}")
            return Entries()
        for key in tree.repeated:
            self.faults.add(child(path, shortened(key)), "is a duplicate key; write it once")
        return tree

    def _scalar(self, field: Field, tree: Tree, path: str) -> Any:
        try:
            if not isinstance(tree, str):
                raise ValueError("has no value" if tree is None else "must be a single value")
            return _parse(field, tree)
        except ValueError as error:
            self._spoil(path, str(error))
            return None

    def _unknown_field(self, message: Message, key: str, path: str) -> None:
        names, where = fields_of(message.DESCRIPTOR), child(path, shortened(key))
        if key.isdecimal():
            self.faults.add(where, "unknown field; write numbers with a decimal point, not a comma")
            return
        if not self.faults.full and (meant := near_match(key, names)):
            self.spoilt.append(child(path, meant))
        self.faults.unknown(where, "field", key, names)

    def _spoil(self, path: str, message: str) -> None:
        if not self.faults.full:
            self.spoilt.append(path)
        self.faults.add(path, message)


@cache
def _spellings(descriptor: Any) -> dict[str, Field]:
    fields = fields_of(descriptor).values()
    return {name.lower(): field for field in fields for name in (field.name, field.json_name)}


def _parse(field: Field, text: str) -> Any:
    if field.kind is Kind.TEXT:
        if not _is_encodable(text):
            raise ValueError("is not valid Unicode")
        return text.strip()
    if not (text := text.strip()):
        raise ValueError("has no value")
    if field.kind is Kind.NUMBER:
        return _number(text)
    if field.kind is Kind.INTEGER:
        return _whole_number(text)
    if field.kind is Kind.ENUM:
        return _enum_number(field, text)
    if field.kind is Kind.BYTES:
        return base64.b64decode(text, validate=True)
    if text.lower() not in _BOOLEANS:
        raise ValueError(f"must be true or false, not {quoted(text)}")
    return _BOOLEANS[text.lower()]


def _number(text: str) -> float:
    if _NUMBER.fullmatch(text) and abs(number := float(text)) != float("inf"):
        return number + 0.0  # never minus zero
    if _NUMBER.fullmatch(text) or _NOT_FINITE.fullmatch(text):
        raise ValueError(f"must be a finite number, not {shortened(text)}")
    hint = ""
    if text.endswith("%") and _NUMBER.fullmatch(percent := text[:-1].strip()):
        hint = f"; write the fraction {float(percent) / 100:g}"
    elif re.fullmatch(r"[-+0-9.,_ ]+", text):
        hint = "; use a decimal point, and no separator for thousands"
    raise ValueError(f"must be a number, not {quoted(text)}{hint}")


def _whole_number(text: str) -> int:
    number = _number(text)
    if not number.is_integer() or not 0 <= number < 2**63:
        raise ValueError(f"must be a whole number, not negative, but is {shortened(text)}")
    return int(text) if text.isdecimal() and len(text) < 20 else int(number)


def _enum_number(field: Field, text: str) -> int:
    spelt = re.sub("[ -]", "_", text.lower())
    for number, name in field.enum.items():
        if spelt in (name.lower(), field.short_name(number)):
            return number
    raise ValueError(f"unknown value {quoted(text)}{suggestion(text, field.choices)}")


def _is_encodable(text: str) -> bool:
    return text.isascii() or not re.search("[\ud800-\udfff]", text)

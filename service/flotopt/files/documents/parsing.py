"""YAML and JSON text as a tree, within limits on nesting and on what aliases expand to."""

import json
import re
from dataclasses import dataclass
from typing import Any

import yaml

from flotopt.files.documents.tree import MAX_DEPTH, MAX_VALUES, Entries, Tree
from flotopt.messages.faults import InvalidInput, quoted, refusal

_Parser = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("null", "Null", "NULL", "~")
_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")
}
_HINTS = {
    "cannot start any token": "; indent with spaces, not tabs, and quote text with signs in it",
    "tab character": "; indent with spaces, not tabs",
    "mapping values are not allowed": "; check the indentation, and quote text that holds ': '",
}
_PASTED_SPACES = re.compile("^[ \\xa0]+|(?<=[-:,])\\xa0", re.MULTILINE)
_TOO_DEEP = f"is nested more than {MAX_DEPTH} levels deep"


def parse_document(text: str, source: str, json_values: int = MAX_VALUES) -> Tree:
    """JSON if the file's name or its text says so, and else YAML."""
    is_json = source.lower().endswith(".json")
    if not (is_json or text.lstrip().startswith(("{", "["))) or not text.strip():
        return _parse_yaml(text, source)
    if text.count(",") > json_values:
        raise refusal(source, f"has more than {json_values:,} values")
    try:
        return _parse_json(text)
    except RecursionError:
        raise refusal(source, _TOO_DEEP) from None
    except json.JSONDecodeError as error:
        if not is_json:
            return _parse_yaml(text, source)
        where = f"{source}, line {error.lineno}, column {error.colno}"
        raise refusal(where, f"is not valid JSON: {error.msg}") from None


def _parse_json(text: str) -> Tree:
    tree: Tree = json.loads(
        text, object_pairs_hook=_json_entries, parse_float=str, parse_int=str, parse_constant=str
    )
    return _json_value(tree)


def _json_entries(pairs: list[tuple[str, Any]]) -> Entries:
    entries = Entries()
    for key, value in pairs:
        entries.put(key, _json_value(value))
    return entries


def _json_value(value: Any) -> Tree:
    if isinstance(value, list):
        return [_json_value(item) for item in value]
    return str(value).lower() if isinstance(value, bool) else value


def _parse_yaml(text: str, source: str) -> Tree:
    # Text copied from a web page has no-break spaces where YAML needs plain ones.
    text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), text) if "\xa0" in text else text
    try:
        return _Composer(text, source).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = next((hint for words, hint in _HINTS.items() if words in str(error.problem)), "")
        problem = f"is not valid YAML: {error.problem}{hint}"
        raise refusal(f"{source}, line {line}", problem) from None
    except (yaml.YAMLError, UnicodeError, ValueError) as error:
        if isinstance(error, InvalidInput):
            raise
        control = re.search("[\0-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, control.start() if control else 0) + 1
        raise refusal(f"{source}, line {line}", "holds a character that YAML forbids") from None


@dataclass(frozen=True)
class _Anchor:
    tree: Tree
    values: int


class _Composer:
    """Builds the tree from the parser's events, so that the limits apply while it reads."""

    def __init__(self, text: str, source: str) -> None:
        self._next = _Parser(text).get_event
        self._source = source
        self._anchors: dict[str, _Anchor] = {}
        self._values = 0

    def document(self) -> Tree:
        tree: Tree = None
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (content := self._node(event, 0)):
                if tree is not None:
                    raise self._refusal(event, "starts a second document; a file holds one")
                tree = content
        return tree

    def _node(self, event: Any, depth: int) -> Tree:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if event.tag not in _TAGS:
            raise self._refusal(event, f"has the tag {quoted(event.tag)}, which is not allowed")
        if depth > MAX_DEPTH:
            raise self._refusal(event, _TOO_DEEP)
        before = self._values
        self._count(event, 1)
        tree: Tree
        if isinstance(event, yaml.ScalarEvent):
            self._count(event, len(event.value) // 100)
            tree = None if event.implicit[0] and event.value in _NULLS else event.value
        elif isinstance(event, yaml.MappingStartEvent):
            tree = self._mapping(depth + 1)
        else:
            tree = self._sequence(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = _Anchor(tree, self._values - before)
        return tree

    def _alias(self, event: Any) -> Tree:
        anchor = self._anchors.get(event.anchor)
        if anchor is None:
            raise self._refusal(event, f"the alias *{event.anchor} has no complete anchor above it")
        self._count(event, anchor.values)
        return anchor.tree

    def _sequence(self, depth: int) -> list[Tree]:
        items = []
        while not isinstance(event := self._next(), yaml.SequenceEndEvent):
            items.append(self._node(event, depth))
        return items

    def _mapping(self, depth: int) -> Entries:
        entries, merged = Entries(), []
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            key = self._key(event, depth)
            value = self._node(self._next(), depth)
            if key == "<<" and not getattr(event, "style", None):
                merged += [(event, v) for v in (value if isinstance(value, list) else [value])]
            else:
                entries.put(key, value, f"line {event.start_mark.line + 1}")
        for event, other in merged:
            self._merge(event, other, entries)
        return entries

    def _key(self, event: Any, depth: int) -> str:
        key = self._node(event, depth)
        key = event.value if isinstance(event, yaml.ScalarEvent) else key
        if not isinstance(key, str):
            raise self._refusal(event, "has a key that is not a name")
        return key

    def _merge(self, event: Any, other: Tree, entries: Entries) -> None:
        if not isinstance(other, Entries):
            raise self._refusal(event, "merges (<<) something that is not a mapping")
        entries.repeated += other.repeated
        for key, value in other.items():
            if key not in entries:
                entries.put(key, value, other.places[key])

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._refusal(event, f"has more than {MAX_VALUES:,} values, aliases expanded")

    def _refusal(self, event: Any, message: str) -> InvalidInput:
        return refusal(f"{self._source}, line {event.start_mark.line + 1}", message)

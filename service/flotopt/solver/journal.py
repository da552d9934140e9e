"""What a task notes as it works, so that another attempt can go on from there.

A task is a tree of named steps. A finished step leaves its answer, and an unfinished one the pages
on which its long loops note their place. Whatever is noted must never be changed afterwards.
"""

import json
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from flotopt.solver.plain_records import from_plain, to_plain

Answer = TypeVar("Answer")

# Raise it when a step's name or a page comes to mean something else: older checkpoints are dropped.
FORMAT = 1


@dataclass(frozen=True)
class Page:
    """`earlier` is the last that an earlier attempt noted here, or None."""

    earlier: Any = None
    note: Callable[[Any], None] = lambda value: None


class Journal:
    def __init__(self, checkpoint: bytes | None = None) -> None:
        self._entries = _read(checkpoint) if checkpoint else {}
        self.is_resumed = bool(self._entries)
        self.is_closed = False  # once the task is halted, since work cut short is no answer
        self._step = ""
        self._claimed: set[str] = set()
        self._written: dict[str, tuple[Any, str]] = {}

    def page(self, name: str) -> Page:
        """Only the first to ask for a name within a step gets a page that is kept."""
        key = f"{self._step}#{name}"
        if key in self._claimed:
            return Page()
        self._claimed.add(key)
        return Page(self._entries.get(key), partial(self._note, key))

    def has(self, name: str) -> bool:
        """Whether a step is finished."""
        return self._key(name) in self._entries

    def once(self, name: str, work: Callable[[], Answer]) -> Answer:
        """A step's answer: an earlier attempt's, or else that of `work`."""
        key, outer = self._key(name), self._step
        if key in self._entries:
            earlier: Answer = self._entries[key]
            return earlier
        self._step = key
        try:
            answer = work()
        finally:
            self._step = outer
        if not self.is_closed:
            others = {k: value for k, value in self._entries.items() if not k.startswith(key)}
            self._entries = {**others, key: answer}
        return answer

    def checkpoint(self) -> bytes | None:
        """All that is noted, or None if nothing has changed. Another thread may be at work."""
        before = self._written
        self._written = {
            key: before[key] if key in before and before[key][0] is value else _with_text(value)
            for key, value in self._entries.copy().items()
        }
        texts = {key: text for key, (_, text) in self._written.items()}
        if texts == {key: text for key, (_, text) in before.items()}:
            return None
        entries = ",".join(f"{json.dumps(key)}:{text}" for key, text in texts.items())
        return zlib.compress(f"[{FORMAT},{{{entries}}}]".encode(), 1)

    def _key(self, name: str) -> str:
        return f"{self._step}{name}/"

    def _note(self, key: str, value: Any) -> None:
        if not self.is_closed:
            self._entries[key] = value


def _with_text(value: Any) -> tuple[Any, str]:
    return value, json.dumps(to_plain(value), separators=(",", ":"))


def _read(checkpoint: bytes) -> dict[str, Any]:
    """Nothing, if it comes from a release whose records differ: the task then starts afresh."""
    try:
        written_as, entries = json.loads(zlib.decompress(checkpoint))
        return {key: from_plain(v) for key, v in entries.items()} if written_as == FORMAT else {}
    except (zlib.error, ValueError, TypeError, KeyError, AttributeError, ImportError):
        return {}

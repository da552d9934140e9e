"""Bad input, reported as a list of faults that each name a field or a row."""

import difflib
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

MAX_LISTED = 100


class Fault(NamedTuple):
    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class InvalidInput(ValueError):
    """Input that was refused, with every fault that was found in it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def refusal(path: str, message: str) -> InvalidInput:
    """The error for a single fault that leaves nothing else to check."""
    return InvalidInput([Fault(printable(path), printable(message))])


class Faults:
    """Collects faults, so that the user can mend them all in one go."""

    def __init__(self) -> None:
        self._listed: dict[Fault, None] = {}
        self._unlisted = 0

    def __len__(self) -> int:
        return len(self._listed) + self._unlisted

    def __iter__(self) -> Iterator[Fault]:
        yield from self._listed
        if self._unlisted:
            yield Fault("", f"and {self._unlisted:,} more faults")

    @property
    def full(self) -> bool:
        return len(self._listed) >= MAX_LISTED

    def add(self, path: str, message: str) -> None:
        if self.full:
            self._unlisted += 1
        else:
            self._listed[Fault(printable(path), printable(message))] = None

    def unknown(self, path: str, kind: str, name: str, known: Collection[str]) -> None:
        """Report a name that is not among the `known` ones, with its near match."""
        hint = "" if self.full else suggestion(name, known)
        self.add(path, f"unknown {kind} {quoted(name)}{hint}")

    def under(self, *paths: str) -> bool:
        """Whether one of these fields, or anything inside it, may be at fault."""
        return self.full or any(is_under(f.path, path) for f in self._listed for path in paths)

    @contextmanager
    def collecting(self, prefix: str = "") -> Iterator[None]:
        """Take over the faults of an InvalidInput raised inside the block."""
        try:
            yield
        except InvalidInput as error:
            for fault in error.faults:
                self.add(child(prefix, fault.path), fault.message)

    def raise_if_any(self) -> None:
        if self:
            raise InvalidInput(self)


def child(path: str, name: str) -> str:
    return f"{path}.{name}" if path and name else path or name


def is_under(path: str, parent: str) -> bool:
    return path == parent or path.startswith((f"{parent}.", f"{parent}["))


def near_match(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known name that `name` is most likely a slip for."""
    folded = {choice[:100].casefold(): choice for choice in sorted(known)}
    name, letters = name[:100].casefold(), Counter(name[:100].casefold())
    # A full comparison is slow for long names, so only the likeliest get one.
    likely = sorted(
        folded, key=lambda c: -(letters & Counter(c)).total() / (len(name) + len(c) + 1)
    )
    matches = difflib.get_close_matches(name, likely[:8], n=1, cutoff=likeness)
    return folded[matches[0]] if matches else None


def suggestion(name: str, known: Collection[str]) -> str:
    """The end of a message about an unknown name: its near match, or the choices if few."""
    if (match := near_match(name, known)) is not None:
        return f"; did you mean {quoted(match)}?"
    return f"; choose from {listed(known)}" if 0 < len(known) <= 16 else ""


def quoted(text: str) -> str:
    return f"'{shortened(text)}'"


def listed(names: Iterable[str], most: int = 16) -> str:
    shown = [shortened(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def shortened(text: str, most: int = 100) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def printable(text: str) -> str:
    """Text that is safe on a terminal and in a log: one line, with no control characters."""
    text = shortened(text, 1000)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)

"""Names of streams and places, as people type them."""

import re
import unicodedata
from collections.abc import Iterable

_ABBREVIATIONS = {
    "concentrate": "con conc cons concs concentrates concentrado",
    "tail": "tails tailing tailings tls relave relaves cola colas",
    "feed": "fd head heads alimentacion",
    "first": "underflow uf",
    "second": "overflow of",
    "discharge": "product",
}
_IN_FULL = {short: word for word, shorts in _ABBREVIATIONS.items() for short in shorts.split()}


def spelling(name: str) -> str:
    """The same for names that differ only in case, accents or what stands between the words."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.sub(r"[_.]|(?<=\w)-(?=\w)", " ", bare).split()) or name


def meaning(name: str) -> str:
    """The same for "Rougher con" and "rougher.concentrate"."""
    *first, last = spelling(name).split() or [""]
    return " ".join([*first, _IN_FULL.get(last.replace("/", ""), last)])


def slip_for(name: str, known: Iterable[str]) -> str | None:
    """The known name that differs by a mistyped word. "Cleaner 2" is no slip for "cleaner 1"."""
    words = spelling(name).split()
    for other in known:
        others = spelling(other).split()
        if words != others and "".join(words) == "".join(others):
            return other
        if len(words) == len(others):
            differing = [pair for pair in zip(words, others, strict=True) if pair[0] != pair[1]]
            if len(differing) == 1 and _is_mistyped(*differing[0]):
                return other
    return None


def _is_mistyped(word: str, other: str) -> bool:
    if min(len(word), len(other)) < 4 or re.findall(r"\d+", word) != re.findall(r"\d+", other):
        return False
    if word[:-1] == other[:-1] and len(word) == len(other) and {word[-1], other[-1]} <= set("abcd"):
        return False  # parallel lines: "bankA" and "bankB"
    return _within_edits(word, other, 2 if len(other) >= 7 and word[0] == other[0] else 1)


def _within_edits(word: str, other: str, edits: int) -> bool:
    """An edit adds, drops or changes a letter, or swaps two."""
    while word and other and word[0] == other[0]:
        word, other = word[1:], other[1:]
    if word == other or edits == 0 or abs(len(word) - len(other)) > edits:
        return word == other
    rests = [(word[1:], other), (word, other[1:]), (word[1:], other[1:])]
    if word[:2] == other[1::-1]:
        rests.append((word[2:], other[2:]))
    return any(_within_edits(*rest, edits - 1) for rest in rests)

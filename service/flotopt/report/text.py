"""Users' names and other words, made fit to show."""

import unicodedata

# Control codes, surrogates, unassigned points and line separators steer terminals or break XML.
_UNSHOWABLE = {"Cc", "Cs", "Cn", "Zl", "Zp"}
_DIRECTION_OVERRIDES = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """The text, with each character that cannot be shown spelt as its escape."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if _is_unshowable(c) else c for c in text)


def _is_unshowable(character: str) -> bool:
    return unicodedata.category(character) in _UNSHOWABLE or character in _DIRECTION_OVERRIDES


def shortened(text: str, length: int) -> str:
    """At most `length` characters. Names often differ at their end, so the middle goes."""
    text = printable(text)
    if len(text) <= length:
        return text
    tail = (length - 1) // 3
    return f"{text[: length - 1 - tail]}…{text[len(text) - tail :]}"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""Numbers written with a decimal point or a decimal comma, and perhaps grouped in thousands."""

import re
from collections.abc import Iterable
from decimal import Decimal

from flotopt.messages.faults import quoted

_LONGEST = 60
_PLAIN = str.maketrans("\xa0\u2009\u202f\u2212０１２３４５６７８９．", "   -0123456789.")
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(([0-9]+|[1-9][0-9]{{0,2}}([{group} '’][0-9]{{3}})+)([{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)([eE][-+]?[0-9]{{1,3}})?"
    )
    for mark, group in (".,", ",.")
}


def decimal_mark(texts: Iterable[str], delimiter: str) -> str | None:
    """The mark that a sheet's numbers show it to use; for a sheet that shows none, the usual."""
    shown: set[str] = set()
    for text in texts:
        if ("." in text or "," in text) and len(found := _readings(text.strip("%<>≤＜ "))) == 1:
            shown.update(found)
    if shown:
        return shown.pop() if len(shown) == 1 else None
    return "." if delimiter == "," else None if delimiter == ";" else ""


def parse_number(text: str, mark: str | None) -> Decimal:
    """`mark` settles "1,234" and "1.234": None settles neither, and "" only the second."""
    readings = _readings(text)
    if not readings:
        raise ValueError(f"{quoted(text)} is not a number" if text else "the number is missing")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark or (mark == "" and "." in text):
        return readings[mark or "."]
    low, high = sorted(readings.values())
    raise ValueError(
        f"{quoted(text)} may be {low} or {high}; add a fourth decimal, or drop the separator"
    )


def _readings(text: str) -> dict[str, Decimal]:
    text = "" if len(text) > _LONGEST else text.translate(_PLAIN).strip()
    return {
        mark: Decimal(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }

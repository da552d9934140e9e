"""What a row claims to be, from the words of its label."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from flotopt.files.lab.words.vocabulary import meanings_of, words_of
from flotopt.files.tables.units import GRADES, GRAMS, MINUTES

STAGES = ("recleaner", "cleaner", "scavenger", "rougher")
_TIME_UNIT = "|".join(sorted(map(re.escape, MINUTES), key=len, reverse=True))
_AMOUNT = r"\d+(?:[.,:]\d+)*"
_TO = r"\s*(?:[-–—~→]|to|a|à|до|至)\s*"
_UNIT = rf"\s*(?:(?:{_TIME_UNIT})(?![^\W\d])\.?|['′\"″])"
_TIME = re.compile(
    rf"(?<![\d.:])(?:{_AMOUNT}(?:{_UNIT})?{_TO})?(?:{_AMOUNT}{_UNIT}(?:\s*\d+{_UNIT})?|\d+:\d\d)",
    re.IGNORECASE,
)
_SPAN = re.compile(rf"(\d+)(?:(?:{_TO}|\s*[+&]\s*)(?:[^\W\d]+\.?\s*){{0,2}}(\d+))+", re.IGNORECASE)


class Part(Enum):
    HEADER = "header"
    CONCENTRATE = "concentrate"
    CUMULATIVE = "cumulative"  # all the concentrates so far, in place of the last of them
    TAIL = "tail"
    FEED = "feed"  # as it was weighed and assayed
    TOTAL = "total"  # as it follows from the products
    COMBINED = "combined"  # a sum of products that also have rows of their own
    IGNORED = "ignored"
    OPEN = ""


class Label(NamedTuple):
    text: str
    meanings: frozenset[str]
    time: str  # as in "Con 1 (0-1 min)"
    number: int | None  # the last in it, other than a time
    span: tuple[int, int] | None  # as in "Con 1-3" or "Con 1+2+3"
    is_setting: bool  # as in "Feed mass (g):", which heads a number and not a product

    @property
    def stage(self) -> str:
        return next((stage for stage in STAGES if stage in self.meanings), "")

    @property
    def part(self) -> Part:
        has = self.meanings.intersection
        is_sum = has(("total", "combined", "cumulative"))
        if has(("tail",)):
            return Part.OPEN if has(("concentrate",)) else Part.TAIL
        if has(("concentrate",)) or (has(("froth",)) and not has(("feed",))):
            return Part.COMBINED if is_sum or has(("calculated",)) else Part.CONCENTRATE
        if has(("feed",)) and self.stage == "scavenger":
            return Part.OPEN  # the rougher's tail
        if has(("feed",)):
            return Part.TOTAL if is_sum or has(("calculated",)) else Part.FEED
        if has(("statistic", "recovery", "distribution")):
            return Part.IGNORED
        return Part.TOTAL if is_sum or has(("calculated",)) else Part.OPEN


@lru_cache(maxsize=4096)
def read_label(text: str) -> Label:
    text = " ".join(text[:200].split())
    plain = unicodedata.normalize("NFKC", text.replace("″", '"'))
    time = next(reversed(list(_TIME.finditer(plain))), None)
    rest = plain.replace(time[0], " ") if time else plain
    span, numbers, words = _SPAN.search(rest), re.findall(r"\d{1,6}", rest), words_of(rest)
    meanings = meanings_of(words)
    if re.fullmatch(r"\W*[CK]\W?\d[-+\dCK ]*\W*", rest):
        meanings |= {"concentrate"}
    has_unit = any(word.unit in (*GRAMS, *GRADES) and not word.substance for word in words)
    is_quantity = meanings & {"mass", "grade", "other", "time", "size"} and (
        has_unit or not meanings & {"concentrate", "froth", "tail", "feed", "total", "calculated"}
    )
    return Label(
        text,
        meanings,
        time[0] if time else "",
        int(numbers[-1]) if numbers else None,
        (int(span[1][:6]), int(span[2][:6])) if span else None,
        bool(is_quantity and not numbers),
    )

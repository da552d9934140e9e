"""What a column claims to hold, from the words of its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from functools import lru_cache

from flotopt.files.lab.words.titles import without_size
from flotopt.files.lab.words.vocabulary import Word, meanings_of, words_of
from flotopt.files.tables import units
from flotopt.testwork.batch.recoveries import PRECIOUS

_CLOCK = re.compile(r"\b(?:(?:hh?:)?(?:mm?|min|мин):(?:ss?|se[cg]|сек|с)|hh?:mm)\b", re.IGNORECASE)
_STRANGE_UNIT = re.compile(r"[(\[]\s*[a-z]{1,3}/[a-z]{1,3}\d?\s*[)\]]", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[（][^)\]）]*")
_UNSPACED = re.compile(r"[^\s%_,;:()\[\]]+")
_MEASURES = frozenset(("grade", "recovery", "distribution", "content", "mass", "yield", "pull"))
_ALSO_INITIALS = ("SE", "RE", "ER", "IR")  # of efficiencies and ratios; as elements, only traces
_ALSO_SYMBOLS = {"s": "time", "mn": "time", "h": "time", "с": "time", "mg": "mass"}


class Quantity(Enum):
    PRODUCT = "product"
    TEST = "test"
    SAMPLE = "sample"
    STAGE = "stage"
    SIZE = "size"
    TIME = "time"
    START = "start_time"
    MASS = "mass"
    TARE = "tare"
    ASSAY = "assay"
    SHARE = "distribution"
    CONTENT = "content"
    OTHER = "ignored"


MEASURED = (Quantity.MASS, Quantity.ASSAY, Quantity.SHARE, Quantity.CONTENT)
KEYS = (Quantity.TEST, Quantity.SAMPLE, Quantity.STAGE, Quantity.SIZE)
_UNITS = {
    Quantity.TIME: units.MINUTES,
    Quantity.START: units.MINUTES,
    Quantity.MASS: {**units.GRAMS, **units.SHARES},
    Quantity.TARE: units.GRAMS,
    Quantity.ASSAY: units.GRADES,
    Quantity.SHARE: units.SHARES,
}


@dataclass(frozen=True)
class Column:
    header: str
    quantity: Quantity
    element: str = ""  # as it is reported
    substance: str = ""  # the same for every spelling; empty if it is not a known one
    unit: str = ""
    is_cumulative: bool | None = None  # None where the header does not say
    meanings: frozenset[str] = frozenset()
    is_loose: bool = False  # it has words that are not known, so it may be anything
    group: str = ""  # the title above it, which may name a test
    is_overridden: bool = False

    @property
    def factor(self) -> Fraction | None:
        """To minutes, grams or a fraction; None where no unit is known."""
        return _UNITS.get(self.quantity, {}).get(self.unit)

    @property
    def is_bare(self) -> bool:
        """As "Cu (%)" is, which heads assays and recoveries alike."""
        is_per_cent = self.factor in (units.PER_CENT, None)
        return self.quantity is Quantity.ASSAY and "grade" not in self.meanings and is_per_cent

    @property
    def is_share(self) -> bool:
        is_pull = self.unit not in units.GRAMS and self.meanings & {"yield", "pull", "recovery"}
        is_mass_share = self.quantity is Quantity.MASS and (self.unit in units.SHARES or is_pull)
        return bool(self.quantity is Quantity.SHARE or is_mass_share)


def has_header_words(text: str) -> bool:
    """Whether a cell above others helps to say what they hold, and is not just a title."""
    words = without_test(words_of(text))[0]
    meanings, unknown = meanings_of(words), sum(word.is_unknown for word in words)
    if meanings & (_MEASURES | {"time", "duration", "cumulative", "individual"}):
        return unknown <= 2
    if any(word.unit for word in words):
        return unknown <= 1
    is_known = meanings - {"sample", "test", "feed"} or any(word.substance for word in words)
    return bool(is_known and not unknown and not any(word.is_number for word in words)) or bool(
        _CLOCK.search(text)
    )


def without_test(words: Sequence[Word]) -> tuple[list[Word], str]:
    """The other words of "Cu recovery, test 2", and "test 2"."""
    for index, word in enumerate(words):
        mark = words[index + 1] if index + 1 < len(words) else None
        is_mark = mark and (re.search(r"\d", mark.text) or re.fullmatch("[A-Z]|[IV]+", mark.text))
        if mark and is_mark and word.meanings & {"test", "sample"}:
            return [*words[:index], *words[index + 2 :]], f"{word.text} {mark.text}"
        if re.fullmatch(r"[TR]\d+", word.text):
            return [*words[:index], *words[index + 1 :]], word.text
    return list(words), ""


@lru_cache(maxsize=4096)
def read_header(*own: str, inherited: tuple[str, ...] = ()) -> Column:
    """From a column's cells, top down, and those that reach over it from the left."""
    column = _read(own)
    if not inherited:
        return column
    is_whole = column.quantity not in (*MEASURED[1:], Quantity.OTHER) or "other" in column.meanings
    over = _read(inherited)
    is_pull = column.quantity is Quantity.MASS and not column.unit and over.is_share
    if (is_whole and not is_pull) or (column.element and column.meanings & _MEASURES):
        is_silent = column.is_cumulative is None and column.quantity in MEASURED
        return replace(
            column,
            is_cumulative=over.is_cumulative if is_silent else column.is_cumulative,
            unit=column.unit or (over.unit if over.quantity is column.quantity else ""),
            group=column.group or over.group,
        )
    return _read((*inherited, *own))


def _read(levels: Sequence[str]) -> Column:
    header = " ".join(" ".join(dict.fromkeys(levels)).split())[:200]
    words: list[Word] = []
    stated, group, is_loose = list[str](), "", False
    for text in levels:
        is_lowest = text is levels[-1]
        (text, size), clock = without_size(text), _CLOCK.search(text)
        if not any(word.unit for word in words_of("".join(_STRANGE_UNIT.findall(text)))[:1]):
            text = _STRANGE_UNIT.sub("", text)
        own, test = without_test(words_of(_CLOCK.sub("", text)))
        found = [w for w in own if _is_unit(w, words_of(header))]
        own = [word for word in own if word not in found]
        in_brackets = words_of(" ".join(_BRACKETS.findall(text)))
        found = [word for word in found if word in in_brackets] or found
        if not is_lowest and meanings_of(own) & _MEASURES:
            own = [word for word in own if not word.is_unknown]
        is_loose |= any(word.is_unknown or word.is_number for word in own)
        stated = [clock[0].lower()] if clock else [word.unit for word in found] or stated
        words, group = words + own, f"{test} {size}".strip() or group
    meanings = meanings_of(w for w in words if w not in _substances(words))
    element, substance, count = _name(words, header)
    unit = _unit(stated, substance)
    quantity = _quantity(meanings, words, unit, element)
    is_coded = count > 1 or (len(element) == 1 and re.search("[°º#/]", header))
    if quantity is Quantity.ASSAY and is_coded and not unit:
        quantity = Quantity.OTHER  # as are "Cu/Fe" and "N°"
    if unit == "%" and any(word.text in _ALSO_INITIALS for word in words) and count == 1:
        substance = ""
    is_cumulative = (
        True if "cumulative" in meanings else False if "individual" in meanings else None
    )
    if quantity is Quantity.TIME and "stage" in meanings and not is_cumulative:
        meanings |= {"duration"}
    if quantity not in MEASURED[1:]:
        element = substance = ""
    is_doubtful = "content" in meanings and quantity is Quantity.ASSAY
    is_doubtful |= "solids" in meanings and unit == "%" and not meanings & {"recovery", "yield"}
    is_loose = is_loose or count > 1 or is_doubtful
    return Column(
        header, quantity, element, substance, unit, is_cumulative, meanings, is_loose, group
    )


def _is_unit(word: Word, whole: Sequence[Word]) -> bool:
    """ "S", "Mn" and "Mg" are elements, unless they go with a word for time or mass."""
    if word.unit not in _ALSO_SYMBOLS:
        return bool(word.unit) and (len(whole) > 1 or "product" not in word.meanings)
    meanings = meanings_of(whole)
    if _ALSO_SYMBOLS[word.unit] == "mass":
        return word.text == "mg" and not any(other.text == "%" for other in whole)
    is_alone = len(whole) == 1 and word.text.islower()
    is_timed = meanings & {"time", "duration", "start", "end"} and not meanings & _MEASURES
    return bool(is_timed or is_alone or whole[0].text in ("t", "T"))


def _substances(words: Sequence[Word]) -> list[Word]:
    """ "In", "La" and "Cl" are elements only as they are spelt, and where no other is named."""
    named = [word for word in words if word.substance]
    if plain := [word for word in named if not word.meanings]:
        return plain
    return [word for word in named if word.text == word.substance or len(words) == 1][-1:]


def _name(words: Sequence[Word], header: str) -> tuple[str, str, int]:
    """The element as it is reported, the substance, and how many substances are named."""
    named = list({word.substance: word for word in _substances(words)}.values())

    def spelt(word: Word) -> str:
        is_symbol = word.text.casefold() == word.substance.casefold() and len(word.text) < 7
        is_formula = is_symbol and (not word.substance.istitle() or len(word.text) < 3)
        is_latin = re.match("[0-9A-Za-zÀ-ÿ]", word.text)
        has_digit = is_symbol and re.search(r"\d", word.text)
        return word.substance if is_formula or has_digit or not is_latin else word.text

    variants = [word.text for word in words if "variant" in word.meanings]
    kept = [w for w in words if w in named or w.is_unknown or w.is_number or w.text in variants]
    element = " ".join(spelt(word) if word in named else word.text for word in kept)
    runs = [run for run in _UNSPACED.findall(header) if set(words_of(run)) & set(kept)]
    in_runs = [word for run in runs for word in words_of(run) if word.text != "+"]
    if len(runs) < len(kept) and in_runs == kept and "".join(runs).isascii():
        element = " ".join(runs)  # "Pt+Pd" keeps its signs
    substance = " ".join([*(word.substance for word in named), *variants]) if named else ""
    return element, substance, len(named)


def _unit(stated: Sequence[str], substance: str) -> str:
    """Under "Assays (%, g/t)" the precious metals are in g/t, and the others in per cent."""
    if "%" in stated and (others := [u for u in stated if u in units.GRADES and u != "%"]):
        is_trace = units.GRADES[others[0]] < units.PER_CENT
        return others[0] if is_trace and substance in PRECIOUS else "%"
    return stated[-1] if stated else ""


def _quantity(meanings: frozenset[str], words: Sequence[Word], unit: str, name: str) -> Quantity:
    has_substance = bool(_substances(words))
    if meanings & {"other", "statistic"}:
        return Quantity.OTHER
    is_in_time = unit in units.MINUTES or ":" in unit
    if "time" in meanings or (
        is_in_time and (name in ("", "t", "T", "τ") or "duration" in meanings)
    ):
        is_start = "start" in meanings and "end" not in meanings
        return Quantity.START if is_start else Quantity.TIME
    is_measured = meanings & _MEASURES or unit
    if meanings & {"tail", "feed"} and (is_measured or has_substance):
        return Quantity.OTHER  # one product in a column of its own, not one in each row
    if "tare" in meanings and not has_substance and (unit or not meanings & {"filler", "product"}):
        is_gross = meanings & {"gross", "joined"} or "+" in (word.text for word in words)
        return Quantity.MASS if is_gross or "net" in meanings else Quantity.TARE
    if has_substance or (name not in ("", "m") and not meanings & {"mass", "yield", "pull"}):
        if meanings & {"recovery", "distribution", "yield"}:
            return Quantity.CONTENT if unit in units.GRAMS else Quantity.SHARE
        if unit in units.GRAMS or (meanings & {"content", "mass"} and unit not in units.GRADES):
            return Quantity.CONTENT if has_substance else Quantity.OTHER
        if has_substance or unit in units.GRADES or "grade" in meanings:
            return Quantity.ASSAY
    is_weight = unit in units.GRAMS and name in ("", "m")
    if meanings & {"mass", "yield", "pull", "gross", "net"} or is_weight:
        return Quantity.OTHER if "content" in meanings else Quantity.MASS
    if meanings & {"recovery", "distribution"}:
        return Quantity.SHARE
    if "grade" in meanings:
        return Quantity.ASSAY
    keys = (key for key in (Quantity.SIZE, *KEYS, Quantity.PRODUCT) if key.value in meanings)
    return next(keys, Quantity.PRODUCT if meanings & {"concentrate", "froth"} else Quantity.OTHER)

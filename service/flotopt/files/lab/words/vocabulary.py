"""Text as words, each with the meanings that `words.yaml` gives it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from importlib import resources
from typing import NamedTuple

import yaml

from flotopt.files.tables import units
from flotopt.files.tables.sheet import folded

UNITS = {**units.GRADES, **units.MINUTES, **units.GRAMS}
_LONGEST_TEXT, _LONGEST_PHRASE, _LONGEST_HAN = 200, 3, 5
_HAN = "\u4e00-\u9fff"
_LETTER = rf"[^\W\d_{_HAN}]"
_COMPOUND_UNITS = "|".join(
    re.escape(unit).replace("/", " ?/ ?")
    for unit in sorted(units.GRADES, key=len, reverse=True)
    if not unit.isalpha() and "%" not in unit and not unit[0].isdigit()
)
_TOKEN = re.compile(
    rf"(?<!{_LETTER})(?:{_COMPOUND_UNITS})(?!{_LETTER})|克/[吨噸]|[{_HAN}]+|\d+[.,]\d+"
    rf"|(?:[A-Z]\.){{2,}}|[^\W_{_HAN}]+(?:'n\b)?|[%+]",
    re.IGNORECASE,
)
_PIECE = re.compile(r"\d+|[A-ZÀ-Þ]?[a-zß-ÿ]+|[A-ZÀ-Þ]+(?![a-zß-ÿ])|[^\W\d]+")
_OXIDE = re.compile(r"([a-z]{1,2})\d?o\d{0,2}")
_LOOKALIKES = str.maketrans("АВСЕНКМОРТХасеор", "ABCEHKMOPTXaceop")


class Word(NamedTuple):
    text: str
    meanings: frozenset[str] = frozenset()
    substance: str = ""  # its one name, whatever the language

    @property
    def unit(self) -> str:
        return key if (key := units.unit_key(self.text)) in UNITS else ""

    @property
    def is_number(self) -> bool:
        return self.text[0].isdigit() and not (self.meanings or self.substance)

    @property
    def is_unknown(self) -> bool:
        return self.text[0].isalpha() and not (self.meanings or self.substance or self.unit)


class _Vocabulary:
    def __init__(self) -> None:
        text = resources.files(__package__).joinpath("words.yaml").read_text("utf-8")
        languages = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        substances = languages.pop("substances")
        self.meanings: dict[str, set[str]] = defaultdict(set)
        for language in languages.values():
            for meaning, entries in language.items():
                for entry in entries.split():
                    self.meanings[folded(entry)].add(meaning)
        self.symbols = {name.casefold(): name for name in substances["symbols"].split()}
        self.substances = {
            **{name: name.capitalize() for name in substances["minerals"].split()},
            **{folded(w): name for name, ws in substances["names"].items() for w in ws.split()},
            **{name.casefold(): name for name in substances["abbreviations"].split()},
            **self.symbols,
        }
        self.waste = frozenset(substances["waste"].split())

    def look_up(self, text: str) -> Word:
        key = folded(text)
        if key.replace(".", "") in self.substances and len(key) > 4:
            key = key.replace(".", "")  # "L.O.I." is known, but "S.E." is not selenium
        for entry in (key, *(f"{key[:end]}*" for end in range(len(key), 2, -1))):
            if entry in self.meanings or entry in self.substances:
                if " " in key and entry != key and " " not in entry:
                    break
                meanings = frozenset(self.meanings.get(entry, ()))
                return Word(text, meanings, self.substances.get(entry, "").removesuffix("*"))
        if (oxide := _OXIDE.fullmatch(key)) and oxide[1] in self.symbols and text[-1] != "o":
            return Word(text, substance=self.symbols[oxide[1]] + key[len(oxide[1]) :].upper())
        return Word(text)


_vocabulary = cache(_Vocabulary)


def is_waste(substance: str) -> bool:
    """Whether it is gangue, ash or the like, which a test rarely sets out to recover."""
    return any(word.substance in _vocabulary().waste for word in words_of(substance))


def meanings_of(words: Iterable[Word]) -> frozenset[str]:
    return frozenset().union(*(word.meanings for word in words))


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[Word, ...]:
    plain = unicodedata.normalize("NFKC", text[:_LONGEST_TEXT]).replace("−", "-")
    tokens = [piece for token in _TOKEN.findall(plain) for piece in _pieces(token)]
    found, start = [], 0
    while start < len(tokens):
        for end in range(min(start + _LONGEST_PHRASE, len(tokens)), start, -1):
            word = _vocabulary().look_up(" ".join(tokens[start:end]))
            if word.meanings or word.substance or end == start + 1:
                found.append(word)
                start = end
                break
    return tuple(found)


def _is_known(text: str) -> bool:
    word = _vocabulary().look_up(text)
    return bool(word.meanings or word.substance or word.unit)


def _is_word(text: str) -> bool:
    return bool(_vocabulary().look_up(text).meanings) or text.lower() in ("pct", "ppm", "gpt")


def _pieces(token: str) -> Iterable[str]:
    """Chinese has no spaces, nor has "RoCon1". A Russian "Сu" often begins in Cyrillic."""
    if re.match(f"[{_HAN}]", token):
        return _han_words(token)
    if re.search("[A-Za-z]", token) and token.translate(_LOOKALIKES).isascii():
        token = token.translate(_LOOKALIKES)
    word, pieces = _vocabulary().look_up(token), _PIECE.findall(token)
    is_whole = word.substance or word.unit or folded(token) in _vocabulary().meanings
    if is_whole or "".join(pieces) != token:
        return [token]
    has_word = any(len(piece) > 1 and _is_word(piece) for piece in pieces)
    return pieces if has_word or (token[0].isdigit() and _is_known(pieces[-1])) else [token]


def _han_words(run: str) -> Iterator[str]:
    unknown = ""
    while run:
        size = next((n for n in range(_LONGEST_HAN, 0, -1) if _is_known(run[:n])), 0)
        if size:
            yield from filter(None, (unknown, run[:size]))
        unknown, run = "" if size else unknown + run[0], run[size or 1 :]
    if unknown:
        yield unknown

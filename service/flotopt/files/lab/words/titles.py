"""What a title, a sheet's name or a cell of a Test column says of a test."""

import math
import re
import unicodedata
from collections.abc import Sequence

from flotopt.files.lab.words.vocabulary import Word, meanings_of, words_of

_NUMBER = r"\d+(?:[.,]\d+)?"
_MICRONS = {"um": 1, "μm": 1, "micr": 1, "мкм": 1, "微米": 1, "mm": 1000, "мм": 1000, "毫米": 1000}
_MESH = ("mesh", "#", "malla", "目")
_MICRONS_BY_MESH = 14_900  # within 10 % of Tyler's and the ASTM's sieves from 48 to 400 mesh
_SIZE_UNIT = "|".join((*_MICRONS, *_MESH))
_SIZE = re.compile(
    rf"(?:[-+<>] ?{_NUMBER}(?: ?/? ?[-+] ?{_NUMBER})?|{_NUMBER} ?[-–/] ?{_NUMBER})"
    rf" ?(?:{_SIZE_UNIT})\w*",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d+:\d\d")
_BARE_SIZE = re.compile(rf"[-+<>] ?{_NUMBER}(?: ?/? ?[-+] ?{_NUMBER})?")
_TEST_PREFIX = re.compile("[FKRT]|[BFKR][FKT]")
_TEST_CODE = re.compile(r"(?:[FKRT]|[BFKR][FKT]|)\d+[a-z]?|[IV]+", re.IGNORECASE)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200]).replace("−", "-")


def names_a(meaning: str, title: str) -> bool:
    """Whether it says which "test" or "sample" it is: "Test 2" does, "Test report" does not."""
    words = words_of(title)
    return any(
        meaning in word.meanings
        and any(w.is_unknown or w.is_number or len(w.text) == 1 for w in after)
        for index, word in enumerate(words)
        if (after := words[index + 1 : index + 3])
    )


def ore_in(title: str) -> str:
    """What is left of a title without the test's number, its stage, its size and the date."""
    words, kept = words_of(_DATE.sub(" ", _SIZE.sub(" ", _plain(title)))), list[str]()
    edge = Word("-")
    padded = [edge, edge, *words, edge]
    for earlier, before, word, after in zip(padded, padded[1:], words, padded[3:], strict=False):
        is_single, is_of_test = len(word.text) == 1, "test" in before.meanings
        if before.meanings & {"sample", "other"} and not (word.meanings - {"filler"} or is_of_test):
            if is_single or not word.meanings:
                is_mark = not word.is_unknown or len(word.text) < 3
                kept += [before.text, word.text] if is_mark else [word.text]
        elif is_of_test and (is_single or re.search(r"\d", word.text)):
            continue
        elif word.is_number or _TEST_CODE.fullmatch(word.text):
            is_of_sample = "sample" in earlier.meanings and "filler" in before.meanings
            is_of_name = word.is_number and kept[-1:] == [before.text]
            kept += [word.text] if after.unit or is_of_name or is_of_sample else []
        elif not (_TEST_PREFIX.fullmatch(word.text) and after.is_number):
            is_name = word.is_unknown or word.substance or "variant" in word.meanings
            kept += [word.text] if is_name or (is_single and word.text.isupper()) else []
    return " ".join(kept)


def size_in(title: str) -> str:
    """As in "Test 1, -75+38 µm", and not the fineness of a grind."""
    found = _SIZE.search(_plain(title)) or _BARE_SIZE.fullmatch(_plain(title))
    is_grind = "%" in title or "other" in meanings_of(words_of(title))
    return found[0] if found and not is_grind else ""


def without_size(header: str) -> tuple[str, str]:
    """The rest of "Mass -75 µm (g)", and its size."""
    found = _SIZE.search(plain := _plain(header))
    return (plain.replace(found[0], " "), found[0]) if found else (header, "")


def mean_sizes_um(fractions: Sequence[str]) -> list[float | None]:
    """The geometric mean of each fraction's sieves.

    The coarsest is taken to span a factor of 2, and the finest a factor of 4.
    """
    sieves = [_sieves(_plain(fraction)) for fraction in fractions]
    every = sorted({size for sizes in sieves for size in sizes})
    means: list[float | None] = []
    for fraction, sizes in zip(fractions, sieves, strict=True):
        if len(sizes) == 1 and re.match(r"\s*[-<]|0 ?[-–]|.*\+ ?0(?![.,\d])", _plain(fraction)):
            sizes = [*sizes, max((s for s in every if s < sizes[0]), default=sizes[0] / 4)]
        elif len(sizes) == 1 and re.search("[+>]", fraction):
            sizes = [*sizes, min((s for s in every if s > sizes[0]), default=2 * sizes[0])]
        means.append(math.prod(sizes) ** (1 / len(sizes)) if 0 < len(sizes) < 3 else None)
    return means


def _sieves(fraction: str) -> list[float]:
    numbers = [n for text in re.findall(_NUMBER, fraction) if (n := float(text.replace(",", ".")))]
    unit = next(iter(re.findall(_SIZE_UNIT, fraction.lower())), "")
    if unit in _MESH:
        return [_MICRONS_BY_MESH / number for number in numbers]
    return [number * _MICRONS.get(unit, 1000 if max(numbers) < 5 else 1) for number in numbers]

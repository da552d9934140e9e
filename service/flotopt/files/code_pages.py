"""The code pages that Excel saves CSV files in, for Western languages, Russian and Chinese.

A detector alone is often wrong about a few words among numbers. So each code page must first give
text that its languages could hold, and the detector chooses only among those that do.
"""

import codecs
import re
from collections.abc import Callable

_SIGNS = "\xa0°µ²³·×±«»–—‘’“”…€£§®©№"
_WESTERN = re.compile(f"[\0-\x7f{_SIGNS}ºª¿¡‰½¼¾´•™À-ÅÇ-ÏÑ-ÖØ-Üß-ïñ-öø-üœ]*")
_NOT_WESTERN = re.compile(
    "[^\0-\x7f\xa0]{4}|([À-ÿ][A-Za-z]?){5}|[À-ÿ][A-Z][à-ÿ]"
    "|[ÂÃ][\x80-\xbf]|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,}(?![A-Za-zÀ-ÿ])"
    "|[a-z]{2}[À-ÖØ-Þ]|[à-ÿ][À-ÖØ-Þ]|[A-Za-z][–—¡][a-z]|[À-ÿ][·±§®©¿¡½¼¾×]|[·±§®©½¼¾][À-ÿ]"
)
_RUSSIAN = re.compile(f"[\0-\x7f{_SIGNS}А-яЁё]*")
_NOT_RUSSIAN = re.compile(
    "[а-я][А-Я][а-я]?[А-Я]|[A-Za-z]{2}[А-я](?![А-я/])|[А-я][a-z]{2}|[А-я][A-Za-z][А-я]+[A-Za-z]"
)


def _is_western(text: str) -> bool:
    return bool(_WESTERN.fullmatch(text)) and not _NOT_WESTERN.search(text)


def _is_russian(text: str) -> bool:
    is_spelt = _RUSSIAN.fullmatch(text) and not _NOT_RUSSIAN.search(text)
    return bool(is_spelt and re.search("[А-я]{2}", text))


def _is_chinese(common: str) -> Callable[[str], bool]:
    """Other text, misread as Chinese, gives rare characters or lone ones in Latin words."""

    def is_chinese(text: str) -> bool:
        characters = re.sub("[\0-\x7f]", "", text)
        rare = characters.encode(common, "replace").count(b"?")
        return rare <= len(characters) // 20 and bool(re.search("[\u4e00-\u9fff]{2}", text))

    return is_chinese


_CODE_PAGES: dict[str, Callable[[str], bool]] = {
    "cp1252": _is_western,
    "cp850": _is_western,
    "mac-roman": _is_western,
    "cp1251": _is_russian,
    "cp866": _is_russian,
    "mac-cyrillic": _is_russian,
    "gb18030": _is_chinese("gb2312"),
    "cp950": _is_chinese("big5"),
}


def find_code_page(content: bytes) -> str | None:
    """The codec that makes sense of bytes which are not Unicode, if any does."""
    possible = [codec for codec in _CODE_PAGES if _makes_sense(content, codec)]
    if len(possible) < 2 or possible[0] == "cp1252":
        return next(iter(possible), None)
    import chardet  # its models take a moment to load

    found = chardet.detect(content, include_encodings=possible, no_match_encoding=possible[0])
    detected = codecs.lookup(found["encoding"] or possible[0]).name
    return next(
        (codec for codec in possible if codecs.lookup(codec).name == detected), possible[-1]
    )


def _makes_sense(content: bytes, codec: str) -> bool:
    try:
        return _CODE_PAGES[codec](content.decode(codec))
    except UnicodeDecodeError:
        return False

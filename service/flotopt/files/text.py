"""The bytes of a file, and its text in whatever encoding it was saved."""

import codecs
import re
import unicodedata
from os import PathLike
from pathlib import Path

from flotopt.files.code_pages import find_code_page
from flotopt.messages.allowed_values import MAX_BYTES
from flotopt.messages.faults import refusal

FilePath = str | PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text never shows a bad byte, a run of accented letters, or misread UTF-8 or Japanese.
_GARBLED = re.compile("\ufffd|[^\0-\x7f\xa0]{4}|[ÂÃ][\x80-\xbf]|ƒ")
_UNKNOWN_ENCODING = "is not text in UTF-8, UTF-16 or a known code page; save it as UTF-8"


class FileWarning(UserWarning):
    """Something in a file that was read, and that its user may not know of."""


def read_bytes(path: FilePath, limit: int = MAX_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise refusal(str(path), f"cannot be read: {error.strerror}") from None
    if len(content) > limit:
        raise refusal(str(path), f"is larger than the limit of {limit // 2**20} MiB")
    return content


def decode(content: bytes, source: str, names_matter: bool = True) -> str:
    """Text with plain line ends: by its byte-order mark, as UTF-8, or in a code page of Excel's.

    Other code pages are refused where garbled names would matter.
    """
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        code_page = None if encoding else find_code_page(content)
        text = content.decode(encoding or code_page or "cp1252", errors="replace")
        if names_matter and not code_page and (garbled := _GARBLED.search(text)):
            line = text.count("\n", 0, garbled.start()) + 1
            raise refusal(f"{source}, line {line}", _UNKNOWN_ENCODING) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise refusal(source, _UNKNOWN_ENCODING)
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    if max(even, odd) > len(content[:200]) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None

"""The bytes of a file, and its text in whatever encoding it was saved."""

import codecs
import unicodedata
from os import PathLike
from pathlib import Path

from flotopt.formats.bounds import MAX_BYTES
from flotopt.formats.faults import refusal

FilePath = str | PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: FilePath, limit: int = MAX_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise refusal(str(path), f"cannot be read: {error.strerror}") from None
    if len(content) > limit:
        raise refusal(str(path), f"is larger than the limit of {limit // 2**20} MiB")
    return content


def decode(content: bytes, source: str) -> str:
    """Text with plain line ends: by its byte-order mark, as UTF-8, or else as Windows-1252."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.lstrip("\ufeff").rstrip("\x1a\0")
        if "\0" not in text:
            return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
    raise refusal(source, "is not text in a known encoding; save it as UTF-8")


def _encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    if max(even, odd) > len(content[:200]) // 4:
        return ("utf-16-le" if odd > even else "utf-16-be",)
    return ("utf-8", "cp1252")

"""The width of text, by the font that matplotlib ships, so that no system font is needed."""

from functools import cache
from pathlib import Path

import matplotlib
from fontTools.ttLib import TTFont

# Text is measured in DejaVu Sans, which is wider than the others, so it fits in any of them.
FAMILY = "Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif"
_UNKNOWN_EMS = 1.3  # room for an ideograph or an emoji from the reader's own fonts


def font_file(bold: bool) -> Path:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return Path(matplotlib.get_data_path()) / "fonts" / "ttf" / name


@cache
def _ems(bold: bool) -> dict[str, float]:
    with TTFont(font_file(bold), lazy=True) as font:
        widths, em = font["hmtx"], font["head"].unitsPerEm
        return {chr(code): widths[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def text_width(text: str, size: float, bold: bool = False) -> float:
    ems = _ems(bold)
    return size * sum(ems.get(character, _UNKNOWN_EMS) for character in text)


def covers(text: str) -> bool:
    return all(c.isspace() or c in _ems(False) for c in set(text))

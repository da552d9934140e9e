"""A size fraction as laboratories write it: "+150", "-150+75", "75-150", "<38" or "pan"."""

import re
from fractions import Fraction

from flotopt.files.tables.numbers import parse_number
from flotopt.files.tables.sheet import Cell, folded
from flotopt.messages.faults import quoted
from flotopt_client.v1.survey_pb2 import SizeRange

_SIEVE = r"([0-9]+(?:[.,][0-9]+)?)"


def read_size(cell: Cell, microns: Fraction) -> SizeRange | None:
    """None for the whole stream. A bare number is the sieve that retained it. Raises ValueError."""
    if cell.defect:
        raise ValueError(cell.defect)
    text = re.sub(r"\s|[uμ]m|microns?", "", re.sub("[–—−]", "-", folded(cell.text[:100])))
    if text in ("", "-", "all", "total", "head", "whole", "bulk"):
        return None
    if text in ("pan", "fondo"):
        return SizeRange(retained_on_um=0)

    def sieve(number: str) -> float:
        return float(Fraction(parse_number(number, "")) * microns)

    if retained := re.fullmatch(rf"[+>]?{_SIEVE}\+?", text):
        return SizeRange(retained_on_um=sieve(retained[1]))
    if passing := re.fullmatch(rf"[-<]{_SIEVE}", text):
        return SizeRange(retained_on_um=0, passing_um=sieve(passing[1]))
    if between := re.fullmatch(rf"[-+<>]?{_SIEVE}(?:/?[-+<>]|/|x|to){_SIEVE}", text):
        finer, coarser = sorted(map(sieve, between.groups()))
        return SizeRange(retained_on_um=finer, passing_um=coarser)
    raise ValueError(f"{quoted(cell.text)} is not a size such as +150, -150+75 or -38")

"""Units that a header may state, each as a multiple of the unit that the schema uses."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from flotopt.files.tables.sheet import Cell, Sheet, folded

Units = Mapping[str, Fraction]


def _units(*spellings: tuple[str, Fraction | int]) -> Units:
    return {name: Fraction(factor) for names, factor in spellings for name in names.split()}


PER_CENT = Fraction(1, 100)
SHARES = _units(("fraction fraccion frac", 1), ("% wt% %wt %w/w pct percent porcentaje", PER_CENT))
GRADES = {
    **SHARES,
    **_units(("g/t gpt g/tonne g/mt ppm mg/kg", Fraction(1, 10**6)), ("ppb", Fraction(1, 10**9))),
}
MINUTES = _units(
    ("min mins minute minutes minuto minutos", 1),
    ("s sec secs second seconds seg segundo segundos", Fraction(1, 60)),
    ("h hr hour hours hora horas", 60),
)
PER_MINUTE = _units(("1/min min-1", 1), ("1/s s-1", 60), ("1/h h-1", Fraction(1, 60)))
TONNES_PER_HOUR = _units(("t/h tph", 1), ("t/d tpd", Fraction(1, 24)), ("kg/s", Fraction(18, 5)))
GRAMS = _units(("g gr gram grams gramos", 1), ("kg", 1000), ("mg", Fraction(1, 1000)))


def unit_key(unit: str) -> str:
    return folded(unit).replace(" ", "").removesuffix(".")


def quantity(sheet: Sheet, cell: Cell, factor: Fraction, is_share: bool) -> float:
    """The cell's value in the schema's unit, rounded once. Raises ValueError."""
    number, has_per_cent = sheet.number(cell)
    if has_per_cent and not (is_share and factor in (1, PER_CENT)):
        raise ValueError(f"{cell.text} is a percentage, which this column does not hold")
    if abs(number) > Decimal("1e100"):
        raise ValueError(f"{cell.text} is too large")
    return float(Fraction(number) * (PER_CENT if has_per_cent else factor))

"""Units that a header may state, each as a multiple of the unit that the schema uses."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from flotopt.files.tables.sheet import Cell, Sheet, folded
from flotopt.messages.faults import quoted

Units = Mapping[str, Fraction]

_BELOW = re.compile(r"(?:<=?|[≤＜]|менее)\s*([0-9.,].*)")
_NOT_DETECTED = ("nd", "bdl", "<dl", "<lod", "<ld", "<lq", "tr", "trace", "traces", "сл", "痕量")


def unit_key(unit: str) -> str:
    return folded(unit).replace(" ", "").replace("−", "-").removesuffix(".")


def _units(*spellings: tuple[str, Fraction | int]) -> Units:
    return {
        unit_key(name): Fraction(factor) for names, factor in spellings for name in names.split()
    }


PER_CENT = Fraction(1, 100)
PER_MILLION = Fraction(1, 10**6)
OUNCE_PER_TON = Fraction(3, 87_500)  # the assayer's: a troy ounce in a short ton, 34.2857 g/t
SHARES = _units(
    ("fraction fraccion fracao frac доля д.ед", 1),
    ("% wt% %wt %w/w %m/m %p/p mass% pct percent porcentaje pourcent масс.% мас.%", PER_CENT),
)
GRADES = {
    **SHARES,
    **_units(
        ("g/t gpt g/tonne g/ton g/mt g/tm gr/t g·t-1 g.t-1 г/т 克/吨 克/噸", PER_MILLION),
        ("ppm mg/kg µg/g ug/g мг/кг 10-6 ×10-6", PER_MILLION),
        ("ppb mg/t", Fraction(1, 10**9)),
        ("oz/t oz/st oz/ton oz/tc opt ozt/st", OUNCE_PER_TON),
    ),
}
MINUTES = _units(
    ("min mins minute minutes minuto minutos mn мин минут минуты 分 分钟 分鐘", 1),
    ("s sec secs second seconds seg segundo segundos seconde secondes", Fraction(1, 60)),
    ("с сек секунд секунды 秒", Fraction(1, 60)),
    ("h hr hrs hour hours hora horas heure heures ч час 小时 小時", 60),
)
PER_MINUTE = _units(("1/min min-1", 1), ("1/s s-1", 60), ("1/h h-1", Fraction(1, 60)))
TONNES_PER_HOUR = _units(
    ("t/h tph т/ч 吨/时 吨/小时", 1),
    ("t/d tpd t/j т/сут 吨/天 吨/日", Fraction(1, 24)),
    ("kg/s", Fraction(18, 5)),
)
GRAMS = _units(
    ("g gr grs gm gms gram grams gramos gramas grammes г гр грамм 克", 1),
    ("kg кг 千克 公斤", 1000),
    ("mg мг 毫克", Fraction(1, 1000)),
)


def quantity(sheet: Sheet, cell: Cell, factor: Fraction, is_share: bool) -> float:
    """The cell's value in the schema's unit, rounded once. Raises ValueError."""
    number, has_per_cent = sheet.number(cell)
    if has_per_cent and not (is_share and factor in (1, PER_CENT)):
        raise ValueError(f"{cell.text} is a percentage, which this column does not hold")
    if abs(number) > Decimal("1e100"):
        raise ValueError(f"{cell.text} is too large")
    return float(Fraction(number) * (PER_CENT if has_per_cent else factor))


def amount(sheet: Sheet, cell: Cell, factor: Fraction, is_share: bool) -> float:
    """A quantity that adds up over rows, such as a mass or a flow. Raises ValueError."""
    if cell.is_copy:
        raise ValueError(
            f"the merged range {cell.merged} may hold each row's amount or their sum; unmerge it"
        )
    return quantity(sheet, cell, factor, is_share)


def assay(sheet: Sheet, cell: Cell, factor: Fraction) -> tuple[float, bool]:
    """A fraction, and whether it is half a detection limit, as for "<0.01". Raises ValueError."""
    if not cell.defect and (limit := _BELOW.fullmatch(cell.text)):
        return quantity(sheet, cell._replace(text=limit[1]), factor, True) / 2, True
    if cell.text.startswith((">", "＞", "≥")):
        raise ValueError(f"{cell.text} is above the method's range; type the repeated assay")
    if unit_key(cell.text[:20]).replace(".", "") in _NOT_DETECTED:
        raise ValueError(f"{quoted(cell.text)} states no limit; type it, as in <0.01")
    return quantity(sheet, cell, factor, True), False

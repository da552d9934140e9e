"""What each column of a survey holds, from its header."""

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction

from flotopt.files.lab.words import headers as lab
from flotopt.files.tables import units
from flotopt.files.tables.sheet import folded
from flotopt.testwork.survey.measurements import SIZE_SHARE, SOLIDS, SOLIDS_FRACTION, WATER

_LABELS = {
    "stream": r"(stream|sample|product)( name)?|name|corriente|flujo|muestra|producto",
    "source": "from|source|origin|desde|origen",
    "destination": "to|destination|hacia|hasta|destino",
    "size": r"(size|sieve|screen)( fraction| class| range)?|fraction|tamano|fraccion",
    "cycle": r"(cycle|ciclo)( no| number)?",
    "remark": r"cut|time|date|shift|notes?|comments?|remarks?|no|#|id|corte|hora|fecha|notas?",
}
_DEVIATION = re.compile(
    r"(?i)(?<![^\W_])(?:(rsd|cv)|sd|st(?:d|andard)?\.? ?dev(?:iation)?)(?![^\W_])"
)
_FLOWS = {
    **units.TONNES_PER_HOUR,
    **dict.fromkeys(("t/hr", "tonnes/h", "dmt/h", "dmtph", "mtph"), Fraction(1)),
    "kg/h": Fraction(1, 1000),
    "kg/min": Fraction(3, 50),
}
_WATER_FLOWS = {**_FLOWS, "m3/h": Fraction(1)}
_MICRONS = {"": 1, "um": 1, "μm": 1, "micron": 1, "microns": 1, "mm": 1000}


@dataclass(frozen=True)
class Column:
    """`factor` brings it to t/h, µm or a fraction; None where its header states no known unit."""

    header: str
    holds: str  # a key of _LABELS; "value", "sd" or "rsd" of the quantity; or "" if not known
    quantity: str = ""
    factor: Fraction | None = None
    unit: str = ""

    @property
    def is_flow(self) -> bool:
        return self.quantity in (SOLIDS, WATER) and self.holds != "rsd"

    def in_unit_of(self, measured: "Column") -> "Column":
        """A deviation, once the column that it belongs to is known."""
        known = _WATER_FLOWS if measured.is_flow and self.holds == "sd" else units.GRADES
        factor = measured.factor if self.holds == "sd" and not self.unit else known.get(self.unit)
        return replace(self, quantity=measured.quantity, factor=factor)


def read_header(header: str) -> Column:
    text = " ".join(unicodedata.normalize("NFKC", header[:200]).split())
    name, unit = split_header(text)
    for label, words in _LABELS.items():
        if re.fullmatch(words, name.rstrip(".:")):
            factor = Fraction(_MICRONS[unit]) if unit in _MICRONS else None
            return Column(header, label, "", factor, unit)
    if deviation := _DEVIATION.search(text):
        before, after = text[: deviation.start()], text[deviation.end() :]
        unit = split_header(f"x {after}")[1]
        subject = before.strip(" _,-") or re.sub(r"[(\[].*|%$", "", after).strip(" _,-")
        measured = _measured(header, subject) or _measured(header, f"{subject} (%)")
        quantity = measured.quantity if measured else subject.strip("%")
        return Column(header, "rsd" if deviation[1] else "sd", quantity, None, unit)
    return _measured(header, text) or Column(header, "")


def _measured(header: str, text: str) -> Column | None:
    name, unit = split_header(text)
    if re.fullmatch(r"(%|pct|percent) ?(solids?|solidos)( w/w)?|cw", name):
        return Column(header, "value", SOLIDS_FRACTION, units.PER_CENT)
    if re.fullmatch(r"solids?|solidos|solids (fraction|content)|pulp density", name):
        if name == "solids fraction" and not unit:
            return Column(header, "value", SOLIDS_FRACTION, Fraction(1))
        if unit in units.SHARES:
            return Column(header, "value", SOLIDS_FRACTION, units.SHARES[unit])
    if re.fullmatch(r"(dry )?(solids?|solidos)( flow| rate| flowrate)?|tonnage", name) or (
        unit in _FLOWS and re.fullmatch(r"(dry )?(mass )?(flow|flowrate|mass)?", name)
    ):
        return Column(header, "value", SOLIDS, _FLOWS.get(unit))
    if re.fullmatch(r"(water|agua)( flow| rate| flowrate)?", name):
        return Column(header, "value", WATER, _WATER_FLOWS.get(unit))
    if re.fullmatch(r"(mass|weight|wt|masa|peso)( retained)?|retained", name):
        return Column(header, "value", SIZE_SHARE, units.SHARES.get(unit))
    assay = lab.read_header(text)
    is_assay = assay.quantity is lab.Quantity.ASSAY and assay.element and not assay.is_cumulative
    return Column(header, "value", assay.element, assay.factor) if is_assay else None


def split_header(text: str) -> tuple[str, str]:
    """The folded name and the unit of "Solids (t/h)", "Solids, t/h" or "solids_tph"."""
    if bracket := re.fullmatch(r"(.*?)[(\[]([^()\[\]]*)[)\]]", text):
        return folded(bracket[1]), units.unit_key(bracket[2])
    name, _, last = folded(text.replace(",", " ").replace("%", " % ")).rpartition(" ")
    return (name, last) if is_unit(last) and last != "fraction" else (folded(text), "")


def is_unit(text: str) -> bool:
    key = units.unit_key(text[:20])
    return key in ("g", "kg", "min") or key in (*_WATER_FLOWS, *units.GRADES, *_MICRONS)

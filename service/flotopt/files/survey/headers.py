"""What each column of a survey holds, from its header."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from importlib import resources

import yaml

from flotopt.files.lab.words import headers as lab
from flotopt.files.tables import units
from flotopt.files.tables.sheet import folded
from flotopt.testwork.survey.measurements import SIZE_SHARE, SOLIDS, SOLIDS_FRACTION, WATER

_LABELS = ("stream", "source", "destination", "size", "cycle", "remark")
_DEVIATION = re.compile(
    r"(?i)(?<![^\W_])(?:(%?rsd|cv)|(rel(?:\.|ative)? ?)?(?:sd|st(?:d|andard)?\.? ?dev(?:iation)?))"
    r"(?![^\W_])"
)
_FLOWS = {
    **units.TONNES_PER_HOUR,
    **dict.fromkeys(("t/hr", "tonnes/h", "dmt/h", "dmtph", "mtph"), Fraction(1)),
    "kg/h": Fraction(1, 1000),
    "kg/min": Fraction(3, 50),
}
_WATER_FLOWS = {**_FLOWS, "m3/h": Fraction(1)}
_MICRONS = {"": 1, "um": 1, "μm": 1, "micron": 1, "microns": 1, "мкм": 1, "mm": 1000, "мм": 1000}


@dataclass(frozen=True)
class Column:
    """`factor` brings it to t/h, µm or a fraction; None where its header states no known unit."""

    header: str
    holds: str  # one of _LABELS; "value", "sd" or "rsd" of the quantity; or "" if not known
    quantity: str = ""
    factor: Fraction | None = None
    unit: str = ""
    is_unknown: bool = False  # an assay of no known element, compound or mineral

    @property
    def is_flow(self) -> bool:
        return self.quantity in (SOLIDS, WATER) and self.holds != "rsd"

    def in_unit_of(self, measured: "Column") -> "Column":
        """A deviation, once the column that it belongs to is known."""
        known = _WATER_FLOWS if measured.is_flow and self.holds == "sd" else units.GRADES
        factor = measured.factor if self.holds == "sd" and not self.unit else known.get(self.unit)
        return replace(self, quantity=measured.quantity, factor=factor)


def read_header(header: str) -> Column:
    text = _plain(header)
    name, unit = split_header(text)
    for label in _LABELS:
        if _means(name.rstrip(".:"), label):
            factor = Fraction(_MICRONS[unit]) if unit in _MICRONS else None
            return Column(header, label, "", factor, unit)
    if deviation := _DEVIATION.search(text):
        before, after = text[: deviation.start()], text[deviation.end() :]
        unit = split_header(f"x {after}")[1] or ("%" if "%" in deviation[0] else "")
        subject = before.strip(" _,-") or re.sub(r"[(\[].*|%$", "", after).strip(" _,-")
        measured = _measured(header, subject) or _measured(header, f"{subject} (%)")
        quantity = measured.quantity if measured else subject.strip("%")
        return Column(header, "rsd" if deviation[1] or deviation[2] else "sd", quantity, None, unit)
    return _measured(header, text) or Column(header, "")


def may_be_relative(column: Column) -> bool:
    """Metallurgical accounts write "%SD" for an RSD, and others for the SD of a percentage."""
    return column.holds == "sd" and bool(re.search(r"(?i)(?:^|\s)%sd", column.header))


def _measured(header: str, text: str) -> Column | None:
    name, unit = split_header(text)
    in_per_cent = re.fullmatch(r"(?:%|pct|percent) ?(?:de )?(\w+)(?: w/w)?", name)
    if name == "cw" or (in_per_cent and _means(in_per_cent[1], "solids")):
        return Column(header, "value", SOLIDS_FRACTION, units.PER_CENT)
    if name == "solids fraction" and not unit:
        return Column(header, "value", SOLIDS_FRACTION, Fraction(1))
    name = re.sub(r"^dry\b ?|,? dry$", "", name)
    if _means(name, "solids", "solids_fraction") and unit in units.SHARES:
        return Column(header, "value", SOLIDS_FRACTION, units.SHARES[unit])
    is_flow = unit in _FLOWS and (not name or _means(name, "flow"))
    if is_flow or _means(name, "solids", "solids_flow"):
        return Column(header, "value", SOLIDS, _FLOWS.get(unit))
    if _means(name, "water"):
        return Column(header, "value", WATER, _WATER_FLOWS.get(unit))
    if _means(name, "size_share"):
        return Column(header, "value", SIZE_SHARE, units.SHARES.get(unit))
    assay = lab.read_header(text)
    is_assay = assay.quantity is lab.Quantity.ASSAY and assay.element and not assay.is_cumulative
    if not is_assay or unit in _FLOWS:
        return None
    return Column(header, "value", assay.element, assay.factor, is_unknown=not assay.substance)


@cache
def _words() -> dict[str, set[str]]:
    languages = yaml.safe_load(resources.files(__package__).joinpath("words.yaml").read_bytes())
    words: dict[str, set[str]] = defaultdict(set)
    for language in languages.values():
        for meaning, names in language.items():
            words[meaning].update(map(folded, names.split()))
    return dict(words)


def _means(name: str, *meanings: str) -> bool:
    return any(name in _words()[meaning] for meaning in meanings)


def _plain(header: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", header[:200]).split())


def split_header(header: str) -> tuple[str, str]:
    """The folded name and the unit of "Solids (t/h)", "Solids, t/h" or "solids_tph"."""
    text = _plain(header)
    if bracket := re.fullmatch(r"(.*?)[(\[]([^()\[\]]*)[)\]]", text):
        return folded(bracket[1]), units.unit_key(bracket[2])
    name, _, last = folded(text.replace(",", " ").replace("%", " % ")).rpartition(" ")
    return (name, last) if is_unit(last) and last != "fraction" else (folded(text), "")


def is_unit(text: str) -> bool:
    key = units.unit_key(text[:20])
    return key in ("g", "kg", "min") or key in (*_WATER_FLOWS, *units.GRADES, *_MICRONS)

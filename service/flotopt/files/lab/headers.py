"""What each column of a laboratory's table holds, from its header in English or Spanish."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

from flotopt.files.tables import units
from flotopt.files.tables.sheet import folded
from flotopt.messages.faults import quoted
from flotopt.testwork.batch.recoveries import SOLIDS

_SYMBOLS = (
    "Li Be B C N O F Na Mg Al Si P S Cl K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Rb Sr Y "
    "Zr Nb Mo Ru Rh Pd Ag Cd In Sn Sb Te Cs Ba La Ce Pr Nd Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W "
    "Re Os Ir Pt Au Hg Tl Pb Bi Th U SiO2 Al2O3 Fe2O3 MgO CaO P2O5 Li2O TiO2 WO3 REO"
)
_SPELLING = {symbol.casefold(): symbol for symbol in _SYMBOLS.split()}

_WORDS = {
    "label": "product products stream sample name id fraction producto productos muestra nombre",
    "time": "time times tiempo",
    "mass": "mass weight wt solids masa peso solidos masica masico",
    "yield": "pull yield rendimiento",
    "recovery": "recovery recoveries rec recup recuperacion distribution dist distribucion",
    "cumulative": "cumulative cum cumul acumulado acumulada acum",
    "interval": "interval incremental duration intervalo parcial duracion",
    "grade": "grade assay assays ley leyes",
    "filler": "of de del en dry seco seca net neto total flotation float flotacion",
    "other": "ph eh rpm air aire water agua wet humedo density densidad moisture humedad dosage "
    "dosis conditioning acondicionamiento collector colector frother espumante lime cal units "
    "content contenido fino finos metal notes notas comments comentarios date fecha",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_UNITS = {*units.GRADES, *units.MINUTES, *units.GRAMS}


class Role(Enum):
    LABEL = "label"
    TIME = "time"
    INTERVAL = "interval"
    MASS = "mass"
    ASSAY = "assay"
    RECOVERY = "recovery"
    OTHER = "other"


@dataclass(frozen=True)
class Column:
    """`factor` brings it to minutes, grams or a fraction; None where the header states no unit."""

    header: str
    role: Role
    element: str = ""
    factor: Fraction | None = None
    is_cumulative: bool = False

    def missing_unit(self) -> str:
        example = "(min) or (s)" if self.role in (Role.TIME, Role.INTERVAL) else "(%)"
        choice = {Role.ASSAY: ", (g/t), (ppm) or (fraction)", Role.RECOVERY: " or (fraction)"}
        return (
            f"{quoted(self.header)} states no known unit; add {example}{choice.get(self.role, '')}"
        )


def read_header(header: str) -> Column:
    words, unit = _split(unicodedata.normalize("NFKC", header[:200]))
    meanings = {_MEANING.get(folded(word)) for word in words}
    name = " ".join(word for word in words if folded(word) not in _MEANING)
    element, is_cumulative = _SPELLING.get(name.casefold(), name), "cumulative" in meanings
    if "other" in meanings:
        return Column(header, Role.OTHER)
    if meanings & {"time", "interval"} or (unit in units.MINUTES and name in ("", "t", "T")):
        role = Role.INTERVAL if "interval" in meanings else Role.TIME
        is_time = "time" in meanings or unit in units.MINUTES
        role = role if is_time else Role.OTHER
        return Column(header, role, "", units.MINUTES.get(unit), is_cumulative)
    if meanings & {"recovery", "yield"} or (is_cumulative and "mass" in meanings):
        is_solids = not name and meanings & {"mass", "yield"}
        element = SOLIDS if is_solids else element or "recovery"
        role = Role.OTHER if unit in units.GRAMS else Role.RECOVERY
        return Column(header, role, element, units.SHARES.get(unit), is_cumulative)
    if "mass" in meanings and not name:
        return Column(header, Role.MASS, factor={**units.GRAMS, **units.SHARES}.get(unit))
    if "label" in meanings and not unit:
        return Column(header, Role.LABEL)
    is_element = name.casefold().partition(" ")[0] in _SPELLING
    is_assay = unit in units.GRADES or is_element or "grade" in meanings
    if name and is_assay and not is_cumulative and unit not in units.GRAMS:
        return Column(header, Role.ASSAY, element, units.GRADES.get(unit))
    return Column(header, Role.OTHER)


def _split(header: str) -> tuple[list[str], str]:
    """The words and the unit of "Cu (%)", "Cu, %", "%Cu" or "time_min"."""
    for bracket in reversed(list(re.finditer(r"[(\[]([^()\[\]]*)[)\]]", header))):
        if (unit := units.unit_key(bracket[1])) in _UNITS:
            return _words(header[: bracket.start()] + " " + header[bracket.end() :]), unit
    words = _words(re.sub(r"(?i)\bwt\.? ?%(?=.*\w)|(?<=\w )wt\.? ?%", "%", header))
    # "S" and "Mg" are elements, unless they follow a word for time or mass.
    symbols = {"s": "time", "mg": "mass"}
    meanings = {_MEANING.get(folded(word)) for word in words}
    for index in reversed(range(len(words))):
        unit = units.unit_key(words[index])
        is_symbol = unit in symbols and symbols[unit] not in meanings and words[0] != "t"
        if unit in _UNITS and not is_symbol and (len(words) > 1 or unit in units.MINUTES):
            return words[:index] + words[index + 1 :], unit
    return words, ""


def _words(text: str) -> list[str]:
    return [word.rstrip(".") for word in re.findall(r"%|[^\s%_,;:()\[\]]+", text) if word != "-"]

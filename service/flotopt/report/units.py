"""The unit and the digits in which each kind of figure is shown."""

import math
from dataclasses import dataclass, replace

from flotopt_client.v1 import design_pb2, problem_pb2

MOST_DECIMALS = 6


@dataclass(frozen=True)
class Figure:
    """A number at full precision, with the decimals to show. None shows it in scientific form."""

    value: float
    decimals: int | None

    def __str__(self) -> str:
        if self.decimals is None:
            return f"{self.value:.1e}"
        return f"{self.value:z,.{self.decimals}f}"


@dataclass(frozen=True)
class Unit:
    """Shows `decimals` places, and more where a small value needs them for `digits` digits."""

    symbol: str
    decimals: int
    digits: int = 2
    scale: float = 1.0

    def figure(self, value: float) -> Figure:
        value = value * self.scale + 0.0
        if value == 0 or not math.isfinite(value):
            return Figure(value, self.decimals)
        needed = self.digits - 1 - math.floor(math.log10(abs(value)))
        if needed > MOST_DECIMALS and self.digits > 2:
            return replace(self, digits=self.digits - 1, scale=1.0).figure(value)
        if needed > MOST_DECIMALS or abs(value) >= 1e15:
            return Figure(value, None)
        return Figure(value, max(self.decimals, needed))

    def text(self, value: float) -> str:
        return f"{self.figure(value)} {self.symbol}".rstrip()

    @property
    def difference(self) -> "Unit":
        """The unit of a gain or a loss, whose sign does not follow the objective's."""
        symbol = "% points" if self.symbol == "%" else self.symbol
        return Unit(symbol, self.decimals, min(self.digits, 3), abs(self.scale))


COUNT = Unit("", 0, 0)
FLOW = Unit("t/h", 2)
PERCENT = Unit("%", 2, scale=100)
SHARE = Unit("%", 1, scale=100)
GRAMS_PER_TONNE = Unit("g/t", 2, scale=1e6)
MINUTES = Unit("min", 2)
VOLUME = Unit("m³", 1, 3)
BRIEF_VOLUME = Unit("m³", 0, 3)
SIZE = Unit("µm", 0)
POWER = Unit("kW", 0, 3)
MONEY = Unit("USD", 0, 4)
YEARLY_MONEY = Unit("USD/year", 0, 4)
CARRY_RATE = Unit("t/h/m²", 2)
LIP_LOAD = Unit("t/h/m", 2)
SECONDS = Unit("s", 1)
GAP = Unit("%", 2, scale=100)

QUANTITY_UNITS = {
    design_pb2.QUANTITY_RECOVERY: PERCENT,
    design_pb2.QUANTITY_CELL_VOLUME: VOLUME,
    design_pb2.QUANTITY_RESIDENCE_TIME: MINUTES,
    design_pb2.QUANTITY_CARRY_RATE: CARRY_RATE,
    design_pb2.QUANTITY_LIP_LOAD: LIP_LOAD,
    design_pb2.QUANTITY_CIRCULATING_LOAD: SHARE,
    design_pb2.QUANTITY_CAPITAL: MONEY,
    design_pb2.QUANTITY_SHARE: PERCENT,
    design_pb2.QUANTITY_CELL_CARRY_RATE: CARRY_RATE,
    design_pb2.QUANTITY_CELL_LIP_LOAD: LIP_LOAD,
}


def grade_unit(element: str, problem: problem_pb2.Problem) -> Unit:
    """The unit in which the problem assays the element."""
    precious = any(element in species.assays_g_per_t for species in problem.species)
    return GRAMS_PER_TONNE if precious else PERCENT


def constraint_unit(limit: design_pb2.ConstraintReport, problem: problem_pb2.Problem) -> Unit:
    if limit.quantity == design_pb2.QUANTITY_GRADE:
        return grade_unit(limit.element, problem)
    return QUANTITY_UNITS.get(limit.quantity, COUNT)


def exact(value: float) -> Figure:
    """An input, with the decimals that it was given in."""
    fits = (n for n in range(13) if math.isclose(round(value, n), value, rel_tol=1e-12))
    return Figure(value, next(fits, 12 if abs(value) > 1e-9 else None))

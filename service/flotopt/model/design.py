"""A circuit with everything that follows from it. What a problem cannot determine is None."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from flotopt.model.circuit import Circuit, StreamId


class StreamKind(Enum):
    FRESH_FEED = "fresh_feed"
    CONCENTRATE = "concentrate"
    TAIL = "tail"
    COMBINED = "combined"


class Quantity(Enum):
    GRADE = "grade"
    RECOVERY = "recovery"
    CELL_VOLUME = "cell_volume"
    RESIDENCE_TIME = "residence_time"
    CELLS = "cells"
    ROWS = "rows"
    CARRY_RATE = "carry_rate"
    LIP_LOAD = "lip_load"
    CIRCULATING_LOAD = "circulating_load"
    CAPITAL = "capital"
    CHANGED_STREAMS = "changed_streams"
    NEW_STAGES = "new_stages"


@dataclass(frozen=True)
class Stream:
    kind: StreamKind
    source: str
    destination: str
    solids_tph: float
    species_tph: Mapping[str, float]
    grades: Mapping[str, float]
    recoveries: Mapping[str, float]
    water_tph: float | None


@dataclass(frozen=True)
class StageReport:
    name: str
    cells: int
    rows: int
    residence_minutes: float | None
    cell_volume_m3: float | None
    feed: Stream
    bare_cost: float | None
    water_added_tph: float | None
    carry_rate_tph_per_m2: float | None
    lip_load_tph_per_m: float | None


@dataclass(frozen=True)
class MillReport:
    name: str
    stream: StreamId
    solids_tph: float
    power_kw: float
    bare_cost: float
    discharge_tph: Mapping[str, float]


@dataclass(frozen=True)
class MoneyItem:
    name: str
    amount: float


@dataclass(frozen=True)
class EconomicsReport:
    revenue: float | None = None
    costs: float | None = None
    depreciation: float | None = None
    profit: float | None = None
    tax: float | None = None
    capital: float | None = None
    net_present_worth: float | None = None
    revenue_items: tuple[MoneyItem, ...] = ()
    cost_items: tuple[MoneyItem, ...] = ()


@dataclass(frozen=True)
class ConstraintReport:
    name: str
    quantity: Quantity
    subject: str
    element: str
    is_maximum: bool
    limit: float
    value: float
    slack: float
    satisfied: bool
    binding: bool
    relaxed_limit: float | None = None
    relaxation_worth: float | None = None


@dataclass(frozen=True)
class Design:
    objective: float
    circuit: Circuit
    feasible: bool
    stages: tuple[StageReport, ...]
    streams: tuple[Stream, ...]
    outlets: tuple[Stream, ...]
    economics: EconomicsReport
    circulating_load: float
    constraints: tuple[ConstraintReport, ...]
    mills: tuple[MillReport, ...]
    changes: tuple[str, ...]

    def outlet(self, name: str) -> Stream:
        return next(outlet for outlet in self.outlets if outlet.destination == name)

"""A circuit with everything that follows from it. What a problem cannot determine is None."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

from flotopt.model.circuit import Circuit, StreamId


class StreamKind(Enum):
    FRESH_FEED = "fresh_feed"
    CONCENTRATE = "concentrate"
    TAIL = "tail"
    COMBINED = "combined"
    EXTRA_FEED = "extra_feed"
    FIRST = "first"
    SECOND = "second"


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
    SHARE = "share"
    CELL_CARRY_RATE = "cell_carry_rate"
    CELL_LIP_LOAD = "cell_lip_load"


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
class ElementProfile:
    element: str
    grades: Sequence[float]
    cumulative_grades: Sequence[float]
    cumulative_recoveries: Sequence[float]


@dataclass(frozen=True)
class BankProfile:
    """Each list has a value for each cell, from the feed end."""

    concentrate_tph: Sequence[float]
    carry_rate_tph_per_m2: Sequence[float]
    lip_load_tph_per_m: Sequence[float]
    elements: tuple[ElementProfile, ...]


@dataclass(frozen=True)
class StageReport:
    name: str
    cells: int
    rows: int
    residence_minutes: float | None
    cell_volume_m3: float | None
    feed: Stream
    bare_cost: float | None
    water_added_tph: float | None = None
    carry_rate_tph_per_m2: float | None = None
    lip_load_tph_per_m: float | None = None
    profile: BankProfile | None = None
    idle: bool = False
    is_column: bool = False


@dataclass(frozen=True)
class SplitterReport:
    name: str
    feed: Stream
    share: float | None
    cut_size_um: float | None
    bare_cost: float


@dataclass(frozen=True)
class ClassReport:
    mineral: str
    size_um: float | None
    feed_tph: float
    tailings_tph: float
    recoveries: Mapping[str, float]
    element_recoveries: Mapping[str, float]
    losses: Mapping[str, float]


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
    operating_profit: float | None = None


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
    splitters: tuple[SplitterReport, ...] = ()
    by_mineral: tuple[ClassReport, ...] = ()
    by_size: tuple[ClassReport, ...] = ()
    by_mineral_and_size: tuple[ClassReport, ...] = ()

    def outlet(self, name: str) -> Stream:
        return next(outlet for outlet in self.outlets if outlet.destination == name)

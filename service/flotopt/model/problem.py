"""An ore, the circuits that may treat it, and what counts as best.

Flows are dry t/h and assays are mass fractions. Shorthands and units of files are already resolved.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Generic, TypeVar

from flotopt.model.circuit import Circuit, StreamId

TAILINGS = "tailings"

# The compiled kernels reserve room for this much.
MAX_STAGES = 32
MAX_SPECIES = 200
MAX_PRODUCTS = 8
MAX_ELEMENTS = 32
MAX_SIZES = 32
MAX_MILLS = 4
MAX_CELLS = 100
MAX_ROWS = 100

Number = TypeVar("Number", int, float)


class Objective(Enum):
    REVENUE = "revenue"
    NET_PRESENT_WORTH = "net_present_worth"
    RECOVERY = "recovery"
    GRADE = "grade"
    CAPITAL = "capital"  # its value is minus the capital: higher is always better


class RecoveryModel(Enum):
    RECTANGULAR = "rectangular"
    FIRST_ORDER = "first_order"
    FIXED = "fixed"


@dataclass(frozen=True)
class Range(Generic[Number]):
    min: Number
    max: Number


ONE = Range(1, 1)


@dataclass(frozen=True)
class Species:
    name: str
    feed_tph: float
    assays: Mapping[str, float] = field(default_factory=dict)
    density_t_per_m3: float | None = None
    entrainment: float = 0.0


@dataclass(frozen=True)
class CellSize:
    """A cell of fixed volume. What is None comes from the cost curve or the cell's shape."""

    volume_m3: float
    price: float | None = None
    froth_area_m2: float | None = None
    lip_length_m: float | None = None


@dataclass(frozen=True)
class Stage:
    """A bank of cells. Rates and ceilings are in the order of the problem's species.

    With `sizes` (one for installed cells, several for a catalogue) residence time follows from the
    flow, and `residence_minutes` only limits it. Without them it is chosen, and gives the volume.
    A stage with neither has fixed recoveries and no volume.
    """

    name: str
    concentrate_to: tuple[str, ...]
    tail_to: tuple[str, ...]
    model: RecoveryModel
    rates_per_minute: tuple[float, ...]
    max_recoveries: tuple[float, ...]
    cells: Range[int] = ONE
    rows: Range[int] = ONE
    residence_minutes: Range[float] | None = None
    sizes: tuple[CellSize, ...] = ()
    from_catalogue: bool = False
    optional: bool = False
    solids_fraction: float | None = None
    gas_holdup: float = 0.0
    water_recovery_per_cell: float | None = None
    froth_recovery: float = 1.0

    @property
    def sized_to_suit(self) -> bool:
        return not self.sizes and self.residence_minutes is not None


@dataclass(frozen=True)
class Payable:
    price_per_t: float = 0.0
    paid_fraction: float = 1.0
    grade_deduction: float = 0.0
    refining_charge_per_t: float = 0.0
    lesser_of: bool = False  # the contract's usual rule; the paper multiplies the two terms


@dataclass(frozen=True)
class Penalty:
    free_grade: float
    step: float
    charge_per_t: float


@dataclass(frozen=True)
class Product:
    name: str
    min_grade: Mapping[str, float] = field(default_factory=dict)
    max_grade: Mapping[str, float] = field(default_factory=dict)
    min_recovery: Mapping[str, float] = field(default_factory=dict)
    treatment_charge_per_t: float = 0.0
    freight_per_t: float = 0.0
    payables: Mapping[str, Payable] = field(default_factory=dict)
    penalties: Mapping[str, Penalty] = field(default_factory=dict)
    value_per_t: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class CostCurve:
    """Bare cost as a sum of terms factor·size^exponent: a quadratic, a power law, or both."""

    terms: tuple[tuple[float, float], ...] = ()

    def __call__(self, size: float) -> float:
        return float(sum(factor * size**exponent for factor, exponent in self.terms))


@dataclass(frozen=True)
class Economics:
    hours_per_year: float | None = None
    cell_cost: CostCurve | None = None
    lang_factor: float = 1.0
    working_capital_factor: float = 0.0
    cell_cost_per_m3_hour: float = 0.0
    ore_cost_per_t: float = 0.0
    power_cost_per_kwh: float = 0.0
    tax_rate: float = 0.0
    discount_rate: float = 0.0
    life_years: float | None = None


@dataclass(frozen=True)
class Sizing:
    gas_factor: float = 1.0
    solids_t_per_m3: float | None = None
    cell_volume_m3: Range[float] | None = None  # of cells sized to suit; max may be infinite
    feed_solids_fraction: float | None = None
    height_to_diameter: float | None = None


@dataclass(frozen=True)
class Breakage:
    """One pass breaks `share` of a species; the shares of `into` add up to 1."""

    share: float
    into: Mapping[str, float]


@dataclass(frozen=True)
class Mill:
    name: str
    streams: tuple[StreamId, ...]
    breaks: Mapping[str, Breakage]
    energy_kwh_per_t: float = 0.0
    cost_by_kw: CostCurve = CostCurve()
    required: bool = False


@dataclass(frozen=True)
class Limits:
    max_circulating_load: float | None = None
    max_carry_rate_tph_per_m2: float | None = None
    max_lip_load_tph_per_m: float | None = None
    max_capital: float | None = None


@dataclass(frozen=True)
class Retrofit:
    as_built: Circuit
    max_changed_streams: int | None = None
    max_new_stages: int | None = None
    cost_per_changed_stream: float = 0.0


@dataclass(frozen=True)
class Goal:
    product: str
    element: str


@dataclass(frozen=True)
class Problem:
    objective: Objective
    species: tuple[Species, ...]
    feed_to: tuple[str, ...]
    stages: tuple[Stage, ...]
    products: tuple[Product, ...]
    economics: Economics = Economics()
    sizing: Sizing = Sizing()
    goal: Goal | None = None
    mills: tuple[Mill, ...] = ()
    limits: Limits = Limits()
    retrofit: Retrofit | None = None
    name: str = ""

    @cached_property
    def elements(self) -> tuple[str, ...]:
        return tuple(sorted({element for species in self.species for element in species.assays}))

    @cached_property
    def outlets(self) -> tuple[str, ...]:
        return (*(product.name for product in self.products), TAILINGS)

    @property
    def has_water(self) -> bool:
        return self.stages[0].solids_fraction is not None

    @property
    def has_volumes(self) -> bool:
        return self.has_water or self.sizing.solids_t_per_m3 is not None

    def stage(self, name: str) -> Stage:
        return next(stage for stage in self.stages if stage.name == name)

    def mill(self, name: str) -> Mill:
        return next(mill for mill in self.mills if mill.name == name)

"""An ore, the circuits that may treat it, and what counts as best.

Flows are dry t/h and assays are mass fractions. Shorthands and units of files are already resolved.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

from flotopt.model.circuit import Bank, Circuit, Split, StreamId

TAILINGS = "tailings"

# The compiled kernels reserve room for this much.
MAX_STAGES = 32  # with the splitters
MAX_SPECIES = 200
MAX_PRODUCTS = 8
MAX_ELEMENTS = 32
MAX_SIZES = 32
MAX_MILLS = 4
MAX_EXTRA_FEEDS = 8
MAX_CELLS = 100
MAX_ROWS = 100

Number = TypeVar("Number", int, float)


class Objective(Enum):
    REVENUE = "revenue"
    NET_PRESENT_WORTH = "net_present_worth"
    PROFIT = "profit"
    RECOVERY = "recovery"
    GRADE = "grade"
    CAPITAL = "capital"  # its value is minus the capital: higher is always better


class RecoveryModel(Enum):
    RECTANGULAR = "rectangular"
    FIRST_ORDER = "first_order"
    FIXED = "fixed"
    COLUMN = "column"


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
    size_um: float | None = None
    mineral: str = ""


@dataclass(frozen=True)
class ExtraFeed:
    name: str
    to: tuple[str, ...]
    species_tph: tuple[float, ...]  # in the order of the problem's species
    cost_per_t: float | None = None
    solids_fraction: float | None = None


@dataclass(frozen=True)
class CostCurve:
    """Bare cost as a sum of terms factor·size^exponent: a quadratic, a power law, or both."""

    terms: tuple[tuple[float, float], ...] = ()

    def __call__(self, size: float) -> float:
        return float(sum(factor * size**exponent for factor, exponent in self.terms))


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
    dispersion_number: float = 0.0
    cell_cost: CostCurve | None = None

    placed_as: ClassVar = Bank

    @property
    def routes(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.concentrate_to, self.tail_to

    def least(self, concentrate_to: str, tail_to: str) -> Bank:
        minutes = self.residence_minutes
        return Bank(
            self.name,
            concentrate_to,
            tail_to,
            cells=self.cells.min,
            residence_minutes=minutes.min if minutes and self.sized_to_suit else None,
            rows=self.rows.min,
            cell_volume_m3=self.sizes[0].volume_m3 if self.sizes else None,
        )

    def unrouted(self) -> "Stage":
        return replace(self, concentrate_to=(), tail_to=(), optional=False)

    @property
    def sized_to_suit(self) -> bool:
        return not self.sizes and self.residence_minutes is not None


@dataclass(frozen=True)
class Cut:
    """How a cyclone classifies."""

    size_um: float
    sharpness: float
    bypass: float = 0.0


@dataclass(frozen=True)
class Splitter:
    """Divides a stream by a share, or as a cyclone by a cut."""

    name: str
    first_to: tuple[str, ...]
    second_to: tuple[str, ...]
    share: Range[float] | None = None
    cut: Cut | None = None
    optional: bool = False
    fixed_cost: float = 0.0

    placed_as: ClassVar = Split

    @property
    def routes(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.first_to, self.second_to

    def least(self, first_to: str, second_to: str) -> Split:
        """With a share that keeps both streams wet, if any does."""
        share = (self.share.min + self.share.max) / 2 if self.share else None
        return Split(self.name, first_to, second_to, share)

    def unrouted(self) -> "Splitter":
        return replace(self, first_to=(), second_to=(), optional=False)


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
    pumping_cost_per_t: float = 0.0
    water_cost_per_t: float = 0.0
    thickening_cost_per_t: float = 0.0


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
    max_cell_carry_rate_tph_per_m2: float | None = None
    max_cell_lip_load_tph_per_m: float | None = None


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
    splitters: tuple[Splitter, ...] = ()
    extra_feeds: tuple[ExtraFeed, ...] = ()

    @cached_property
    def units(self) -> tuple[Stage | Splitter, ...]:
        """What a stream can be sent to, besides an outlet. Mills stand on streams."""
        return (*self.stages, *self.splitters)

    @cached_property
    def feed_routes(self) -> tuple[tuple[str, ...], ...]:
        """Where the main feed may go, and then each extra feed."""
        return (self.feed_to, *(feed.to for feed in self.extra_feeds))

    @cached_property
    def feeds_tph(self) -> tuple[tuple[float, ...], ...]:
        """By species, in the main feed and then in each extra feed."""
        main = tuple(float(species.feed_tph) for species in self.species)
        return (main, *(feed.species_tph for feed in self.extra_feeds))

    @cached_property
    def fed_tph(self) -> tuple[float, ...]:
        """By species, in all the feeds together."""
        return tuple(map(sum, zip(*self.feeds_tph, strict=True)))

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

    def splitter(self, name: str) -> Splitter:
        return next(splitter for splitter in self.splitters if splitter.name == name)

    def unit(self, name: str) -> Stage | Splitter:
        return next(unit for unit in self.units if unit.name == name)

    def mill(self, name: str) -> Mill:
        return next(mill for mill in self.mills if mill.name == name)

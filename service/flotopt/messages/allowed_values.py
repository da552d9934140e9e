"""The values that each number of the schema may take, and the length of each list.

They lie far outside real plants: they stop slips and overflow, and do not judge an ore.
"""

from dataclasses import dataclass

from flotopt.model import problem as model

MAX_BYTES = 4 * 2**20
MAX_NAME_LENGTH = 100
MAX_TITLE_LENGTH = 300
MAX_SCENARIOS = 10_000
MAX_SURVEY_ROWS = 10_000
MAX_DRAWN_INPUTS = 5_000


@dataclass(frozen=True)
class Bounds:
    low: float
    high: float
    is_fraction: bool = False

    def complaint(self, value: float) -> str | None:
        if self.low <= value <= self.high:
            return None
        if value - value != 0:
            return f"must be a finite number, not {value}"
        if self.is_fraction and 1 < value <= 100:
            return f"must be a fraction, not {value:g}; for {value:g} % write {value / 100:g}"
        if value < 0 == self.low:
            return f"must not be negative, but is {value:g}"
        if value <= 0 < self.low < 1:
            return f"must be above zero, not {value:g}"
        return f"must be from {self.low:,.10g} to {self.high:,.10g}, not {value:.15g}"


ANY_NUMBER = Bounds(-1e18, 1e18)
MONEY = Bounds(0, 1e18)
FRACTION = Bounds(0, 1, is_fraction=True)
BELOW_ONE = Bounds(0, 0.999, is_fraction=True)
SOLIDS_FRACTION = Bounds(1e-3, 1, is_fraction=True)
GRAMS_PER_TONNE = Bounds(0, 1e6)
HEAD_GRADE = Bounds(1e-12, 1, is_fraction=True)
DENSITY = Bounds(0.1, 25)
SIZE = Bounds(1e-6, 1e6)
SIZE_LIMIT = Bounds(0, 1e12)
COUNT = Bounds(1, 2**32 - 1)

# A bound on a map holds for its values, and one on a range for both ends.
NUMBERS = {
    "Species.feed_tph": Bounds(0, 1e9),
    "Species.assays": FRACTION,
    "Species.assays_g_per_t": GRAMS_PER_TONNE,
    "Species.density_t_per_m3": DENSITY,
    "Species.entrainment": FRACTION,
    "Species.size_um": Bounds(1e-3, 1e6),
    "ExtraFeed.species_tph": Bounds(0, 1e9),
    "ExtraFeed.cost_per_t": MONEY,
    "ExtraFeed.solids_fraction": SOLIDS_FRACTION,
    "Splitter.share": FRACTION,
    "Splitter.cut_size_um": Bounds(1e-3, 1e6),
    "Splitter.sharpness": Bounds(0.01, 30),
    "Splitter.bypass": BELOW_ONE,
    "Splitter.fixed_cost": MONEY,
    "Stage.dispersion_number": Bounds(0, 1e12),
    "Stage.cells": Bounds(1, model.MAX_CELLS),
    "Stage.rows": Bounds(1, model.MAX_ROWS),
    "Stage.residence_minutes": Bounds(0, 1e6),
    "Stage.installed_volume_m3": SIZE,
    "Stage.solids_fraction": SOLIDS_FRACTION,
    "Stage.gas_holdup": BELOW_ONE,
    "Stage.water_recovery_per_cell": BELOW_ONE,
    "Stage.froth_recovery": Bounds(1e-6, 1, is_fraction=True),
    "Kinetics.rate_per_minute": Bounds(0, 1e9),
    "Kinetics.max_recovery": FRACTION,
    "Product.min_grade": FRACTION,
    "Product.max_grade": FRACTION,
    "Product.min_recovery": FRACTION,
    "Product.treatment_charge_per_t": MONEY,
    "Product.freight_per_t": MONEY,
    "Payable.price_per_t": MONEY,
    "Payable.paid_fraction": FRACTION,
    "Payable.grade_deduction": FRACTION,
    "Payable.refining_charge_per_t": MONEY,
    "Payable.price_per_troy_ounce": MONEY,
    "Payable.refining_charge_per_troy_ounce": MONEY,
    "Payable.grade_deduction_g_per_t": GRAMS_PER_TONNE,
    "Penalty.free_grade": FRACTION,
    "Penalty.step": Bounds(1e-9, 1, is_fraction=True),
    "Penalty.charge_per_t": MONEY,
    "Economics.hours_per_year": Bounds(1e-6, 8784),
    "Economics.lang_factor": Bounds(0, 1000),
    "Economics.working_capital_factor": Bounds(0, 1000),
    "Economics.cell_cost_per_m3_hour": MONEY,
    "Economics.ore_cost_per_t": MONEY,
    "Economics.tax_rate": BELOW_ONE,
    "Economics.discount_rate": FRACTION,
    "Economics.life_years": Bounds(0.01, 1000),
    "Economics.power_cost_per_kwh": MONEY,
    "Economics.pumping_cost_per_t": MONEY,
    "Economics.water_cost_per_t": MONEY,
    "Economics.thickening_cost_per_t": MONEY,
    "PowerLaw.factor": MONEY,
    "PowerLaw.exponent": Bounds(1e-3, 2),
    "Sizing.gas_factor": Bounds(0.01, 100),
    "Sizing.solids_t_per_m3": Bounds(1e-4, 25),
    "Sizing.cell_volume_m3": SIZE_LIMIT,
    "Sizing.feed_solids_fraction": SOLIDS_FRACTION,
    "Sizing.height_to_diameter": Bounds(0.01, 100),
    "CellSize.volume_m3": SIZE,
    "CellSize.price": MONEY,
    "CellSize.froth_area_m2": SIZE,
    "CellSize.lip_length_m": SIZE,
    "Mill.energy_kwh_per_t": Bounds(0, 1e4),
    "Mill.fixed_cost": MONEY,
    "Breakage.share": Bounds(1e-9, 1, is_fraction=True),
    "Breakage.into": FRACTION,
    "Limits.max_circulating_load": Bounds(0, 1e6),
    "Limits.max_carry_rate_tph_per_m2": SIZE,
    "Limits.max_lip_load_tph_per_m": SIZE,
    "Limits.max_cell_carry_rate_tph_per_m2": SIZE,
    "Limits.max_cell_lip_load_tph_per_m": SIZE,
    "Limits.max_capital": MONEY,
    "Retrofit.cost_per_changed_stream": MONEY,
    "Draw.factors": Bounds(0, 1e12),
    "Draws.laboratory_rates_per_minute": Bounds(0, 1e9),
    "CircuitStage.cells": Bounds(1, model.MAX_CELLS),
    "CircuitStage.rows": Bounds(1, model.MAX_ROWS),
    "CircuitStage.residence_minutes": SIZE,
    "CircuitStage.cell_volume_m3": SIZE,
    "CircuitSplitter.share": FRACTION,
    "SearchOptions.time_limit_seconds": Bounds(1e-6, 30 * 86_400),
    "SearchOptions.max_iterations": COUNT,
    "SearchOptions.patience": COUNT,
    "SearchOptions.gap": Bounds(1e-9, 1, is_fraction=True),
    "SearchOptions.designs": Bounds(1, 50),
    "SearchOptions.threads": Bounds(1, 64),
    "TabuOptions.neighbours": Bounds(1, 10_000),
    "TabuOptions.tabu_rows": Bounds(1, 10_000),
    "TabuOptions.diversify_after": COUNT,
    "TabuOptions.intensify_every": COUNT,
    "TabuOptions.penalty": MONEY,
    "TestFile.times_minutes": SIZE,
    "TestProduct.mass": SIZE_LIMIT,
    "TestProduct.assays": FRACTION,
    "RecoveryCurve.recoveries": FRACTION,
    "RecoveryCurve.head_grade": HEAD_GRADE,
    "PlantBasis.throughput_tph": Bounds(1e-6, 1e9),
    "PlantBasis.scale_up": Bounds(0.01, 100),
    "PlantBasis.min_grade": FRACTION,
    "PlantBasis.head_grades": HEAD_GRADE,
    "CalibrateTask.scale_up": Bounds(0.01, 100),
    "CalibrateTask.draws": Bounds(32, 2_000),
    "StreamTest.rsd": Bounds(1e-3, 1, is_fraction=True),
    "Mineral.assays": FRACTION,
    "Mineral.density_t_per_m3": DENSITY,
}

# A list or map that is not named here holds at most DEFAULT_LENGTH entries.
DEFAULT_LENGTH = 1000
LENGTHS = {
    "Problem.species": model.MAX_SPECIES,
    "Problem.stages": model.MAX_STAGES,
    "Problem.products": model.MAX_PRODUCTS,
    "Problem.catalogue": model.MAX_SIZES,
    "Problem.mills": model.MAX_MILLS,
    "Problem.splitters": model.MAX_STAGES,
    "Problem.extra_feeds": model.MAX_EXTRA_FEEDS,
    "Circuit.splitters": model.MAX_STAGES,
    "Circuit.extra_feeds": model.MAX_EXTRA_FEEDS,
    "Circuit.stages": model.MAX_STAGES,
    "Circuit.mills": model.MAX_MILLS,
    "PlantBasis.minerals": model.MAX_ELEMENTS + 1,
    "CalibrateTask.surveys": 8,
    "CalibrateTask.tests": 16,
    "Survey.rows": MAX_SURVEY_ROWS,
    "Uncertainty.scenarios": MAX_SCENARIOS,
    "Uncertainty.correlations": 100_000,
    "Draws.rows": MAX_SCENARIOS,
    "Draws.inputs": MAX_DRAWN_INPUTS,
    "Draw.factors": MAX_DRAWN_INPUTS,
}

# Text that is not named here is a name, of at most MAX_NAME_LENGTH characters.
TEXT_LENGTHS = {
    "Problem.name": MAX_TITLE_LENGTH,
    "TestFile.name": MAX_TITLE_LENGTH,
    "TestFile.tests": MAX_TITLE_LENGTH,
    "Override.at": MAX_TITLE_LENGTH,
    "Survey.name": MAX_TITLE_LENGTH,
    "CycleRow.origin": 2 * MAX_TITLE_LENGTH,
    "SurveyRow.origin": 2 * MAX_TITLE_LENGTH,
    "Draws.inputs": MAX_TITLE_LENGTH,
    "Draws.cautions": 1000,
    "Mill.streams": 2 * MAX_NAME_LENGTH,
    "CircuitMill.stream": 2 * MAX_NAME_LENGTH,
}

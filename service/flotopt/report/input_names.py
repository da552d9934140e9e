"""The inputs of a sensitivity study, in a metallurgist's words."""

import re

# The first pattern that matches the whole path names it.
_WORDS = {
    r"feed": "Feed rate",
    r"feed\.(.+)": r"Feed of \1",
    r"extra_feed": "All extra feeds",
    r"extra_feed\.(.+)": r"Rate of \1",
    r"extra_feeds\.(.+)\.cost_per_t": r"Cost of \1",
    r"rate": "All flotation rates",
    r"rate\.(.+)": r"Flotation rate of \1",
    r"max_recovery\.(.+)": r"Ceiling of \1",
    r"price\.(.+)": r"\1 price",
    r"value\.(.+)": r"Value of \1",
    r"assay\.(.+)": r"\1 assays",
    r"economics\.hours_per_year": "Operating hours",
    r"economics\.cell_cost": "Cost of cells",
    r"economics\.lang_factor": "Lang factor",
    r"economics\.working_capital_factor": "Working capital",
    r"economics\.cell_cost_per_m3_hour": "Running cost of cells",
    r"economics\.ore_cost_per_t": "Mining and grinding cost",
    r"economics\.power_cost_per_kwh": "Power price",
    r"economics\.pumping_cost_per_t": "Cost of pumping",
    r"economics\.water_cost_per_t": "Cost of water",
    r"economics\.thickening_cost_per_t": "Cost of thickening",
    r"economics\.tax_rate": "Tax rate",
    r"economics\.discount_rate": "Discount rate",
    r"economics\.life_years": "Life of the plant",
    r"sizing\.gas_factor": "Gas factor",
    r"sizing\.solids_t_per_m3": "Solids per m³ of pulp",
    r"species\.(.+)\.entrainment": r"Entrainment of \1",
    r"species\.(.+)\.density_t_per_m3": r"Density of \1",
    r"stages\.(.+)\.froth_recovery": r"Froth recovery in \1",
    r"stages\.(.+)\.water_recovery_per_cell": r"Water recovery in \1",
    r"stages\.(.+)\.solids_fraction": r"Per cent solids in \1",
    r"stages\.(.+)\.gas_holdup": r"Gas hold-up in \1",
    r"stages\.(.+)\.dispersion_number": r"Mixing in \1",
    r"splitters\.(.+)\.fixed_cost": r"Cost of \1",
    r"splitters\.(.+)\.cut_size_um": r"Cut size of \1",
    r"splitters\.(.+)\.sharpness": r"Sharpness of \1",
    r"splitters\.(.+)\.bypass": r"Bypass in \1",
    r"mills\.(.+)\.energy_kwh_per_t": r"Energy of \1",
    r"mills\.(.+)\.cost": r"Cost of \1",
    r"mills\.(.+?)\.breaks\.(.+)\.share": r"Breakage of \2 in \1",
    r"products\.(.+)\.treatment_charge_per_t": r"Treatment charge on \1",
    r"products\.(.+)\.freight_per_t": r"Freight on \1",
    r"products\.(.+?)\.payables\.(.+)\.paid_fraction": r"Share of \2 paid in \1",
    r"products\.(.+?)\.payables\.(.+)\.grade_deduction": r"\2 deduction in \1",
    r"products\.(.+?)\.payables\.(.+)\.refining_charge_per_t": r"\2 refining charge in \1",
    r"products\.(.+?)\.penalties\.(.+)\.free_grade": r"Free level of \2 in \1",
    r"products\.(.+?)\.penalties\.(.+)\.charge_per_t": r"\2 penalty in \1",
}


def input_in_words(path: str) -> str:
    matches = ((re.fullmatch(pattern, path), words) for pattern, words in _WORDS.items())
    return next((match.expand(words) for match, words in matches if match), path)

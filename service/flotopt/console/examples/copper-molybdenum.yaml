# Synthetic: every figure is invented, in the range of large porphyry plants. It is no real plant.
#
# 100,000 t/d of ore at 0.6 % Cu. A bulk circuit floats copper and molybdenum together. In the
# molybdenum circuit the copper minerals are depressed, so its tail is the copper concentrate.
name: Copper-molybdenum plant, 100,000 t/d (synthetic)
objective: net_present_worth

# Each species keeps its rate around the circuit, and what never floats is a species of its own.
species:
- {name: chalcopyrite, feed_tph: 40, assays: {Cu: 0.346}, assays_g_per_t: {Au: 6}, density_t_per_m3: 4.2, entrainment: 0.2}
- {name: slow_chalcopyrite, feed_tph: 10, assays: {Cu: 0.346}, assays_g_per_t: {Au: 6}, density_t_per_m3: 4.2, entrainment: 0.6}
- {name: locked, feed_tph: 70, assays: {Cu: 0.0692}, assays_g_per_t: {Au: 1.2}, density_t_per_m3: 2.9}
- {name: enargite, feed_tph: 1.3, assays: {Cu: 0.484, As: 0.19}, density_t_per_m3: 4.45, entrainment: 0.2}
- {name: molybdenite, feed_tph: 1.1, assays: {Mo: 0.599}, density_t_per_m3: 4.7, entrainment: 0.3}
- {name: talc, feed_tph: 0.3, density_t_per_m3: 2.75, entrainment: 0.5}
- {name: pyrite, feed_tph: 110, density_t_per_m3: 5.0, entrainment: 0.1}
- {name: fine_gangue, feed_tph: 1200, density_t_per_m3: 2.7, entrainment: 0.5}
- {name: coarse_gangue, feed_tph: 2734, assays: {Cu: 0.0008, Mo: 0.00006}, density_t_per_m3: 2.7, entrainment: 0.02}

catalogue:  # priced by economics.cell_cost
- {volume_m3: 5}
- {volume_m3: 10}
- {volume_m3: 20}
- {volume_m3: 40}
- {volume_m3: 70}
- {volume_m3: 100}
- {volume_m3: 160}
- {volume_m3: 200}
- {volume_m3: 300}
- {volume_m3: 500}
- {volume_m3: 630}

feed_to: [rougher]
stages:
- name: rougher
  concentrate_to: [cleaner]
  tail_to: [tailings]
  from_catalogue: true
  cells: {min: 5, max: 7}
  rows: {min: 2, max: 6}
  residence_minutes: {min: 2, max: 5}
  solids_fraction: 0.33
  gas_holdup: 0.12
  water_recovery_per_cell: 0.025
  froth_recovery: 0.5
  model: first_order
  kinetics:
    chalcopyrite: {rate_per_minute: 0.9, max_recovery: 1}
    slow_chalcopyrite: {rate_per_minute: 0.16, max_recovery: 1}
    locked: {rate_per_minute: 0.14, max_recovery: 1}
    enargite: {rate_per_minute: 0.6, max_recovery: 1}
    molybdenite: {rate_per_minute: 0.2, max_recovery: 1}
    talc: {rate_per_minute: 0.12, max_recovery: 1}
    pyrite: {rate_per_minute: 0.05, max_recovery: 1}
    fine_gangue: {rate_per_minute: 0, max_recovery: 0}
    coarse_gangue: {rate_per_minute: 0, max_recovery: 0}
- name: cleaner
  concentrate_to: [recleaner, mo_rougher]
  tail_to: [scavenger, rougher]
  from_catalogue: true
  cells: {min: 3, max: 6}
  rows: {min: 1, max: 3}
  residence_minutes: {min: 2, max: 5}
  solids_fraction: 0.2
  gas_holdup: 0.15
  water_recovery_per_cell: 0.04
  froth_recovery: 0.4
  kinetics_like: rougher
  kinetics:
    pyrite: {rate_per_minute: 0.025}  # depressed with lime
- name: scavenger  # of the cleaner's tail
  optional: true
  concentrate_to: [cleaner, rougher]
  tail_to: [tailings]
  from_catalogue: true
  cells: {min: 3, max: 6}
  rows: {min: 1, max: 3}
  residence_minutes: {min: 2, max: 5}
  solids_fraction: 0.16
  gas_holdup: 0.15
  water_recovery_per_cell: 0.03
  froth_recovery: 0.5
  kinetics_like: cleaner
- name: recleaner
  optional: true
  concentrate_to: [mo_rougher]
  tail_to: [cleaner, scavenger]
  from_catalogue: true
  cells: {min: 2, max: 6}
  rows: {min: 1, max: 3}
  residence_minutes: {min: 2, max: 5}
  solids_fraction: 0.2
  gas_holdup: 0.15
  water_recovery_per_cell: 0.05
  froth_recovery: 0.3
  kinetics_like: cleaner
- name: mo_rougher
  concentrate_to: [mo_cleaner]
  tail_to: [copper]
  from_catalogue: true
  cells: {min: 4, max: 8}
  residence_minutes: {min: 2, max: 5}
  solids_fraction: 0.35
  gas_holdup: 0.12
  water_recovery_per_cell: 0.02
  froth_recovery: 0.5
  kinetics_like: cleaner
  kinetics:  # sodium hydrosulphide depresses the other sulphides
    chalcopyrite: {rate_per_minute: 0.004}
    slow_chalcopyrite: {rate_per_minute: 0.002}
    locked: {rate_per_minute: 0.002}
    enargite: {rate_per_minute: 0.006}
    molybdenite: {rate_per_minute: 0.25}
    pyrite: {rate_per_minute: 0.002}
- name: mo_cleaner
  concentrate_to: [mo_recleaner, molybdenum]
  tail_to: [mo_rougher, copper]
  from_catalogue: true
  cells: {min: 2, max: 6}
  residence_minutes: {min: 2, max: 12}
  solids_fraction: 0.15
  gas_holdup: 0.15
  water_recovery_per_cell: 0.03
  froth_recovery: 0.4
  kinetics_like: mo_rougher
- name: mo_recleaner
  optional: true
  concentrate_to: [molybdenum]
  tail_to: [mo_cleaner, mo_rougher]
  from_catalogue: true
  cells: {min: 1, max: 4}
  residence_minutes: {min: 2, max: 12}
  solids_fraction: 0.1
  gas_holdup: 0.15
  water_recovery_per_cell: 0.03
  froth_recovery: 0.3
  kinetics_like: mo_rougher

mills:
- name: regrind
  streams: [rougher.concentrate, scavenger.concentrate, cleaner.concentrate, cleaner.tail]
  breaks:
    locked: {share: 0.75, into: {chalcopyrite: 0.16, slow_chalcopyrite: 0.04, fine_gangue: 0.8}}
  energy_kwh_per_t: 10
  fixed_cost: 500000
  cost_by_kw: {factor: 12000, exponent: 0.7}

products:
- name: copper
  min_grade: {Cu: 0.26}
  max_grade: {As: 0.005}  # the cargo is rejected above this
  treatment_charge_per_t: 80
  freight_per_t: 70
  payables:
    Cu: {price_per_t: 8500, paid_fraction: 0.965, grade_deduction: 0.01, refining_charge_per_t: 176, rule: lesser}
    Au: {price_per_troy_ounce: 1900, paid_fraction: 0.9, grade_deduction_g_per_t: 1, refining_charge_per_troy_ounce: 5, rule: lesser}
  penalties:
    As: {free_grade: 0.002, step: 0.001, charge_per_t: 3}
- name: molybdenum
  min_grade: {Mo: 0.5}
  max_grade: {Cu: 0.02}
  freight_per_t: 120
  payables:
    Mo: {price_per_t: 33000, paid_fraction: 0.88}

limits:
  max_circulating_load: 0.25
  max_carry_rate_tph_per_m2: 1.5
  max_lip_load_tph_per_m: 1.5

economics:
  hours_per_year: 8300
  cell_cost: {constant: 40000, power_law: {factor: 36000, exponent: 0.55}}
  lang_factor: 3.9
  working_capital_factor: 0.5
  cell_cost_per_m3_hour: 0.25
  ore_cost_per_t: 22
  power_cost_per_kwh: 0.14  # with grinding media
  tax_rate: 0.3
  discount_rate: 0.08
  life_years: 20

sizing:
  feed_solids_fraction: 0.38
  height_to_diameter: 0.75

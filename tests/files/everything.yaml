# A synthetic problem that states every field of the schema.
name: Every field
objective: net_present_worth
species:
- name: free
  feed_tph: 10
  assays: {Cu: 0.3, As: 0.002}
  assays_g_per_t: {Au: 10}
  density_t_per_m3: 4.2
  entrainment: 0.1
  size_um: 40
  mineral: chalcopyrite
- {name: locked, feed_tph: 20, assays: {Cu: 0.06, As: 0.0004}, assays_g_per_t: {Au: 2}, density_t_per_m3: 3, size_um: 120}
- {name: rock, feed_tph: 470, density_t_per_m3: 2.7, entrainment: 0.3, size_um: 80}
feed_to: [R]
extra_feeds:
- {name: dump, to: [R, S], species_tph: {locked: 2, rock: 40}, cost_per_t: 1.5, solids_fraction: 0.5}
splitters:
- {name: split, first_to: [concentrate], second_to: [C], share: {min: 0, max: 0.3}, optional: true, fixed_cost: 20000}
- {name: cyclone, first_to: [C], second_to: [D], cut_size_um: 60, sharpness: 2.5, bypass: 0.2, optional: true}
ladder: [S, R, C, D]
stages:
- name: R
  concentrate_to: [above, split, cyclone]
  tail_to: [below, tailings]
  cells: 5
  rows: {min: 1, max: 2}
  installed_volume_m3: 50
  model: first_order
  kinetics:
    free: {rate_per_minute: 1.5, max_recovery: 0.95}
    locked: {rate_per_minute: 0.3, max_recovery: 0.7}
    rock: {rate_per_minute: 0.01, max_recovery: 0.1}
  solids_fraction: 0.33
  gas_holdup: 0.1
  water_recovery_per_cell: 0.02
  froth_recovery: 0.8
- name: C
  concentrate_to: [concentrate, D]
  tail_to: [below]
  cells: {min: 2, max: 4}
  installed_volume_m3: 10
  residence_minutes: {max: 20}
  kinetics_like: R
  kinetics: {locked: {max_recovery: 0.4}}
  solids_fraction: 0.2
- name: S
  concentrate_to: [any]
  tail_to: [tailings]
  cells: {max: 6}
  from_catalogue: true
  optional: true
  kinetics_like: R
  solids_fraction: 0.3
- name: D
  concentrate_to: [concentrate]
  tail_to: [C]
  residence_minutes: {min: 1, max: 4}
  optional: true
  kinetics_like: C
  model: column
  dispersion_number: 0.4
  cell_cost: {constant: 90000, per_m3: 900, per_m3_squared: -1, power_law: {factor: 4000, exponent: 0.6}}
  solids_fraction: 0.2
products:
- name: concentrate
  min_grade: {Cu: 0.2}
  max_grade: {As: 0.005}
  min_recovery: {Cu: 0.5}
  treatment_charge_per_t: 80
  freight_per_t: 40
  payables:
    Cu: {price_per_t: 9000, paid_fraction: 0.965, grade_deduction: 0.01, refining_charge_per_t: 170, rule: lesser}
    Au: {price_per_troy_ounce: 2000, refining_charge_per_troy_ounce: 5, grade_deduction_g_per_t: 1}
  penalties:
    As: {free_grade: 0.002, step: 0.001, charge_per_t: 3}
  value_per_t: {rock: -2}
economics:
  hours_per_year: 8000
  cell_cost: {constant: 1000, per_m3: 1500, per_m3_squared: -2, power_law: {factor: 9000, exponent: 0.45}}
  lang_factor: 3.9
  working_capital_factor: 0.9
  cell_cost_per_m3_hour: 0.3
  ore_cost_per_t: 5
  tax_rate: 0.3
  discount_rate: 0.08
  life_years: 15
  power_cost_per_kwh: 0.1
  pumping_cost_per_t: 0.3
  water_cost_per_t: 0.5
  thickening_cost_per_t: 0.2
sizing:
  gas_factor: 1.2
  solids_t_per_m3: 0.4
  cell_volume_m3: {min: 1, max: 200}
  feed_solids_fraction: 0.4
  height_to_diameter: 0.9
goal: {product: concentrate, element: Cu}
catalogue:
- {volume_m3: 100, price: 250000, froth_area_m2: 20, lip_length_m: 30}
- {volume_m3: 30}
mills:
- name: regrind
  streams: [R.concentrate, C.tail]
  breaks:
    locked: {share: 0.6, into: {free: 0.2, rock: 0.8}}
  energy_kwh_per_t: 12
  fixed_cost: 100000
  cost_by_kw: {factor: 8000, exponent: 0.7}
  required: true
limits: {max_circulating_load: 2, max_carry_rate_tph_per_m2: 2, max_lip_load_tph_per_m: 2, max_capital: 50000000,
  max_cell_carry_rate_tph_per_m2: 4, max_cell_lip_load_tph_per_m: 4}
retrofit:
  as_built:
    feed_to: R
    stages:
    - {name: R, concentrate_to: split, tail_to: tailings, cells: 5, rows: 1, cell_volume_m3: 50}
    - {name: C, concentrate_to: concentrate, tail_to: R, cells: 3}
    splitters:
    - {name: split, first_to: concentrate, second_to: C, share: 0.1}
    extra_feeds:
    - {name: dump, to: R}
    mills:
    - {name: regrind, stream: R.concentrate}
  max_changed_streams: 0
  max_new_stages: 1
  cost_per_changed_stream: 50000
uncertainty:
  scenarios:
  - {name: hard, weight: 2, factors: {rate: 0.8, max_recovery.free: 0.95}}
  - {name: rich, values: {feed.free: 14, price.Cu: 10000}}
  distributions:
  - {input: feed, shape: normal, centre: 1, spread: 0.1, min: 0.5, max: 1.5}
  - {input: rate, shape: uniform, min: 0.8, max: 1.2}
  correlations:
  - {first: feed, second: rate, coefficient: -0.3}
  samples: 64
  fresh_samples: 128
  maximise: conditional_value_at_risk
  tail_share: 0.2
  compliance: 0.95
  draws:
    inputs: [feed, stage_rate.rougher]
    rows:
    - {factors: [1.05, 0.8]}
    - {factors: [0.9, 1.25e-05]}
    laboratory_rates_per_minute: {free: 2.5}
    cautions: ['One survey, and no test.']

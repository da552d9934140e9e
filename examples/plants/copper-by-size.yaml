# A porphyry copper plant by mineral and size. The ore, the rates and the prices are synthetic.
# Rougher concentrate is classified, reground and cleaned in columns, which a bank scavenges.
# The search decides whether the regrind loop is closed, where the two scavenger concentrates and
# the cleaner scavenger's tail go, and how many cells and columns to build.
name: Copper by size, with a regrind and columns (synthetic)
objective: net_present_worth
species:
- {name: cp_fine, mineral: chalcopyrite, size_um: 15, feed_tph: 4.2, assays: {Cu: 0.346}, density_t_per_m3: 4.2, entrainment: 0.6}
- {name: cp_medium, mineral: chalcopyrite, size_um: 50, feed_tph: 7.5, assays: {Cu: 0.346}, density_t_per_m3: 4.2, entrainment: 0.15}
- {name: cp_coarse, mineral: chalcopyrite, size_um: 140, feed_tph: 2.6, assays: {Cu: 0.346}, density_t_per_m3: 4.2}
- {name: locked_medium, mineral: middlings, size_um: 50, feed_tph: 5, assays: {Cu: 0.0865}, density_t_per_m3: 3, entrainment: 0.15}
- {name: locked_coarse, mineral: middlings, size_um: 140, feed_tph: 19, assays: {Cu: 0.0865}, density_t_per_m3: 3}
- {name: py_fine, mineral: pyrite, size_um: 15, feed_tph: 8, density_t_per_m3: 5, entrainment: 0.6}
- {name: py_medium, mineral: pyrite, size_um: 50, feed_tph: 20, density_t_per_m3: 5, entrainment: 0.15}
- {name: rock_fine, mineral: gangue, size_um: 15, feed_tph: 260, density_t_per_m3: 2.7, entrainment: 0.6}
- {name: rock_medium, mineral: gangue, size_um: 50, feed_tph: 270, density_t_per_m3: 2.7, entrainment: 0.15}
- {name: rock_coarse, mineral: gangue, size_um: 140, feed_tph: 403.7, density_t_per_m3: 2.7}
feed_to: [rougher]
stages:
- name: rougher
  concentrate_to: [cyclone]
  tail_to: [scavenger]
  cells: {min: 3, max: 5}
  installed_volume_m3: 160
  model: first_order
  solids_fraction: 0.34
  gas_holdup: 0.12
  water_recovery_per_cell: 0.02
  kinetics:
    cp_fine: {rate_per_minute: 0.22, max_recovery: 0.93}
    cp_medium: {rate_per_minute: 0.6, max_recovery: 0.98}
    cp_coarse: {rate_per_minute: 0.3, max_recovery: 0.92}
    locked_medium: {rate_per_minute: 0.25, max_recovery: 0.9}
    locked_coarse: {rate_per_minute: 0.11, max_recovery: 0.8}
    py_fine: {rate_per_minute: 0.02, max_recovery: 0.6}
    py_medium: {rate_per_minute: 0.035, max_recovery: 0.6}
    rock_fine: {rate_per_minute: 0.002, max_recovery: 0.3}
    rock_medium: {rate_per_minute: 0.002, max_recovery: 0.3}
    rock_coarse: {rate_per_minute: 0.001, max_recovery: 0.3}
- name: scavenger
  concentrate_to: [rougher, cyclone]
  tail_to: [tailings]
  cells: {min: 2, max: 5}
  installed_volume_m3: 160
  kinetics_like: rougher
  solids_fraction: 0.34
  gas_holdup: 0.12
  water_recovery_per_cell: 0.015
- name: column
  concentrate_to: [concentrate]
  tail_to: [cleaner_scavenger]
  cells: 1
  rows: {min: 1, max: 3}
  installed_volume_m3: 110
  model: column
  dispersion_number: 0.4
  froth_recovery: 0.35
  kinetics_like: rougher
  kinetics:
    py_fine: {rate_per_minute: 0.005}
    py_medium: {rate_per_minute: 0.008}
  solids_fraction: 0.18
  gas_holdup: 0.15
  cell_cost: {power_law: {factor: 32000, exponent: 0.55}}
- name: cleaner_scavenger
  concentrate_to: [cyclone, column]
  tail_to: [tailings, rougher, scavenger]
  cells: {min: 2, max: 6}
  installed_volume_m3: 50
  model: first_order
  kinetics_like: column
  solids_fraction: 0.16
  gas_holdup: 0.12
  water_recovery_per_cell: 0.02
splitters:
- {name: cyclone, first_to: [cyclone, column], second_to: [column], cut_size_um: 65, sharpness: 2.5, bypass: 0.2, fixed_cost: 120000}
mills:
- name: regrind
  streams: [cyclone.first]
  breaks:
    cp_coarse: {share: 0.5, into: {cp_medium: 0.75, cp_fine: 0.25}}
    locked_coarse: {share: 0.5, into: {locked_medium: 0.4, cp_medium: 0.1, cp_fine: 0.05, rock_medium: 0.3, rock_fine: 0.15}}
    locked_medium: {share: 0.4, into: {cp_fine: 0.25, rock_fine: 0.75}}
    rock_coarse: {share: 0.5, into: {rock_medium: 0.7, rock_fine: 0.3}}
  energy_kwh_per_t: 9
  cost_by_kw: {factor: 14000, exponent: 0.7}
products:
- name: concentrate
  min_grade: {Cu: 0.245}
  treatment_charge_per_t: 80
  freight_per_t: 60
  payables:
    Cu: {price_per_t: 8500, paid_fraction: 0.965, grade_deduction: 0.01, refining_charge_per_t: 176, rule: lesser}
economics:
  hours_per_year: 8000
  cell_cost: {power_law: {factor: 25351, exponent: 0.55}}
  lang_factor: 3.9
  cell_cost_per_m3_hour: 0.15
  ore_cost_per_t: 14
  power_cost_per_kwh: 0.1
  pumping_cost_per_t: 0.3
  water_cost_per_t: 0.25
  thickening_cost_per_t: 0.1
  tax_rate: 0.3
  discount_rate: 0.08
  life_years: 15

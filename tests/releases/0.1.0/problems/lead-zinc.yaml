name: Lead-zinc plant with two concentrates (synthetic)
objective: net_present_worth
species:
- name: galena
  feed_tph: 8
  assays: {Pb: 0.866}
  assays_g_per_t: {Ag: 1300}
  density_t_per_m3: 7.5
  entrainment: 0.2
- name: slow_galena
  feed_tph: 2.2
  assays: {Pb: 0.866}
  assays_g_per_t: {Ag: 1300}
  density_t_per_m3: 7.5
  entrainment: 0.6
- name: sphalerite
  feed_tph: 22
  assays: {Fe: 0.06, Zn: 0.6}
  density_t_per_m3: 4
  entrainment: 0.2
- name: slow_sphalerite
  feed_tph: 5.5
  assays: {Fe: 0.06, Zn: 0.6}
  density_t_per_m3: 4
  entrainment: 0.6
- name: middlings
  feed_tph: 3
  assays: {Fe: 0.03, Pb: 0.26, Zn: 0.33}
  assays_g_per_t: {Ag: 390}
  density_t_per_m3: 4.3
- name: pyrite
  feed_tph: 35
  assays: {Fe: 0.465}
  density_t_per_m3: 5
  entrainment: 0.2
- name: gangue
  feed_tph: 174.3
  assays: {Pb: 0.003, Zn: 0.005}
  assays_g_per_t: {Ag: 8}
  density_t_per_m3: 2.75
  entrainment: 0.3
feed_to: [pb_rougher]
stages:
- name: pb_rougher
  concentrate_to: [pb_cleaner]
  tail_to: [pb_scavenger, zn_rougher]
  cells: {min: 3, max: 5}
  residence_minutes: {min: 2, max: 4}
  model: first_order
  kinetics:
    galena: {rate_per_minute: 0.5, max_recovery: 1}
    gangue: {rate_per_minute: 0, max_recovery: 0}
    middlings: {rate_per_minute: 0.06, max_recovery: 1}
    pyrite: {rate_per_minute: 0.012, max_recovery: 1}
    slow_galena: {rate_per_minute: 0.07, max_recovery: 1}
    slow_sphalerite: {rate_per_minute: 0.006, max_recovery: 1}
    sphalerite: {rate_per_minute: 0.014, max_recovery: 1}
  solids_fraction: 0.38
  gas_holdup: 0.12
  water_recovery_per_cell: 0.03
- name: pb_scavenger
  concentrate_to: [pb_rougher, pb_cleaner]
  tail_to: [zn_rougher]
  cells: {min: 3, max: 5}
  residence_minutes: {min: 2, max: 4}
  optional: true
  kinetics_like: pb_rougher
  solids_fraction: 0.36
  gas_holdup: 0.12
  water_recovery_per_cell: 0.03
- name: pb_cleaner
  concentrate_to: [pb_recleaner, lead]
  tail_to: [pb_rougher, pb_scavenger, zn_rougher]
  cells: {min: 2, max: 5}
  residence_minutes: {min: 2, max: 4}
  kinetics_like: pb_rougher
  solids_fraction: 0.25
  gas_holdup: 0.15
  water_recovery_per_cell: 0.06
  froth_recovery: 0.7
- name: pb_recleaner
  concentrate_to: [lead]
  tail_to: [pb_cleaner, pb_rougher]
  cells: {min: 2, max: 5}
  residence_minutes: {min: 2, max: 4}
  optional: true
  kinetics_like: pb_rougher
  solids_fraction: 0.22
  gas_holdup: 0.15
  water_recovery_per_cell: 0.06
  froth_recovery: 0.6
- name: zn_rougher
  concentrate_to: [zn_cleaner]
  tail_to: [zn_scavenger, tailings]
  cells: {min: 3, max: 5}
  residence_minutes: {min: 2, max: 4}
  model: first_order
  kinetics:
    galena: {rate_per_minute: 0.1, max_recovery: 1}
    gangue: {rate_per_minute: 0, max_recovery: 0}
    middlings: {rate_per_minute: 0.1, max_recovery: 1}
    pyrite: {rate_per_minute: 0.016, max_recovery: 1}
    slow_galena: {rate_per_minute: 0.02, max_recovery: 1}
    slow_sphalerite: {rate_per_minute: 0.06, max_recovery: 1}
    sphalerite: {rate_per_minute: 0.4, max_recovery: 1}
  solids_fraction: 0.32
  gas_holdup: 0.12
  water_recovery_per_cell: 0.04
- name: zn_scavenger
  concentrate_to: [zn_rougher, zn_cleaner]
  tail_to: [tailings]
  cells: {min: 3, max: 5}
  residence_minutes: {min: 2, max: 4}
  optional: true
  kinetics_like: zn_rougher
  solids_fraction: 0.3
  gas_holdup: 0.12
  water_recovery_per_cell: 0.04
- name: zn_cleaner
  concentrate_to: [zn_recleaner, zinc]
  tail_to: [zn_rougher, zn_scavenger, tailings]
  cells: {min: 2, max: 5}
  residence_minutes: {min: 2, max: 4}
  kinetics_like: zn_rougher
  solids_fraction: 0.25
  gas_holdup: 0.15
  water_recovery_per_cell: 0.07
  froth_recovery: 0.7
- name: zn_recleaner
  concentrate_to: [zinc]
  tail_to: [zn_cleaner, zn_rougher]
  cells: {min: 2, max: 5}
  residence_minutes: {min: 2, max: 4}
  optional: true
  kinetics_like: zn_rougher
  solids_fraction: 0.22
  gas_holdup: 0.15
  water_recovery_per_cell: 0.07
  froth_recovery: 0.6
products:
- name: lead
  min_grade: {Pb: 0.6}
  max_grade: {Zn: 0.1}
  min_recovery: {Pb: 0.8}
  treatment_charge_per_t: 130
  freight_per_t: 60
  payables:
    Ag: {paid_fraction: 0.95, rule: lesser, price_per_troy_ounce: 24, refining_charge_per_troy_ounce: 1,
      grade_deduction_g_per_t: 50}
    Pb: {price_per_t: 2100, paid_fraction: 0.95, grade_deduction: 0.03, rule: lesser}
- name: zinc
  min_grade: {Zn: 0.52}
  max_grade: {Pb: 0.03}
  min_recovery: {Zn: 0.8}
  treatment_charge_per_t: 200
  freight_per_t: 60
  payables:
    Zn: {price_per_t: 2700, paid_fraction: 0.85, grade_deduction: 0.08, rule: lesser}
  penalties:
    Fe: {free_grade: 0.08, step: 0.01, charge_per_t: 1.5}
economics:
  hours_per_year: 8000
  cell_cost:
    constant: 40000
    power_law: {factor: 36000, exponent: 0.55}
  lang_factor: 3.9
  working_capital_factor: 0.5
  cell_cost_per_m3_hour: 0.5
  ore_cost_per_t: 85
  tax_rate: 0.3
  discount_rate: 0.08
  life_years: 12
sizing:
  cell_volume_m3: {min: 3, max: 100}
  feed_solids_fraction: 0.45
  height_to_diameter: 0.8
limits: {max_circulating_load: 0.35, max_carry_rate_tph_per_m2: 1.5}

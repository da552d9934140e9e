name: Mountain Pass retrofit (synthetic cells, rates and prices)
objective: net_present_worth
species:
- name: REO
  feed_tph: 60.7915
  assays: {REO: 1}
  density_t_per_m3: 5
- {name: CaO, feed_tph: 174.4795, density_t_per_m3: 2.7}
- {name: BaO, feed_tph: 115.267, density_t_per_m3: 4.5}
- {name: SrO, feed_tph: 39.475, density_t_per_m3: 3.95}
- {name: inert, feed_tph: 399.487, density_t_per_m3: 2.8}
feed_to: [rougher]
stages:
- name: rougher
  concentrate_to: [cleaner1, cleaner2]
  tail_to: [tailings, new_scavenger]
  cells: 6
  model: first_order
  kinetics:
    BaO: {rate_per_minute: 0.013888, max_recovery: 1}
    CaO: {rate_per_minute: 0.0168, max_recovery: 1}
    REO: {rate_per_minute: 0.26289, max_recovery: 1}
    SrO: {rate_per_minute: 0.059073, max_recovery: 1}
    inert: {rate_per_minute: 0.022966, max_recovery: 1}
  installed_volume_m3: 100
  solids_fraction: 0.325
  gas_holdup: 0.1
- name: cleaner1
  concentrate_to: [cleaner2, cleaners34]
  tail_to: [scavenger, rougher, new_scavenger]
  cells: 5
  model: first_order
  kinetics:
    BaO: {rate_per_minute: 0.05512, max_recovery: 1}
    CaO: {rate_per_minute: 0.061943, max_recovery: 1}
    REO: {rate_per_minute: 0.14752, max_recovery: 1}
    SrO: {rate_per_minute: 0.086259, max_recovery: 1}
    inert: {rate_per_minute: 0.08057, max_recovery: 1}
  installed_volume_m3: 40
  solids_fraction: 0.5
  gas_holdup: 0.2
- name: cleaner2
  concentrate_to: [cleaners34]
  tail_to: [cleaner1, scavenger, rougher]
  cells: 4
  model: first_order
  kinetics:
    BaO: {rate_per_minute: 0.30832, max_recovery: 1}
    CaO: {rate_per_minute: 0.21559, max_recovery: 1}
    REO: {rate_per_minute: 0.12013, max_recovery: 1}
    SrO: {rate_per_minute: 0.20405, max_recovery: 1}
    inert: {rate_per_minute: 0.26635, max_recovery: 1}
  installed_volume_m3: 30
  solids_fraction: 0.5
  gas_holdup: 0.2
- name: cleaners34
  concentrate_to: [concentrate]
  tail_to: [cleaner2, cleaner1, scavenger]
  cells: 4
  model: first_order
  kinetics:
    BaO: {rate_per_minute: 0.004235, max_recovery: 1}
    CaO: {rate_per_minute: 0.011019, max_recovery: 1}
    REO: {rate_per_minute: 0.11105, max_recovery: 1}
    SrO: {rate_per_minute: 0.018314, max_recovery: 1}
    inert: {rate_per_minute: 0.0196, max_recovery: 1}
  installed_volume_m3: 15
  solids_fraction: 0.5
  gas_holdup: 0.2
- name: scavenger
  concentrate_to: [rougher, cleaner1, cleaner2]
  tail_to: [tailings, rougher, new_scavenger]
  cells: 5
  model: first_order
  kinetics:
    BaO: {rate_per_minute: 0.026377, max_recovery: 1}
    CaO: {rate_per_minute: 0.02875, max_recovery: 1}
    REO: {rate_per_minute: 0.17264, max_recovery: 1}
    SrO: {rate_per_minute: 0.070904, max_recovery: 1}
    inert: {rate_per_minute: 0.039314, max_recovery: 1}
  installed_volume_m3: 50
  solids_fraction: 0.325
  gas_holdup: 0.1
- name: new_scavenger
  concentrate_to: [rougher, scavenger, cleaner1]
  tail_to: [tailings]
  cells: {min: 3, max: 6}
  optional: true
  kinetics_like: rougher
  from_catalogue: true
  solids_fraction: 0.3
  gas_holdup: 0.1
  froth_recovery: 0.5
products:
- name: concentrate
  min_grade: {REO: 0.65}
  freight_per_t: 100
  payables:
    REO: {price_per_t: 2500}
economics: {hours_per_year: 7500, lang_factor: 3.9, cell_cost_per_m3_hour: 0.5, ore_cost_per_t: 90, tax_rate: 0.3,
  discount_rate: 0.1, life_years: 10}
catalogue:
- {volume_m3: 30, price: 280000}
- {volume_m3: 50, price: 350000}
- {volume_m3: 100, price: 490000}
limits: {max_circulating_load: 0.4}
retrofit:
  as_built:
    feed_to: rougher
    stages:
    - {name: rougher, concentrate_to: cleaner1, tail_to: tailings}
    - {name: cleaner1, concentrate_to: cleaner2, tail_to: scavenger}
    - {name: cleaner2, concentrate_to: cleaners34, tail_to: cleaner1}
    - {name: cleaners34, concentrate_to: concentrate, tail_to: cleaner2}
    - {name: scavenger, concentrate_to: rougher, tail_to: tailings}
  max_changed_streams: 2
  max_new_stages: 1
  cost_per_changed_stream: 150000

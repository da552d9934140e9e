# A flotopt problem: an ore, the circuits that may treat it, and what counts as best.
# The numbers are made up; replace them with your own. Then:
#   flotopt check FILE     validates it, and says what looks odd
#   flotopt design FILE    finds the best circuit
# Flows are dry t/h. Assays, grades and recoveries are fractions: 0.25, not 25.

name: Starter copper plant

# What to maximise: net_present_worth, revenue, recovery, grade, or capital (the least).
objective: net_present_worth

# The ore, as classes of particles that float alike. `flotopt fit` makes them from a batch test.
species:
- {name: chalcopyrite fast, feed_tph: 9, assays: {Cu: 0.346}}
- {name: chalcopyrite slow, feed_tph: 3, assays: {Cu: 0.346}}
- {name: chalcopyrite non-floating, feed_tph: 1, assays: {Cu: 0.346}}
- {name: gangue floating, feed_tph: 50}
- {name: gangue non-floating, feed_tph: 437}

# The stages that may take the fresh feed.
feed_to: [rougher]

# From the last scavenger up to the last cleaner. It gives `above` and `below` their meaning.
ladder: [scavenger, rougher, cleaner, recleaner]

# Each stage is a bank of equal cells. The search picks one destination for each of its streams:
# a stage, a product, `tailings`, or one of those that `above`, `below` or `any` stand for.
stages:
- name: rougher
  concentrate_to: [cleaner]
  tail_to: [scavenger, tailings]
  cells: {min: 4, max: 7}                # a single number fixes it
  residence_minutes: {min: 2, max: 5}    # in each cell; or state installed_volume_m3 instead
  model: first_order                     # or rectangular, or fixed
  kinetics:                              # plant rates, for every species
    chalcopyrite fast: {rate_per_minute: 0.6, max_recovery: 1}
    chalcopyrite slow: {rate_per_minute: 0.12, max_recovery: 1}
    chalcopyrite non-floating: {rate_per_minute: 0, max_recovery: 0}
    gangue floating: {rate_per_minute: 0.03, max_recovery: 1}
    gangue non-floating: {rate_per_minute: 0, max_recovery: 0}
- name: scavenger
  concentrate_to: [rougher, cleaner]
  tail_to: [tailings]
  cells: {min: 4, max: 7}
  residence_minutes: {min: 2, max: 5}
  kinetics_like: rougher                 # the same model and kinetics, except where stated here
  optional: true                         # the search may leave it out
- name: cleaner
  concentrate_to: [recleaner, concentrate]
  tail_to: [below, tailings]
  cells: {min: 2, max: 5}
  residence_minutes: {min: 1, max: 4}
  kinetics_like: rougher
- name: recleaner
  concentrate_to: [concentrate]
  tail_to: [below]
  cells: {min: 2, max: 3}
  residence_minutes: {min: 1, max: 4}
  kinetics_like: rougher
  optional: true

# What is sold, and on which terms. Money is in any one currency.
products:
- name: concentrate
  min_grade: {Cu: 0.22}
  treatment_charge_per_t: 80             # per tonne of concentrate
  freight_per_t: 60
  payables:
    Cu:
      price_per_t: 9000                  # per tonne of metal
      paid_fraction: 0.965
      grade_deduction: 0.01              # one unit of grade
      rule: lesser                       # the lesser of the two payments above
      refining_charge_per_t: 176

economics:
  hours_per_year: 8000
  cell_cost:                             # bare cost of a cell: factor x (volume in m3)^exponent
    power_law: {factor: 25000, exponent: 0.45}
  lang_factor: 3.9                       # installed cost per unit of bare cost
  working_capital_factor: 0.9
  cell_cost_per_m3_hour: 0.3             # power, reagents and upkeep
  ore_cost_per_t: 25                     # mining and grinding
  tax_rate: 0.3
  discount_rate: 0.08
  life_years: 15

# Cell volume = solids t/h x minutes / 60 x gas_factor / solids_t_per_m3.
sizing:
  gas_factor: 1.15
  solids_t_per_m3: 0.4
  cell_volume_m3: {min: 1, max: 300}

limits:
  max_circulating_load: 1.5              # 150 % of the fresh feed

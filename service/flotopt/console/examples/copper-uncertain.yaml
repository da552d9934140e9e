# The seven-species ore, circuit and economics of Lucay, Gálvez and Cisternas (2019), Table 4,
# case 4. The distributions at the end are synthetic.
#
#   flotopt robust copper-uncertain.yaml
#   flotopt foresight copper-uncertain.yaml --scenarios mine-plan.csv
name: Copper ore that varies (synthetic spreads)
objective: net_present_worth

species:
- {name: Cpf, feed_tph: 15, assays: {Cu: 0.346}}  # fast chalcopyrite
- {name: Cps, feed_tph: 8, assays: {Cu: 0.25}}    # slow chalcopyrite
- {name: Cf, feed_tph: 5, assays: {Cu: 0.1}}      # fast chalcocite
- {name: Cs, feed_tph: 3, assays: {Cu: 0.07}}     # slow chalcocite
- {name: P, feed_tph: 4}                          # pyrite
- {name: S, feed_tph: 200}                        # silica
- {name: G, feed_tph: 300}                        # gangue

feed_to: [R]
ladder: [S2, S1, R, C1, C2]
stages:
- name: R
  concentrate_to: [C1]
  tail_to: [S1]
  cells: {min: 3, max: 15}
  residence_minutes: {min: 3, max: 5}
  model: rectangular
  kinetics:
    Cpf: {rate_per_minute: 1.85, max_recovery: 0.9}
    Cps: {rate_per_minute: 1.5, max_recovery: 0.85}
    Cf: {rate_per_minute: 1.0, max_recovery: 0.85}
    Cs: {rate_per_minute: 0.7, max_recovery: 0.75}
    P: {rate_per_minute: 0.3, max_recovery: 0.2}
    S: {rate_per_minute: 0.2, max_recovery: 0.1}
    G: {rate_per_minute: 0.01, max_recovery: 0.05}
- name: C1
  concentrate_to: [C2]
  tail_to: [below]
  cells: {min: 3, max: 15}
  residence_minutes: {min: 3, max: 5}
  model: rectangular
  kinetics:
    Cpf: {rate_per_minute: 1.3, max_recovery: 0.75}
    Cps: {rate_per_minute: 1.0, max_recovery: 0.7}
    Cf: {rate_per_minute: 0.8, max_recovery: 0.7}
    Cs: {rate_per_minute: 0.4, max_recovery: 0.6}
    P: {rate_per_minute: 0.2, max_recovery: 0.15}
    S: {rate_per_minute: 0.1, max_recovery: 0.08}
    G: {rate_per_minute: 0.01, max_recovery: 0.05}
- name: C2
  concentrate_to: [concentrate]
  tail_to: [below]
  cells: {min: 3, max: 15}
  residence_minutes: {min: 3, max: 5}
  kinetics_like: C1
  kinetics:
    Cpf: {max_recovery: 0.7}
    Cps: {max_recovery: 0.65}
    Cf: {max_recovery: 0.65}
    Cs: {max_recovery: 0.5}
- name: S1
  concentrate_to: [above]
  tail_to: [S2]
  cells: {min: 3, max: 15}
  residence_minutes: {min: 3, max: 5}
  kinetics_like: R
- name: S2
  concentrate_to: [above]
  tail_to: [tailings]
  cells: {min: 3, max: 15}
  residence_minutes: {min: 3, max: 5}
  kinetics_like: R

products:
- name: concentrate
  min_grade: {Cu: 0.25}
  treatment_charge_per_t: 300
  payables:
    Cu: {price_per_t: 4000, paid_fraction: 0.975, grade_deduction: 0.015, refining_charge_per_t: 200}

economics:
  hours_per_year: 7200
  cell_cost: {constant: 16813.409, per_m3: 1705.20103, per_m3_squared: -2.37169285}
  lang_factor: 3.9
  working_capital_factor: 0.9
  cell_cost_per_m3_hour: 0.3
  ore_cost_per_t: 5
  tax_rate: 0.35
  discount_rate: 0.05
  life_years: 15

sizing:
  gas_factor: 1.3
  solids_t_per_m3: 0.37
  cell_volume_m3: {min: 5, max: 200}

uncertainty:
  distributions:  # factors on the inputs above
  - {input: feed, shape: normal, spread: 0.05}
  - {input: feed.Cpf, shape: lognormal, spread: 0.12}
  - {input: feed.Cf, shape: lognormal, spread: 0.2}
  - {input: feed.Cs, shape: lognormal, spread: 0.2}
  - {input: feed.P, shape: lognormal, spread: 0.3}
  - {input: rate, shape: triangular, min: 0.8, max: 1.2}
  - {input: price.Cu, shape: lognormal, spread: 0.15}
  correlations:
  - {first: feed.Cf, second: feed.Cs, coefficient: 0.7}     # the secondary minerals occur together
  - {first: feed.Cpf, second: feed.Cf, coefficient: -0.3}   # and replace the primary one
  - {first: feed.Cpf, second: feed.Cs, coefficient: -0.3}
  - {first: feed, second: rate, coefficient: -0.4}          # more tonnes are ground coarser
  # The aim is 95 %. A design fitted to a sample does a little worse outside it, so ask for more.
  compliance: 0.98

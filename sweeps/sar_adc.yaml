format_version: 1
name: sar_adc
circuit: {use: sar_adc}
sweep: {corner: [tt], vdd: [1.8], temp: [27]}   # A conversion takes seconds, so the other points are the hardest ones.
timeout: 3600 s
limits:
  enob: {nominal: {min: 11}}
  inl: {nominal: {max: 1 LSB}}
  missing_codes: {max: 0}
  power: {max: 6 uW}
published:
  - {source: "Pamula 2017, §III.A (180 nm, 1.2 V, at 128 S/s)", values: {power: 6 uW}}
bench:
  ramp: 100 us
  measure: [missing_codes, power, voltage_stress]
  measure_nominal: [enob, sndr_db, sfdr_db, inl, dnl, offset, gain_error, energy, startup_time, area]
extra_points:
  - {corner: ff_ll, vdd: 1.98, temp: 85}    # the most leakage, from the least capacitance
  - {corner: ff_hh, vdd: 1.98, temp: 85}    # the most power
  - {corner: ss_hh, vdd: 1.62, temp: -40}   # the slowest sampler and comparator
monte_carlo: {samples: 2, seed: 1, vary: mismatch}

format_version: 1
name: nonoverlap_clock
circuit: {use: nonoverlap_clock}
params: {dead_time: 40 ns}
bench: {period: 200 us, load: 50 fF, measure: [dead_time, dead_time_max, rise_time, fall_time, duty, energy, idd, voltage_stress]}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
monte_carlo: {samples: 20, seed: 1, vary: both, measure: [dead_time, energy]}
limits:
  dead_time: {min: 10 ns, nominal: {min: 0.9 * dead_time, max: 1.1 * dead_time}}
  dead_time_max: {nominal: {max: 1.1 * dead_time}}
published:
  - {source: "Das 2012, §2.3.3 (180 nm, 16 stages at L = 4 µm)", values: {dead_time: 40 ns}}

format_version: 1
name: sc_cmfb
circuit: {use: sc_cmfb}
params: {c1: 250 fF, c2: 500 fF, f_clock: 5 kHz}
bench:
  measure: [cm_error, cm_gain_db, cm_ugf, cm_phase_margin, cm_recovery_cycles, cm_decay, idd, saturation_margin]
  points_per_decade: 3
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
extra_points: [{corner: ll}, {corner: hh}]
monte_carlo: {samples: 30, seed: 1, vary: mismatch, measure: [cm_error, offset]}
limits:
  cm_error: {max: 50 mV, nominal: {max: 20 mV}}
  cm_phase_margin: {min: 60}
  cm_recovery_cycles: {max: 20}
  cm_decay: {nominal: {min: 0.95 * c2 / (c1 + c2), max: 1.05 * c2 / (c1 + c2)}}
  saturation_margin: {min: 0}

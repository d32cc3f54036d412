format_version: 1
name: ct_cmfb
circuit: {use: ct_cmfb}
bench:
  measure: [cm_error, cm_gain_db, cm_ugf, cm_phase_margin, cm_recovery_time, gain_db, offset, idd, saturation_margin]
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
extra_points: [{corner: ll}, {corner: hh}]
monte_carlo: {samples: 100, seed: 1, vary: mismatch, measure: [cm_error, cm_phase_margin, offset, cmrr_db, psrr_db]}
limits:
  cm_error: {max: 50 mV, nominal: {max: 20 mV}}
  cm_phase_margin: {min: 60}
  cm_recovery_time: {max: 4 ms}  # 20 cycles of the switched CMFB's 5 kHz
  saturation_margin: {min: 0}

format_version: 1
name: feedback_tia
circuit: {use: feedback_tia}
params: {c_photodiode: 150 pF}
bench:
  measure: [transimpedance, noise_rms, noise_rms_corrected, dynamic_range_db, sfdr_db, feedback_phase_margin,
            cm_phase_margin, idd, power, saturation_margin]
  measure_nominal: [bandwidth, input_impedance, feedback_gain_db, feedback_ugf, area]
  points_per_decade: 3
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [0, 27, 70]
  c_photodiode: [4 pF, 150 pF]
extra_points: [{corner: ll}, {corner: hh}, {c_photodiode: 15 pF}, {c_photodiode: 50 pF}]
monte_carlo: {samples: 30, seed: 1, vary: mismatch, measure: [transimpedance, output_offset, psrr_db]}
limits:
  transimpedance: {min: 0.75 * 450 kohm, max: 1.25 * 450 kohm}
  feedback_phase_margin: {min: 60}
  cm_phase_margin: {min: 60}
  sfdr_db: {min: 60 dB}
  saturation_margin: {min: 0}
published:
  - {source: "Schönle 2017, §4.5.4 (600 pulses a second, 0.1 to 20 Hz)", values: {transimpedance: 450 kohm, dynamic_range_db: 98, sfdr_db: 80}}
  - {source: "Pamula 2017 (10 Hz band)", values: {transimpedance: 50 kohm, noise_rms: 486 pA}}

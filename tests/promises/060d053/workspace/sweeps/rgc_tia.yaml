format_version: 1
name: rgc_tia
circuit: {use: rgc_tia}
bench:
  measure: [transimpedance, highpass, bandwidth, input_impedance, settling_time, noise_rms, noise_rms_corrected,
            dynamic_range_db, psrr_db, output_offset, code, regulation_phase_margin, fine_phase_margin, idd, power,
            saturation_margin]
  measure_nominal: [sfdr_db, regulation_gain_db, area]
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [0.81, 0.9, 0.99]
  temp: [0, 27, 70]
  c_photodiode: [50 pF]
extra_points:
  [{corner: ll}, {corner: hh}, {c_photodiode: 10 pF}, {c_photodiode: 25 pF}, {c_photodiode: 100 pF}, {c_photodiode: 200 pF}]
monte_carlo: {samples: 30, seed: 1, vary: mismatch, measure: [transimpedance, highpass, code, output_offset, noise_rms_corrected]}
limits:
  transimpedance: {min: 2.4 Mohm, max: 5 Mohm}
  highpass: {nominal: {max: 0.55 Hz}}
  settling_time: {max: 400 us}
  noise_rms_corrected: {max: 45 pA}
  dynamic_range_db: {min: 92 dB}
  power: {nominal: {max: 532 nW}}
  regulation_phase_margin: {min: 55}
  fine_phase_margin: {min: 60}
  saturation_margin: {min: 0}
published:
  - source: Agarwala et al., from a University of Virginia dissertation (65 nm, 0.6 V)
    values: {transimpedance: 4 Mohm, highpass: 0.55 Hz, noise_rms: 45 pA, dynamic_range_db: 92 dB, power: 532 nW}

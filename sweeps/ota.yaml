# The values under params and sizing come from `afekit size sweeps/search/ota.yaml`.
format_version: 1
name: ota
description: Low-noise folded-cascode OTA on 1.8 V, into 10 pF
circuit: {use: folded_cascode_ota}
params: {i_ref: 17.2 nA, v_degeneration: 171 mV, v_sink: 306 mV, v_source: 400 mV, v_pair: 244 mV}
sizing:
  pair: {gm_id: 21.3, l: 3.9 um}
  pair_cascode: {l: 3.26 um}
  sink: {gm_id: 24.9, l: 12.9 um}
  sink_cascode: {l: 4 um}
  source_cascode: {l: 4 um}
bench:
  load: 10 pF
  measure: [gain_db, ugf, phase_margin, gain_margin_db, cmrr_db, psrr_db, psrr_vss_db, noise_rms, noise_rms_corrected,
            nef, nef_corrected, pef, offset, idd, power, saturation_margin]
  measure_nominal: [swing, slew_rate, settling_time, thd_db, area]
  rejection_frequency: 60 Hz
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
extra_points: [{corner: ll}, {corner: hh}]
monte_carlo: {samples: 100, seed: 1, vary: mismatch, measure: [gain_db, phase_margin, cmrr_db, psrr_db, offset]}
limits:
  gain_db: {min: 90 dB, nominal: {min: 100 dB}}
  phase_margin: {min: 60}
  idd: {nominal: {max: 2.5 uA}}
  saturation_margin: {min: 0}
published:
  - {source: "Das 2012, §2.5 (180 nm)", values: {gain_db: 110, idd: 2 uA}}

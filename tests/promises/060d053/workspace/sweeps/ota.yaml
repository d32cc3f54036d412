# The values under params and sizing are trimmed from what `afekit size sweeps/search/ota.yaml` finds.
format_version: 1
name: ota
description: Low-noise folded-cascode OTA on 1.8 V, into 10 pF
circuit: {use: folded_cascode_ota}
params: {i_ref: 15.7 nA, v_degeneration: 293 mV, v_sink: 284 mV, v_source: 400 mV, v_pair: 186 mV}
sizing:
  pair: {gm_id: 23, l: 4 um}
  pair_cascode: {l: 3.03 um}
  sink: {gm_id: 25, l: 16 um}
  source: {gm_id: 13, l: 19 um}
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

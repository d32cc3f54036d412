# `afekit size sweeps/search/ota.yaml` searches around the values under params and sizing.
format_version: 1
name: ota
description: Low-noise folded-cascode OTA on 1.8 V, into 10 pF
circuit: {use: folded_cascode_ota}
params: {i_ref: 14.5 nA, units: 6, fold: 5, v_degeneration: 190 mV, v_sink: 338 mV, v_source: 385 mV, v_pair: 218 mV}
sizing:
  pair: {gm_id: 23, l: 4 um}
  pair_cascode: {l: 1.5 um}
  sink: {gm_id: 25, l: 12 um}
  source: {gm_id: 13, l: 19 um}
  sink_cascode: {l: 4 um}
  source_cascode: {l: 4 um}
bench:
  load: 10 pF
  measure: [gain_db, ugf, phase_margin, gain_margin_db, cmrr_db, psrr_db, psrr_vss_db, noise_rms, noise_rms_corrected,
            nef, nef_corrected, pef, offset, idd, power, saturation_margin, overshoot, slew_rate, settling_time]
  measure_nominal: [swing, thd_db, startup_time, area]
  ramp: 1 ms
  rejection_frequency: 60 Hz
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
monte_carlo: {samples: 100, seed: 1, vary: mismatch, measure: [gain_db, phase_margin, cmrr_db, psrr_db, offset, overshoot,
              saturation_margin]}
limits:
  gain_db: {min: 90 dB, nominal: {min: 100 dB}}
  phase_margin: {min: 60}
  overshoot: {max: 20 %}
  idd: {nominal: {max: 2.5 uA}}
  saturation_margin: {min: 0}
published:
  - {source: "Das 2012, §2.5 (180 nm)", values: {gain_db: 110, idd: 2 uA}}

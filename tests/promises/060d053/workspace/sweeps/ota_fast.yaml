# The values under params and sizing are trimmed from what `afekit size sweeps/search/ota_fast.yaml` finds.
format_version: 1
name: ota_fast
description: Fast single-ended folded-cascode OTA on 1.8 V, into 2 pF
circuit: {use: folded_cascode_ota}
params:
  {input: nmos, pfet: pfet_01v8, nfet: nfet_01v8_lvt, i_ref: 2.03 uA, units: 8, fold: 5.92, v_degeneration: 40 mV,
   v_source: 265 mV, v_sink: 224 mV, v_pair: 388 mV}
sizing:
  pair: {gm_id: 23, l: 205 nm}
  pair_cascode: {gm_id: 16, l: 452 nm}
  sink: {gm_id: 11.1, l: 357 nm}
  sink_cascode: {gm_id: 15, l: 300 nm}
  source_cascode: {gm_id: 18, l: 500 nm}
  source: {gm_id: 12.5, l: 8 um}
  bias_sink: {gm_id: 13, l: 6 um}
  source_diode: {gm_id: 18, l: 0.8 um}
  pair_diode: {gm_id: 16, l: 0.3 um}
bench:
  load: 2 pF
  vcm: vdd/2 + 0.1 V  # room for the NMOS pair's tail at 1.62 V and -40 °C
  thd_frequency: 1 MHz
  thd_amplitude: 100 mV
  noise_band: [1 kHz, 100 MHz]
  measure: [gain_db, ugf, phase_margin, gain_margin_db, cmrr_db, psrr_db, noise_rms, offset, idd, power, saturation_margin]
  measure_nominal: [thd_db, swing, slew_rate, settling_time, area]
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
extra_points: [{corner: ll}, {corner: hh}]
monte_carlo: {samples: 100, seed: 1, vary: mismatch, measure: [gain_db, ugf, cmrr_db, psrr_db, offset]}
limits:
  gain_db: {nominal: {min: 72 dB}}
  ugf: {nominal: {min: 150 MHz}}
  phase_margin: {nominal: {min: 60}}
  thd_db: {nominal: {max: -70 dB}}
  psrr_db: {nominal: {min: 60 dB}}
  saturation_margin: {min: 0}
published:
  - {source: "Assem 2016, §3.2.1 (65 nm)", values: {gain_db: 75.1, ugf: 178 MHz, phase_margin: 62, power: 1.13 mW}}

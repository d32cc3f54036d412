format_version: 1
name: ota_fast
circuit: {use: folded_cascode_ota}
params: {input: nmos, pfet: pfet_01v8, nfet: nfet_01v8_lvt, i_ref: 4 uA, units: 8, fold: 3.5, v_degeneration: 40 mV, v_source: 0.38 V, v_sink: 0.35 V}
bench:
  load: 2 pF
  thd_frequency: 1 MHz
  thd_amplitude: 100 mV
sizing:
  pair: {gm_id: 18, l: 0.3 um}
  pair_cascode: {gm_id: 16, l: 0.2 um}
  sink: {gm_id: 8, l: 0.3 um}
  sink_cascode: {gm_id: 11, l: 0.35 um}
  source_cascode: {gm_id: 16, l: 0.5 um}
  source: {gm_id: 12, l: 8 um}
  bias_sink: {gm_id: 9, l: 2 um}
  source_diode: {gm_id: 16, l: 0.5 um}
  pair_diode: {gm_id: 16, l: 0.3 um}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
limits:
  gain_db: {nominal: {min: 72 dB}}
  ugf: {nominal: {min: 150 MHz}}
  phase_margin: {nominal: {min: 60}}
  thd_db: {nominal: {max: -70 dB}}
  psrr_db: {nominal: {min: 60 dB}}
optimize:
  minimize: power
  designs: 600
  vary:
    i_ref: [2 uA, 6 uA]
    fold: [2, 8]
    v_sink: [0.25 V, 0.5 V]
    v_pair: [0.15 V, 0.5 V]
    pair.gm_id: [16, 24]
    pair.l: [0.2 um, 0.8 um]
    pair_cascode.l: [0.15 um, 0.6 um]
    sink.gm_id: [6, 13]
    sink.l: [0.25 um, 0.8 um]
    sink_cascode.gm_id: [8, 16]
    sink_cascode.l: [0.25 um, 0.8 um]

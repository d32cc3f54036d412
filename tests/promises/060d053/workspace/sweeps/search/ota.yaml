# The search behind sweeps/ota.yaml. It keeps a little margin on the limits there.
format_version: 1
name: ota_search
circuit: {use: folded_cascode_ota}
params: {i_ref: 22 nA, v_degeneration: 240 mV, v_sink: 360 mV, v_source: 400 mV, v_pair: 220 mV}
sizing:
  pair: {gm_id: 22, l: 3 um}
  pair_cascode: {l: 2.5 um}
  sink: {gm_id: 23, l: 14 um}
  source: {gm_id: 13, l: 19 um}
  sink_cascode: {l: 4 um}
  source_cascode: {l: 4 um}
bench: {load: 10 pF, measure: [nef, nef_corrected]}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
extra_points: [{corner: ll}, {corner: hh}]
monte_carlo: {samples: 100, seed: 1, vary: mismatch, measure: [gain_db, phase_margin]}
limits:
  gain_db: {min: 92 dB, nominal: {min: 101 dB}}
  phase_margin: {min: 62}
  idd: {nominal: {max: 2.5 uA}}
  saturation_margin: {min: 15 mV}
optimize:
  minimize: nef
  designs: 300
  vary:
    i_ref: [15 nA, 35 nA]
    v_degeneration: [0.1 V, 0.3 V]
    v_sink: [0.2 V, 0.4 V]
    v_pair: [0.15 V, 0.4 V]
    pair.gm_id: [18, 23]
    pair.l: [1 um, 4 um]
    pair_cascode.l: [1 um, 4 um]
    sink.gm_id: [18, 25]
    sink.l: [4 um, 16 um]

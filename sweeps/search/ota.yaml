# A search for less noise around sweeps/ota.yaml. It keeps a little margin on the limits there.
format_version: 1
name: ota_search
circuit: {use: folded_cascode_ota}
params: {i_ref: 14.5 nA, units: 6, fold: 5, v_degeneration: 190 mV, v_sink: 338 mV, v_source: 385 mV, v_pair: 218 mV}
sizing:
  pair: {gm_id: 23, l: 4 um}
  pair_cascode: {l: 1.5 um}
  sink: {gm_id: 25, l: 12 um}
  source: {gm_id: 13, l: 19 um}
  sink_cascode: {l: 4 um}
  source_cascode: {l: 4 um}
bench: {load: 10 pF, measure: [nef, nef_corrected]}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
limits:
  gain_db: {min: 92 dB, nominal: {min: 100.5 dB}}
  phase_margin: {min: 61}
  overshoot: {max: 18 %}
  idd: {nominal: {max: 2.5 uA}}
  saturation_margin: {min: 8 mV}
optimize:
  minimize: nef
  designs: 200
  vary:
    i_ref: [12 nA, 30 nA]
    fold: [3, 9]
    v_degeneration: [0.15 V, 0.3 V]
    v_sink: [0.26 V, 0.4 V]
    v_pair: [0.2 V, 0.32 V]
    pair.gm_id: [20, 23.5]
    pair.l: [1 um, 4 um]
    pair_cascode.l: [1 um, 4 um]
    sink.gm_id: [20, 25]
    sink.l: [4 um, 16 um]

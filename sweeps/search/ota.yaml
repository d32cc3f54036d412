format_version: 1
name: ota_search
circuit: {use: folded_cascode_ota}
bench: {measure: [gain_db, phase_margin, idd, nef, nef_corrected, saturation_margin]}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
extra_points: [{corner: ll}, {corner: hh}]
limits:
  gain_db: {min: 90 dB, nominal: {min: 100 dB}}
  phase_margin: {min: 60}
  idd: {nominal: {max: 2.5 uA}}
  saturation_margin: {min: 0}
optimize:
  minimize: nef
  designs: 500
  vary:
    i_ref: [15 nA, 35 nA]
    v_degeneration: [0.1 V, 0.3 V]
    v_sink: [0.2 V, 0.4 V]
    v_source: [0.2 V, 0.45 V]
    v_pair: [0.15 V, 0.4 V]
    pair.gm_id: [16, 23]
    pair.l: [0.7 um, 4 um]
    pair_cascode.l: [0.7 um, 4 um]
    sink.gm_id: [18, 25]
    sink.l: [2 um, 16 um]
    sink_cascode.l: [1 um, 8 um]
    source_cascode.l: [2 um, 8 um]

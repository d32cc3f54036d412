# The search behind sweeps/ota_fast.yaml. It keeps a little margin on the limits there.
format_version: 1
name: ota_fast_search
circuit: {use: folded_cascode_ota}
params:
  {input: nmos, pfet: pfet_01v8, nfet: nfet_01v8_lvt, i_ref: 2.95 uA, units: 8, fold: 4.8, v_degeneration: 40 mV,
   v_source: 310 mV, v_sink: 230 mV, v_pair: 388 mV}
sizing:
  pair: {gm_id: 19.9, l: 0.2 um}
  pair_cascode: {gm_id: 16, l: 0.5 um}
  sink: {gm_id: 11, l: 0.265 um}
  sink_cascode: {gm_id: 15, l: 0.34 um}
  source_cascode: {gm_id: 18, l: 0.8 um}
  source: {gm_id: 11.5, l: 8 um}
  bias_sink: {gm_id: 13, l: 2 um}
  source_diode: {gm_id: 18, l: 0.8 um}
  pair_diode: {gm_id: 16, l: 0.3 um}
bench:
  load: 2 pF
  vcm: vdd/2 + 0.1 V  # room for the NMOS pair's tail at 1.62 V and -40 °C
  thd_frequency: 1 MHz
  thd_amplitude: 100 mV
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
extra_points: [{corner: ll}, {corner: hh}]
limits:
  gain_db: {nominal: {min: 72.3 dB}}
  ugf: {nominal: {min: 152 MHz}}
  phase_margin: {nominal: {min: 61}}
  thd_db: {nominal: {max: -70 dB}}
  psrr_db: {nominal: {min: 60 dB}}
  saturation_margin: {min: 10 mV}
optimize:
  minimize: power
  designs: 300
  vary:
    i_ref: [2 uA, 4 uA]
    fold: [3.5, 7]
    v_source: [0.22 V, 0.38 V]
    source_cascode.l: [0.5 um, 1.5 um]
    v_sink: [0.15 V, 0.3 V]
    pair.gm_id: [18, 23]
    pair.l: [0.18 um, 0.3 um]
    pair_cascode.l: [0.3 um, 0.6 um]
    sink.gm_id: [9, 14]
    sink.l: [0.22 um, 0.4 um]
    sink_cascode.l: [0.3 um, 0.5 um]

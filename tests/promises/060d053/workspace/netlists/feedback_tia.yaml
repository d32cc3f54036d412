format_version: 1
description: Sampled resistive-feedback TIA around the differential OTA, for pulsed PPG
parts: {XOTA: folded_cascode_ota}
structure: {input: pmos, output: differential, cmfb: continuous}
params:
  r_gain: 450 kohm      # both resistors together
  c_feedback: 40 pF
  c_compensation: 30 pF  # on each of the OTA's outputs, for its common-mode loop
  r_sample: 100 kohm
  c_sample: 20 pF
  c_photodiode: 50 pF
  pulse_rate: 600 Hz
  t_track: 28 us
  i_ref: 1 uA
  units: 6
  fold: 3
  cm_units: 10
  v_source: 0.33 V
sizing:
  pair: {gm_id: 18, l: 1 um}
  pair_cascode: {gm_id: 14, l: 0.7 um}
  sink: {gm_id: 18, l: 2 um}
  sink_cascode: {gm_id: 20, l: 1 um}
  source_cascode: {gm_id: 15, l: 1.5 um}
  source: {gm_id: 12, l: 8 um}
  bias_sink: {gm_id: 14, l: 8 um}
  source_diode: {gm_id: 15, l: 1.5 um}
  pair_diode: {gm_id: 14, l: 0.7 um}
  cm_pair: {gm_id: 14, l: 1 um}
  cm_dump: {l: 2 um}
bench:
  kind: transimpedance
  pins: {cathode: inp, anode: inn, outp: outp, outn: outn, vdd: vdd, vss: vss}
  tie: {ref: vdd/2}
  bias: {ibias: -i_ref}
  photodiode: {capacitance: c_photodiode, shunt: 1 Gohm}
  period: 1 / pulse_rate
  clocks: {track: {duty: t_track * pulse_rate}}
  sample_at: 2 * t_track
  gain_frequency: 10 Hz
  signal: 0.65 uA
  full_scale: 1.3 uA
  loops:
    feedback: {at: XOTA.inp, against: XOTA.inn}
    cm: {at: [XOTA.XM5.g, XOTA.XM6.g]}

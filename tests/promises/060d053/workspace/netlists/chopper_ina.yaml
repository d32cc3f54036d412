format_version: 1
description: Capacitively coupled chopper instrumentation amplifier for ECG
parts: {XOTA: folded_cascode_ota, XCLOCK: nonoverlap_clock}
structure: {input: pmos, output: differential, cmfb: external, stages: [2, 4, 6, 8]}
params:
  f_chop: 8 kHz
  c_in: 32 pF
  c_feedback: 0.76 pF
  c1: 100 fF
  c2: 300 fF
  w_switch: 8    # µm, in the input chopper
  l_delay: 7.5   # µm, for a dead time near 40 ns
  l_pseudo: 10   # µm
  v_start: vdd/2
  i_ref: 16 nA
  units: 6
  fold: 10.5
  v_degeneration: 0.31 V
  v_source: 0.33 V
  v_pair: 0.2 V
  v_sink: 0.26 V
sizing:
  pair: {gm_id: 22, l: 0.7 um}
  source: {gm_id: 11.5, l: 12 um}
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, outp: outp, outn: outn, ref: ref, vdd: vdd, vss: vss}
  tie: {chop: vdd}
  bias: {ibias: -i_ref}
  load: 20 pF
  feedback: none
  period: 1 / f_chop
  clocks: {clk: {}}
  gain_frequency: 10 Hz
  rejection_frequency: 60 Hz
  noise_band: [0.05 Hz, 300 Hz]
  noise_frequency: 100 Hz
  unchopped: {chop: vss}

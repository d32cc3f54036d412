format_version: 1
description: Current-reuse chopper instrumentation amplifier for ECG
parts: {XCLOCK: nonoverlap_clock}
structure: {stages: [2, 4, 6, 8]}
params:
  f_chop: 4 kHz
  c_in: 48 pF          # of each side, half of it to each gate
  c_feedback: 1.18 pF  # likewise
  c1: 100 fF
  c2: 300 fF
  c_bias: 15 fF
  c_timer: 15 pF
  w_switch: 8    # µm, in the input chopper
  l_delay: 7.5   # µm, for a dead time near 40 ns
  v_start: 0.4 * vdd
  i_ref: 20 nA
  units: 104           # the current through both pairs, in i_ref
  v_cascode: 0.26 V    # from the NMOS pair's gates up to their cascodes'
  i_side: units * i_ref / 2
sizing:
  p_pair: {devices: [XOTA.XMP1, XOTA.XMP2], current: i_side, gm_id: 26, l: 0.5 um}
  n_pair: {devices: [XOTA.XMN1, XOTA.XMN2], current: i_side, gm_id: 28.5, l: 1 um}
  p_cascode: {devices: [XOTA.XMP3, XOTA.XMP4], current: i_side, gm_id: 18, l: 1.5 um}
  n_cascode: {devices: [XOTA.XMN3, XOTA.XMN4], current: i_side, gm_id: 27, l: 1 um}
  source: {devices: [XOTA.XMREF, XOTA.XMB, XOTA.XMSOURCE], current: i_ref, gm_id: 16, l: 6 um}
  sink: {devices: [XOTA.XMCOPY, XOTA.XMSINK], current: i_ref, gm_id: 21, l: 5 um}
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, outp: outp, outn: outn, ref: ref, vdd: vdd, vss: vss}
  tie: {ready: open}
  bias: {ibias: -i_ref}
  vout: 0.4 * vdd
  load: 20 pF
  feedback: none
  period: 1 / f_chop
  clocks: {clk: {}}
  gain_frequency: 10 Hz
  rejection_frequency: 60 Hz
  noise_band: [0.05 Hz, 300 Hz]
  noise_frequency: 100 Hz
schematic:
  reuse_ina: {labels: [cmbias, lo_p, lo_n]}
  reuse_ota: {labels: [vcascode]}

format_version: 1
description: Chopped differential difference amplifier for ECG and EEG, with 20 or 40 dB of gain
parts: {XCLOCK: nonoverlap_clock}
structure: {stages: [2, 4, 6, 8]}
params:
  f_chop: 16 kHz
  gain_low: 10
  gain_high: 100
  r_divider: 3 Mohm   # from out to ref
  w_divider: 1.41     # µm; the least of its resistors needs the area to match
  c_miller: 10 pF
  c_tap: 2 pF
  w_switch: 0.7       # µm, in the input choppers and at the taps
  l_delay: 3          # µm, in the clock generator
  w_buffer: 0.5       # µm, of its output inverters
  v_source: 0.35 V    # left for the load's current sources
  i_ref: 25 nA
  # Currents, in i_ref
  tail_units: 12
  load_units: 3
  miller_units: 4
  follower_units: 10
sizing:
  pairs: {devices: [XDDA.XM1, XDDA.XM2, XDDA.XM3, XDDA.XM4], current: tail_units * i_ref / 2, gm_id: 27.5, l: 4 um}
  sink: {devices: [XDDA.XMREF, XDDA.XMB1, XDDA.XMB3, XDDA.XMTS, XDDA.XMTF, XDDA.XM16], current: i_ref, gm_id: 18, l: 16 um}
  source: {devices: [XDDA.XMB2, XDDA.XM5, XDDA.XM6, XDDA.XM14], current: i_ref, gm_id: 11, l: 20 um}
  source_cascode: {devices: [XDDA.XMB4, XDDA.XM7, XDDA.XM8], current: i_ref, gm_id: 18, l: 2 um}
  mirror: {devices: [XDDA.XM11, XDDA.XM12, XDDA.XM13], current: load_units * i_ref, gm_id: 17, l: 16 um}
  mirror_cascode: {devices: [XDDA.XM9, XDDA.XM10], current: load_units * i_ref, gm_id: 26.5, l: 4 um}
  follower: {devices: [XDDA.XM15], current: follower_units * i_ref, gm_id: 24, l: 2 um}
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, out: out, ref: ref, vdd: vdd, vss: vss}
  tie: {high_gain: vss}
  bias: {ibias: i_ref}
  load: 20 pF
  feedback: none
  period: 1 / f_chop
  clocks: {clk: {}}
  loops: {loop: {at: XDDA.XM15.g}}
  gain_frequency: 10 Hz
  rejection_frequency: 60 Hz
  noise_band: [0.1 Hz, 300 Hz]
  noise_frequency: 10 Hz
  unchopped: {clk: vdd}
schematic:
  dda_ina:
    labels: [feedback_p, feedback_n]
    order: [XDDA, XR1, XR2, XR3, XCTAP, XCHFB]
  dda_core:
    labels: [top_p, top_n, bottom_p, bottom_n, sink_p, sink_n]
    order: [XM1, XM3, XCHTOP, XM7, XM8, XM11, XM12, XCHBOTTOM, XM13]

format_version: 1
description: Bias, chopped amplifier and window comparator for a resistive gas sensor, on nanowatts
parts: {XWINDOW: window_comparator}
structure: {bias: [held, switched]}
params:
  gain: 20
  r_ground: 1 Mohm
  amp_units: 108      # the current of the amplifier's pair, in i_ref
  output_units: 27    # and of its output stage
  c_miller: 40 pF
  c_hold: 100 pF
  c_loop: 750 pF
  c_switched: 100 pF
  c_reservoir: 300 pF
  v_start: vdd - 0.45 V
  f_chop: 1 kHz
  v_target: 36 mV
  v_model: 288 mV     # in its place, with the switched bias
  v_ref: 30 mV
  v_low: 33 mV
  v_high: 43 mV
sizing:
  source:
    devices: [XWINDOW.XMREF, XWINDOW.XUPPER.XMTAIL, XWINDOW.XUPPER.XMPULL, XAMP.XMTAIL, XAMP.XMPULL,
              XBIAS.XOTA.XMTAIL, XBIAS.XOTA.XMFEED, XBIAS.XOTA.XMPULL]
    current: i_ref
    gm_id: 19
    l: 16 um
  pair: {devices: [XAMP.XMINP, XAMP.XMINN], current: amp_units * i_ref / 2, gm_id: 21.5, l: 2 um}
  load: {devices: [XAMP.XMLOADP, XAMP.XMLOADN], current: amp_units * i_ref / 2, gm_id: 24, l: 20 um}
  output: {devices: [XAMP.XMGAIN], current: output_units * i_ref - (v_target - v_ref) / r_ground, gm_id: 24, l: 20 um}
  bias_pair: {devices: [XBIAS.XOTA.XMINP, XBIAS.XOTA.XMINN], current: 5 * i_ref, gm_id: 23, l: 20 um}
bench:
  kind: loop
  pins: {vdd: vdd, vss: vss}
  tie: {out: open, under: open, over: open, adjust: vdd, clk: vdd,
        target: v_target, ref: v_ref, low: v_low, high: v_high, vsource: 1 * vdd}
  resistors: {sense: 100 kohm}
  bias: {ibias: -i_ref}
  gmin: 1e-18
  loops: {amplifier: {at: XAMP.inn, gain_frequency: 0.01 Hz}, bias: {at: XBIAS.XOTA.inp, gain_frequency: 0.001 Hz}}
  # Gates and switches, and what rests at a rail in a comparator that has decided.
  not_saturated: [XAMP.XCLKB, XAMP.XCHIN, XAMP.XCHOUT, XBIAS.XSWITCHES,
                  XWINDOW.XUPPER.XMLOAD, XWINDOW.XUPPER.XMGAIN, XWINDOW.XUPPER.XMPULL, XWINDOW.XUPPER.XMOUTN, XWINDOW.XUPPER.XMOUTP,
                  XWINDOW.XLOWER.XMLOAD, XWINDOW.XLOWER.XMGAIN, XWINDOW.XLOWER.XMPULL, XWINDOW.XLOWER.XMOUTN, XWINDOW.XLOWER.XMOUTP]

format_version: 1
description: Current-regulated H-bridge for two LEDs, with an 8-bit ladder DAC, on 5 V devices
structure:
  bits: [8]
params:
  i_ref: 4 uA
  r_sense: 5 ohm
  v_ref: 0.58 V     # the DAC's full scale; enough for 100 mA when the sense resistor is high
  v_degeneration: 0.25 V  # across the resistors of the amplifier's sinks
  high_units: 16    # of 1000 µm
  low_units: 8
  l_cable: 1 uH
bench:
  kind: current_driver
  pins:
    {outp: outp, outn: outn, forward: forward, reverse: reverse, code: [d0, d1, d2, d3, d4, d5, d6, d7],
     setpoint: dac, sense: sense, vdd: vdd, vss: vss}
  tie: {vref: v_ref}
  bias: {ibias: -i_ref}
  cable_inductance: l_cable
  cable_resistance: 0.1 ohm
  current: 50 mA
  range: 100 mA
  compliance: {half: 50 mA, full: 100 mA}
  loops: {loop: {at: XAMP.inn}}
sizing:
  pair: {devices: [XAMP.XM1, XAMP.XM2], current: 2 * i_ref, gm_id: 11.5, l: 3 um}
  sink: {devices: [XAMP.XM5, XAMP.XM6], current: 4 * i_ref, gm_id: 15, l: 2.5 um}
  sink_cascode: {devices: [XAMP.XM7, XAMP.XM8], current: 2 * i_ref, gm_id: 15, l: 1 um}
  source_cascode: {devices: [XAMP.XM9, XAMP.XM10], current: 2 * i_ref, gm_id: 13, l: 1 um}
  source: {devices: [XAMP.XMREF, XAMP.XMB1, XAMP.XMB3, XAMP.XMTAIL, XAMP.XM11, XAMP.XM12], current: i_ref, gm_id: 9, l: 8 um}
  sink_bias: {devices: [XAMP.XMB2], current: i_ref, gm_id: 2.7, l: 6 um}
  bias_sink: {devices: [XAMP.XMB4, XAMP.XMB5], current: i_ref, gm_id: 6, l: 8 um}
  source_bias: {devices: [XAMP.XMB6], current: i_ref, gm_id: 3, l: 3 um}

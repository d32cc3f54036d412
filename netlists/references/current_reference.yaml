format_version: 1
description: Self-biased current reference, with a start-up circuit and a 5-bit trim
structure:
  direction: [sink, source]  # a sink feeds a PMOS diode, as most blocks' ibias is
params:
  i_out: 16 nA
  v_sense: 0.708 V  # across the resistor, with 16 nA in the core
  trim_step: 1.7 %  # of the resistor
# No sizing groups: the devices are the same at every i_out, so that one spec verifies them all.
bench:
  kind: reference
  output: current
  pins: {out: out, vdd: vdd, vss: vss}
  tie: {trim4: vdd, trim3: vss, trim2: vss, trim1: vss, trim0: vss}
  loops: {loop: {at: [XMQ.g, XMR.g, XMB.g]}}
  not_saturated: [XR, XMCOMP, XMSTART]  # the trim's switches, a capacitor, and the start-up device, which is off
schematic:
  current_reference:
    order: [XMB, XMQ, XM1, XM2, XMR, XR, XMFEED, XMSINK]
    labels: [pgate]
variants:
  - when: {direction: sink}
    bench: {vout: vdd - 0.6 V}
  - when: {direction: source}
    bench: {vout: 0.6 V}

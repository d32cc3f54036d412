format_version: 1
description: Regulator from 1.8 V to 1.2 V for 0 to 5 mA, with no capacitor off chip
params:
  i_ref: 250 nA
  pair_units: 2     # the current of each input device, in i_ref
  fold_units: 7     # and of each cascode
  pass_units: 5     # of 100 um, for 1 mA each
  r_divider: 200 kohm
  c_cascode: 4.6 pF
  c_miller: 2.2 pF
  c_out: 8 pF
  c_hold: 4 pF
sizing:
  pair: {devices: [XM1, XM2], current: pair_units * i_ref, gm_id: 18, l: 3 um}
  sink: {devices: [XMREF, XMCOPY, XM3, XM4], current: i_ref, gm_id: 20, l: 12 um}
  source: {devices: [XMDIODE, XMFEED, XMTAIL], current: i_ref, gm_id: 16, l: 4 um}
  cascode: {devices: [XM5, XM6], current: 0.97 * fold_units * i_ref, gm_id: 25, l: 0.5 um}  # the sinks, at 0.2 V, give a little less
  mirror: {devices: [XM7, XM8], current: 0.97 * fold_units * i_ref, gm_id: 15, l: 6 um}
  level: {devices: [XMLEVEL], current: i_ref, gm_id: 9.5, l: 16 um}
bench:
  kind: reference
  pins: {out: out, vdd: vdd, vss: vss}
  tie: {ref: 0.6 V}
  bias: {ibias: i_ref}
  load_current: 5 mA
  load: 50 pF
  step_edge: 1 us
  loops:
    loop: {at: XM2.g}
    inner: {at: XCC.bottom}
    gate: {at: XMPASS.g}    # every path passes here
  not_saturated: [XMCHARGE, XMHOLD]   # both rest without current

format_version: 1
description: Driver that sources 1 to 10 mA into an ultraviolet LED in ten steps, on 5 V devices
params:
  i_ref: 2 uA
  v_ref: 1.2 V
  r_branch: 12 kohm
  c_loop: 10 pF
  branches: 10     # for the bench: how many it selects,
  v_drop: 1.2 V    # and how far under vdd it holds out
sizing:
  sink: {devices: [XMREF, XMTAIL], current: i_ref, gm_id: 15, l: 4 um}
  pair: {devices: [XM1, XM2], current: i_ref, gm_id: 18, l: 4 um}
  load: {devices: [XM3, XM4], current: i_ref, gm_id: 11, l: 4 um}
  drive: {devices: [XMDRIVE], current: 10 * v_ref / r_branch, gm_id: 9, l: 0.5 um}
  mirror: {devices: [XMDIODE, XMOUT], current: 10 * v_ref / r_branch, gm_id: 8, l: 3 um, finger_width: 20 um}
bench:
  kind: reference
  output: current
  pins: {out: out, vdd: vdd, vss: vss}
  vout: vdd - v_drop
  tie:
    en: vdd
    vref: v_ref
    s0: "branches > 0 ? vdd : 0"
    s1: "branches > 1 ? vdd : 0"
    s2: "branches > 2 ? vdd : 0"
    s3: "branches > 3 ? vdd : 0"
    s4: "branches > 4 ? vdd : 0"
    s5: "branches > 5 ? vdd : 0"
    s6: "branches > 6 ? vdd : 0"
    s7: "branches > 7 ? vdd : 0"
    s8: "branches > 8 ? vdd : 0"
    s9: "branches > 9 ? vdd : 0"
  bias: {ibias: i_ref}
  loops: {loop: {at: XM2.g}}
  not_saturated: [XENABLE, XB0, XB1, XB2, XB3, XB4, XB5, XB6, XB7, XB8, XB9,
                  XMPASS, XMOFFBIAS, XMOFFLOAD, XMOFFGATE, XMOFFMIRROR]   # gates and switches

format_version: 1
description: Folded-cascode OTA with a cascoded input pair and degenerated sinks
structure:
  input: [pmos, nmos]
  output: [single, differential]
  cmfb: [continuous, external]  # of a differential output
  pfet: [pfet_01v8_lvt, pfet_01v8]
  nfet: [nfet_01v8, nfet_01v8_lvt]
params:
  i_ref: 25 nA
  units: 5                # the current of each output branch, in i_ref
  fold: 7                 # an input device's current over that
  v_degeneration: 0.2 V   # across the sinks' resistors
  v_sink: 0.28 V          # left for a sink, the cascode's body effect included
  v_source: 0.28 V        # left for a current source
  v_pair: 0.25 V          # left for an input device
  i_fold: units * i_ref
  i_pair: nint(2 * fold * units) * i_ref / 2
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, vdd: vdd, vss: vss}
  load: 10 pF
  noise_band: [0.05 Hz, 300 Hz]
sizing:
  pair: {devices: [XM1, XM2], current: i_pair, gm_id: 21, l: 1.5 um}
  pair_cascode: {devices: [XM3, XM4], current: i_pair, gm_id: 17, l: 1 um}
  sink: {devices: [XM5, XM6], current: i_pair + i_fold, gm_id: 22, l: 4 um}
  sink_cascode: {devices: [XM7, XM8], current: i_fold, gm_id: 22, l: 2 um}
  source_cascode: {devices: [XM9, XM10], current: i_fold, gm_id: 17, l: 3 um}
  source: {devices: [XMREF, XMB1, XMTAIL, XM11, XM12], current: i_ref, gm_id: 13, l: 10 um}
  bias_sink: {devices: [XMB2, XMB3, XMB5], current: i_ref, gm_id: 19, l: 16 um}
  source_diode: {devices: [XMB4], current: i_ref, gm_id: 17, l: 3 um}
  pair_diode: {devices: [XMB6], current: i_ref, gm_id: 17, l: 3 um}
variants:
  - when: {input: pmos}
    bench: {bias: {ibias: -i_ref}}
  - when: {input: nmos}
    bench: {bias: {ibias: i_ref}}
    sizing:
      pair: {gm_id: 24}
      pair_cascode: {gm_id: 22}
      sink: {gm_id: 15}
      sink_cascode: {gm_id: 17}
      source_cascode: {gm_id: 22}
      source: {gm_id: 19, l: 16 um}
      bias_sink: {gm_id: 17}
      source_diode: {gm_id: 22, l: 6 um}
      pair_diode: {gm_id: 22, l: 6 um}
  - when: {output: single}
    bench: {pins: {out: out}}
  - when: {output: differential}
    bench: {pins: {outp: outp, outn: outn}}
    sizing:
      sink: {devices: [XM5, XM6, XMCOPY], l: 4 um}
  - when: {output: differential, cmfb: continuous}
    params: {cm_units: 14}  # the CMFB's current into the sinks' copy, in i_ref
    bench:
      pins: {ref: ref}
      loops: {cm: {at: [XM5.g, XM6.g]}}
    sizing:
      source: {devices: [XMREF, XMB1, XMTAIL, XM11, XM12, XCMFB.XMTP, XCMFB.XMTN]}
      cm_pair: {devices: [XCMFB.XMSP, XCMFB.XMRP, XCMFB.XMSN, XCMFB.XMRN], current: cm_units * i_ref / 2, gm_id: 16, l: 2.5 um}
      cm_dump: {devices: [XCMFB.XMDUMP], current: cm_units * i_ref, gm_id: 13, l: 12 um}
  - when: {output: differential, cmfb: external}
    params: {cm_units: 1}
    sizing:
      sink: {l: 5 um}
      source: {devices: [XMREF, XMB1, XMTAIL, XM11, XM12, XMB7]}

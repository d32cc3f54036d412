format_version: 1
description: Continuous-time common-mode feedback, around the differential OTA
subckt: ct_cmfb_ota
parts: {XOTA: folded_cascode_ota}
structure: {input: pmos, output: differential, cmfb: continuous}
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, outp: outp, outn: outn, ref: ref, vdd: vdd, vss: vss}
  bias: {ibias: -i_ref}
  load: 10 pF
  loops: {cm: {at: [XOTA.XM5.g, XOTA.XM6.g]}}

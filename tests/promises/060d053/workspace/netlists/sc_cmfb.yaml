format_version: 1
description: Switched-capacitor common-mode feedback, around the differential OTA
subckt: sc_cmfb_ota
parts: {XOTA: folded_cascode_ota, XCLOCK: nonoverlap_clock}
structure: {input: pmos, output: differential, cmfb: external, stages: [2, 4, 6, 8]}
params:
  c1: 250 fF
  c2: 500 fF
  l_delay: 7.5  # µm, for a dead time near 40 ns
  f_clock: 5 kHz
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, outp: outp, outn: outn, ref: ref, vdd: vdd, vss: vss}
  bias: {ibias: -i_ref}
  load: 10 pF
  period: 1 / f_clock
  clocks: {clk: {}}
  loops: {cm: {at: [XOTA.XM5.g, XOTA.XM6.g]}}

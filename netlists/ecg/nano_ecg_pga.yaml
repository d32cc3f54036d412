format_version: 1
description: Programmable ECG amplifier on nanoamps, with capacitive feedback
params:
  i_ref: 0.25 nA
  pair_units: 6     # the current of each input device, in i_ref
  output_units: 10
  c_in: 20 pF
  c_miller: 0.6 pF
  wide_units: 50    # of 20 fingers in each wide diode; the pseudo-resistance is in proportion
sizing:
  pair: {devices: [XOTA.XM1, XOTA.XM2], current: pair_units * i_ref, gm_id: 21, l: 4 um}
  source: {devices: [XOTA.XMREF, XOTA.XMTAIL, XOTA.XM6, XBIAS.XMUNIT, XBIAS.XMFEED], current: i_ref, gm_id: 18, l: 20 um}
  sink: {devices: [XOTA.XM3, XOTA.XM4, XOTA.XM5, XBIAS.XMDIODE, XBIAS.XMSR, XBIAS.XMSO], current: pair_units * i_ref, gm_id: 25, l: 20 um}
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, out: out, ref: ref, vdd: vdd, vss: vss}
  tie: {g1: vdd, g0: vdd}
  bias: {ibias: -i_ref}
  load: 2 pF
  feedback: none
  gmin: 1e-18       # the usual 1e-14 S is 3 % of a pseudo-resistor
  gain_frequency: 10 Hz
  rejection_frequency: 60 Hz
  noise_band: [0.5 Hz, 45 Hz]
  noise_frequency: 10 Hz
  loops: {loop: {at: XOTA.XM1.g, gain_frequency: 10 Hz}}
  saturated: [XOTA.XMREF, XOTA.XMTAIL, XOTA.XM1, XOTA.XM2, XOTA.XM3, XOTA.XM4, XOTA.XM5, XOTA.XM6, XBIAS.XMUNIT,
              XBIAS.XMDIODE, XBIAS.XMFEED, XBIAS.XMWR, XBIAS.XMSR, XBIAS.XMWO, XBIAS.XMSO]

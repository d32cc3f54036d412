format_version: 1
description: Programmable ECG amplifier on nanoamps, with capacitive feedback
params:
  i_ref: 0.25 nA
  pair_units: 6     # the current of each input device, in i_ref
  output_units: 14
  c_in: 20 pF
  c_miller: 0.75 pF
  wide_units: 50    # of 20 fingers in each wide diode; the pseudo-resistance is in proportion
sizing:
  pair: {devices: [XOTA.XM1, XOTA.XM2], current: pair_units * i_ref, gm_id: 21, l: 4 um}
  source: {devices: [XOTA.XMREF, XOTA.XMTAIL, XOTA.XM6, XBIAS.XMUNIT, XBIAS.XMFEED], current: i_ref, gm_id: 18, l: 20 um}
  sink: {devices: [XOTA.XM3, XOTA.XM4, XOTA.XM5], current: pair_units * i_ref, gm_id: 25.5, l: 10 um}
  bias_sink: {devices: [XBIAS.XMDIODE, XBIAS.XMSR, XBIAS.XMSO], current: i_ref, gm_id: 25, l: 20 um}  # at the least width, the ss model misbehaves
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, out: out, ref: ref, vdd: vdd, vss: vss}
  tie: {g1: vdd, g0: vdd}
  bias: {ibias: -i_ref}
  load: 2 pF
  feedback: none
  gmin: 1e-18       # far under a pseudo-resistor's 4e-13 S
  gain_frequency: 10 Hz
  rejection_frequency: 60 Hz
  noise_band: [0.5 Hz, 45 Hz]
  noise_frequency: 10 Hz
  loops: {loop: {at: XOTA.XM1.g, gain_frequency: 10 Hz}}
  not_saturated: [XRF, XRP, XANY, XANYB, XBOTH, XBOTHB, XSTEP1, XSTEP2, XSTEP3]
schematic:
  nano_ecg_pga: {labels: [under_out]}

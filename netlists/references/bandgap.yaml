format_version: 1
description: Current-mode bandgap reference of 0.6 V, self-biased, with a start-up circuit
params:
  r_ctat: 3.6 Mohm
  r_ptat: 331 kohm    # sets the slope with temperature
  r_out: 1.742 Mohm   # sets the level
  pnp_units: 8
  skew: 5 %           # by which XR1 exceeds XR2
  r_source: 650 kohm
  r_start: 50 Mohm
  w_poly: 1.41        # µm, of the resistors that must match
  c_gate: 5 pF
  c_filter: 5 pF
  i_branch: 1.24 V / r_ctat   # what the loop settles at; only the sizing uses it
sizing:
  branch: {devices: [XM1, XM2, XM3, XM4, XM5, XM6], current: i_branch, gm_id: 14, l: 20 um}
  amplifier: {devices: [XM7, XM8], current: i_branch / 4, gm_id: 27, l: 14 um}
bench:
  kind: reference
  pins: {vdd: vdd, vss: vss, out: out}
  temp_range: [-40, 85]
  loops: {loop: {at: [XM1.g, XM2.g, XM3.g, XM6.g]}}
  not_saturated: [XMSTOP, XMWAKE, XMPULL]   # the start-up circuit, which rests in triode or off
schematic:
  bandgap:
    order: [XRSTART, XMWAKE, XMPULL, XM6, XM4, XM5, XR2, XM2, XM1, XQ1, XM3]
    labels: [bias, gate]

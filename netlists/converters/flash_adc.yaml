format_version: 1
description: Flash converter of 6 bits and 40 MS/s for inputs from 0 to 0.6 V
structure: {bits: [6, 3, 4, 5]}
params:
  i_ref: 72 uA
  ref_units: 8       # each inverter takes i_ref over this
  r_ladder: 3.2 kohm
  c_sample: 80 fF
  c_bias: 300 fF     # for each comparator
  w_gain: 2.5        # µm
  w_load: 1.5        # µm
bench:
  kind: adc
  pins: {inp: in, clk: clk, code: [d0, d1, d2, d3, d4, d5], vdd: vdd, vss: vss}
  tie: {vlow: vss, vhigh: 0.6 V}
  bias: {ibias: -i_ref}
  period: 25 ns
  range: [0 V, 0.6 V]
  load: 10 fF
  sample_at: 24 ns
  coarseness: 3      # short steps would be spent on the ripple in the encoder
variants:
  - {when: {bits: 3}, bench: {pins: {code: [d0, d1, d2]}}}
  - {when: {bits: 4}, bench: {pins: {code: [d0, d1, d2, d3]}}}
  - {when: {bits: 5}, bench: {pins: {code: [d0, d1, d2, d3, d4]}}}

format_version: 1
description: Auto-zero comparator of 40 MS/s for inputs from 0 to 0.6 V
params:
  i_ref: 9 uA      # also the current of each inverter
  c_sample: 80 fF
  c_bias: 300 fF
  w_gain: 2.5      # µm
  w_load: 1.5      # µm
bench:
  kind: comparator
  pins: {inp: in, inn: tap, clk: clk, out: out, vdd: vdd, vss: vss}
  bias: {ibias: -i_ref}
  period: 25 ns
  sample_at: 25 ns
  vcm: 0.3 V
  overdrive: 2.4 mV   # a quarter of the flash's step
  resolution: 0.35 mV
  load: 5 fF

format_version: 1
description: Window comparator for inputs near ground, on under 20 nA
params:
  i_ref: 1 nA
  tail_units: 7    # the current of each pair, in i_ref
  pair_units: 16   # of 160 µm², in each input device
  load_units: 28   # of 60 µm², in each half of the mirror
  w_gain: 6.4      # µm
sizing:
  source: {devices: [XMREF, XUPPER.XMTAIL, XUPPER.XMPULL], current: i_ref, gm_id: 19, l: 16 um}
bench:
  kind: comparator
  pins: {inp: in, inn: high, out: over, vdd: vdd, vss: vss}
  vcm: 43 mV
  tie: {low: 37 mV, under: open}
  bias: {ibias: -i_ref}
  load: 50 fF
  overdrive: 1 mV     # a sixth of the window
  underdrive: 80 mV   # it steers nearly all of the tail, so the step starts from overload
  source_resistance: 1 Mohm
  not_saturated: [XUPPER.XMGAIN, XUPPER.XMPULL, XUPPER.XMOUTN, XUPPER.XMOUTP, XLOWER]

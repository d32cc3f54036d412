format_version: 1
description: Current-starved ring oscillator of 320 MHz, tuned by its bias current
structure:
  stages: [7, 5, 9]
params:
  f_clock: 320 MHz   # at i_ref, at the nominal point
  i_ref: 16 uA
  stage_units: 3     # the current of a stage, in i_ref
  w_stage: 2         # µm
sizing:
  # Larger devices would have less flicker noise, but their drains would store enough charge to feed a whole edge.
  sink: {devices: [XMREF, XMCOPY, XS0.XMSINK], current: i_ref, gm_id: 6, l: 1 um}
  source: {devices: [XMDIODE, XS0.XMSOURCE], current: i_ref, gm_id: 5, l: 0.5 um}
tune:
  w_stage: {metric: frequency, target: f_clock, between: [0.6, 6]}
bench:
  kind: oscillator
  pins: {out: out, vdd: vdd, vss: vss}
  bias: {ibias: i_ref}
  load: 20 fF
  offset_frequency: 1 MHz
  saturated: [XMREF, XMCOPY, XMDIODE]   # a stage rests in triode once its edge is over
schematic:
  ring_oscillator: {labels: [ibias, pbias]}

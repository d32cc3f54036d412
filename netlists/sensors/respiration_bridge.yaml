format_version: 1
description: Capacitive bridge and comparator for a respiration sensor of 2 to 4 pF, on nanowatts
params:
  i_ref: 1 nA
  c_least: 1.6 pF
  c_step: 0.2 pF
  c_ballast: 8 pF
  c_hold: 1 pF
  rate: 200 Hz     # for the bench: decisions a second,
  c_rest: 3 pF     # the sensor's value at rest,
  mim: 1           # the chip's capacitors over their nominal value,
  code: nint((c_rest / mim - c_least) / c_step)   # and the trim that a search would find
sizing:
  source: {devices: [XCOMPARE.XMREF, XCOMPARE.XMTAIL, XCOMPARE.XMPULL], current: i_ref, gm_id: 19, l: 20 um}
  pair: {devices: [XCOMPARE.XMINN, XCOMPARE.XMINP], current: 2 * i_ref, gm_id: 21.4, l: 10 um}
bench:
  kind: sensor
  sensor: capacitance
  output: logic
  pins: {sense: middle, back: driven, out: out, vdd: vdd, vss: vss}
  range: [c_rest - 0.3 pF, c_rest + 0.3 pF]
  tie:
    b3: "floor(code / 8) * vdd"
    b2: "(floor(code / 4) - 2 * floor(code / 8)) * vdd"
    b1: "(floor(code / 2) - 2 * floor(code / 4)) * vdd"
    b0: "(code - 2 * floor(code / 2)) * vdd"
  bias: {ibias: -i_ref}
  period: 1 / rate
  clocks:
    drive: {cycles: 2, duty: 80 %, delay: 0.05 / rate, edge: 1 us}
    side: {edge: 1 us}
  sample_at: 0.99 / rate
  load: 20 fF
  gmin: 1e-16
  saturated: [XCOMPARE.XMREF, XCOMPARE.XMTAIL, XCOMPARE.XMINN, XCOMPARE.XMDIODE]

description: Sizing, corners, Monte Carlo and a published design
circuit: {netlist: ota5.spice}
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, out: out, vdd: vdd, vss: vss}
  bias: {ibias: 10 uA}
  vcm: 0.9 V
  load: 1 pF
  measure: [gain_db, ugf, noise_rms, offset, power, saturation_margin]
sizing: {pair: {devices: [XM1, XM2], current: 9.3 uA, gm_id: 20, l: 0.5 um}}
sweep: {corner: [tt, ss]}
monte_carlo: {samples: 8, measure: [gain_db, offset]}
limits: {gain_db: {min: 30 dB}, offset: {min: -50 mV, max: 50 mV, sigma: 3}}
published: {source: An example, values: {gain_db: 41 dB}}

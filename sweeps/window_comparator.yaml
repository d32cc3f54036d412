format_version: 1
name: window_comparator
circuit: {use: window_comparator}
bench:
  ramp: 1 us
  measure: [offset, delay, static_current, saturation_margin]
  measure_nominal: [hysteresis, noise_rms_corrected, energy, kickback, startup_time, area]
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
monte_carlo: {samples: 15, seed: 1, vary: mismatch}
limits:
  offset: {min: -1 mV, max: 1 mV}   # the thresholds are those of Agarwala et al., §2.3.3
  delay: {max: 2 ms}
  static_current: {max: 20 nA}
  saturation_margin: {min: 0}
tests:
  upper:
    description: in against high at 43 mV
  lower:
    description: low against in at 37 mV
    bench:
      pins: {inp: low, inn: in, out: under}
      vcm: 37 mV
      tie: {low: null, under: null, high: 43 mV, over: open}
      not_saturated: [XLOWER.XMGAIN, XLOWER.XMPULL, XLOWER.XMOUTN, XLOWER.XMOUTP, XUPPER]
  matching:
    description: The offset's spread, also in the cold, where the mirror's share is largest
    bench: {measure: [offset], measure_nominal: []}
    sweep: {corner: [tt], vdd: [1.8], temp: [27]}
    passive_corners: []
    monte_carlo: {samples: 100, seed: 2, at: [{}, {corner: ss, vdd: 1.62, temp: -40}]}
    limits: {offset: {sigma: 3}, delay: null, static_current: null, saturation_margin: null}

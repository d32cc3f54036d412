format_version: 1
name: respiration_bridge
circuit: {use: respiration_bridge}
nominal: {vdd: 0.95}
# A point gives no result unless the output is low 0.3 pF under c_rest, and high 0.3 pF over it.
bench: {measure: [power], measure_nominal: [gmin_shift]}
sweep: {corner: [tt, ff, ss, sf, fs], vdd: [0.855, 0.95, 1.045], temp: [0, 27, 70]}
limits:
  saturation_margin: {min: 0}
  power: {nominal: {max: 13 nW}}
published:
  - {source: "Agarwala et al., §5.3.3 (65 nm at 0.6 V, measured)", values: {power: 13 nW}}
tests:
  threshold:
    description: Where the output turns for a sensor of 3 pF, with mismatch
    sweep: {corner: [tt], vdd: [0.95], temp: [27]}
    bench: {ramp: 1 ms, measure_nominal: [gmin_shift, conversion_time, startup_time, area]}
    monte_carlo: {samples: 15, seed: 1, vary: mismatch}
    limits:
      threshold_error: {min: -0.18 pF, max: 0.18 pF}   # 0.3 pF, less half of the largest step of the trim
  typical_capacitors:
    description: The least and the greatest sensor, each with its trim
    params: {c_rest: 4 pF}
    sweep: {c_rest: [2 pF, 4 pF]}
  low_capacitors:
    params: {c_rest: 4 pF, mim: 0.88}
    nominal: {corner: ll}
    sweep: {corner: [ff_ll, ss_ll, sf_ll, fs_ll], vdd: [0.855, 1.045], temp: [0, 70], c_rest: [2 pF, 4 pF]}
  high_capacitors:
    params: {c_rest: 4 pF, mim: 1.12}
    nominal: {corner: hh}
    sweep: {corner: [ff_hh, ss_hh, sf_hh, fs_hh], vdd: [0.855, 1.045], temp: [0, 70], c_rest: [2 pF, 4 pF]}

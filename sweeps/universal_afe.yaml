format_version: 1
name: universal_afe
circuit: {use: universal_afe}
nominal: {vdd: 1.2}
params: {v_in: 50 mV, r_in: 20 kohm}
bench: {measure: [loop_gain_db, loop_ugf, idd], measure_nominal: [area]}
sweep: {vdd: [1.2]}
# A conversion takes seconds to simulate. These corners have the most leakage, delay, time and power.
extra_points:
  - {corner: ff_ll, vdd: 1.32, temp: 70}
  - {corner: fs_ll, vdd: 1.32, temp: 70}
  - {corner: ff_hh, vdd: 1.08, temp: 70}
  - {corner: fs_hh, vdd: 1.08, temp: 70}
  - {corner: ss_hh, vdd: 1.08, temp: 0}
  - {corner: sf_ll, vdd: 1.08, temp: 0}
  - {corner: fs_ll, vdd: 1.08, temp: 0}
  - {corner: ss_ll, vdd: 1.32, temp: 0}
monte_carlo: {samples: 6, seed: 1, vary: mismatch}
tests:
  voltage:
    bench: &converting
      kind: sensor
      sensor: voltage
      output: time
      law: rate
      range: [50 mV, 500 mV]
      points: 4
      pins: {sense: vin, out: done}
      tie: {vin: null, done: null, reset: null, sel_v: vdd, sel_c: vss}
      period: 1 ms
      clocks: {reset: {duty: 3 %}}
      loops: null
      load: 10 fF
      ramp: 100 us
      measure: [nonlinearity_trimmed, conversion_time, power]
      measure_nominal: [nonlinearity, resolution_corrected, power_least, gmin_shift, startup_time]
    limits:
      nonlinearity_trimmed: {max: 1 %}
      power: {max: 664 nW}
    published:
      - {source: &paper "Agarwala et al., table VIII (65 nm at 0.6 V, simulated)", values: {power: 332 nW, power_least: 163 nW}}
  current:
    bench:
      <<: *converting
      sensor: current
      range: [20 nA, 1 uA]
      pins: {sense: iin, out: done}
      tie: {iin: null, done: null, reset: null, sel_i: vdd, sel_c: vss}
      period: 20 ms
    limits:
      nonlinearity_trimmed: {max: 1 %}
      power: {max: 20.8 nW}
    published:
      - {source: *paper, values: {power: 10.4 nW}}
  resistance:
    params: {v_force: 40 mV}
    bench:
      <<: *converting
      sensor: resistance
      law: linear
      range: [20 kohm, 1 Mohm]
      pins: {sense: rin, out: done}
      tie: {rin: null, done: null, reset: null, sel_r: vdd, sel_c: vss}
    limits:
      nonlinearity_trimmed: {max: 1 %}
      power: {max: 6.28 uW}
      power_least: {max: 400 nW}
    published:
      - {source: *paper, values: {power: 3.14 uW, power_least: 200 nW}}
  capacitance:
    bench:
      <<: *converting
      sensor: capacitance
      law: linear
      range: [1 pF, 100 pF]
      pins: {sense: cin, out: done}
      tie: {cin: null, done: null, reset: null}
      period: 2 ms
    limits:
      nonlinearity_trimmed: {max: 1 %}
      power: {max: 236 nW}
    published:
      - {source: *paper, values: {power: 118 nW, power_least: 100 nW}}
  loop_voltage: &at_rest
    description: The loop and the transistors at every corner, with the least and the most voltage
    bench: {tie: {vin: v_in, sel_v: vdd, sel_c: vss}}
    sweep: {corner: [tt, ff, ss, sf, fs], vdd: [1.08, 1.2, 1.32], temp: [0, 27, 70], v_in: [50 mV, 500 mV]}
    passive_corners: [ll, hh]
    extra_points: []
    monte_carlo: {samples: 30}
    limits: {loop_phase_margin: {min: 60 deg}, saturation_margin: {min: 0}}
  loop_resistance:
    <<: *at_rest
    description: The same with the least and the most resistance, and 20 pF of wiring
    params: {v_force: 40 mV}
    bench: {tie: {sel_r: vdd, sel_c: vss}, resistors: {rin: r_in}, capacitors: {rin: 20 pF}}
    sweep: {corner: [tt, ff, ss, sf, fs], vdd: [1.08, 1.2, 1.32], temp: [0, 27, 70], r_in: [20 kohm, 1 Mohm]}

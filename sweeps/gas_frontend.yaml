format_version: 1
name: gas_frontend
circuit: {use: gas_frontend}
description: Read-out of a resistive gas sensor, with a bias that a loop sets and a capacitor holds
nominal: {vdd: 1.2}
params: {r_sensor: 100 kohm}
bench: {resistors: {sense: r_sensor}}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.08, 1.2, 1.32]
  temp: [0, 27, 70]
passive_corners: [ll, hh]
monte_carlo: {samples: 30, seed: 1, vary: mismatch}
tests:
  every_range:
    description: The ranges that it takes from 4.5 kΩ to 1.53 MΩ, with the chopper stopped
    sweep: {corner: [tt], vdd: [1.2], temp: [27]}
    passive_corners: []
    monte_carlo: null
    bench: &holding
      kind: sensor
      sensor: resistance
      pins: {sense: sense, track: adjust}
      tie: {adjust: null}
      resistors: null
      loops: null
      load: 10 pF
      range: [4.5 kohm, 1.53 Mohm]
      window: [v_low, v_high]
      hold: 1 s
      points: 3
      measure: [range_count, nonlinearity_trimmed]
    limits:
      range_low: {max: 4.5 kohm}
      range_high: {min: 1.53 Mohm}
      gaps: {max: 0}
    published:
      - source: &paper "Agarwala et al., chapter 2 (65 nm at 0.6 V, measured)"
        values: {range_low: 4.5 kohm, range_high: 1.53 Mohm}
  ends:
    description: The lowest and the highest range at every corner. Each starts inside the window, so none leaves a gap
    params: {r_sensor: 1.4 Mohm}
    sweep: {r_sensor: [4.5 kohm, 1.4 Mohm]}
    bench:
      <<: *holding
      range: [r_sensor, 1.1 * r_sensor]
      window: [0 V, 60 mV]
      measure: [nonlinearity_trimmed, drift]
      measure_nominal: [gmin_shift]
    limits:
      output_min: {min: v_low + 1 mV, max: v_high - 3 mV}
  tracking:
    description: Both loops, the transistors and the current while `adjust` is high, when it is greatest
    sweep: {r_sensor: [4.5 kohm, 1.53 Mohm]}
    params: {r_sensor: 1.53 Mohm}
    bench: {capacitors: {sense: 10 pF}, ramp: 1 ms, measure: [idd], measure_nominal: [startup_time, area]}
    limits:
      amplifier_phase_margin: {min: 60 deg}
      bias_phase_margin: {min: 60 deg}
      saturation_margin: {min: 0}
      idd: {max: 250 nW / vdd}
  amplifier:
    description: The chopped amplifier, with a voltage in place of the sensor and the source off
    bench: &chopping
      kind: sensor
      sensor: voltage
      pins: {sense: sense, out: out}
      tie: {out: null, clk: null, target: 0 V}
      resistors: null
      loops: null
      load: 1 pF
      period: 1 / f_chop
      clocks: {clk: {}}
      range: [36 mV, 43 mV]
      points: 3
      noise_band: [0.1 Hz, 1 Hz]
      measure: [nonlinearity_trimmed]
      measure_nominal: [resolution_corrected, conversion_time, gmin_shift]
    sweep: {vdd: [1.08, 1.32], temp: [0, 70]}
    passive_corners: []
    extra_points: [{corner: fs_ll, vdd: 1.08, temp: 70}, {corner: sf_ll, vdd: 1.08, temp: 70}, {corner: sf_hh, vdd: 1.08, temp: 0}]
    monte_carlo: {samples: 10}
    limits:
      output_min: {min: v_ref + 6 mV * 10^(25.5/20), max: v_ref + 6 mV * 10^(26.5/20)}
      output_max: {min: v_ref + 13 mV * 10^(25.5/20), max: v_ref + 13 mV * 10^(26.5/20)}
      idd: {max: 250 nW / vdd}
  whole_chain:
    description: The highest range, held, through the chopped amplifier. Its noise includes the source's and the sensor's
    sweep: {corner: [tt], vdd: [1.2], temp: [27]}
    passive_corners: []
    monte_carlo: null
    bench:
      <<: *chopping
      sensor: resistance
      pins: {sense: sense, out: out, track: adjust}
      tie: {out: null, clk: null, adjust: null}
      range: [1.35 Mohm, 1.53 Mohm]
      window: [0.1 V, 0.3 V]
      hold: 20 ms
      measure: [nonlinearity_trimmed, resolution_corrected, noise_rms_corrected, conversion_time, idd]
      measure_nominal: []
    limits:
      noise_rms_corrected: {nominal: {max: 460 nV * 10^(25.8/20)}}   # at the input, with the least gain that it has
    published:
      - {source: *paper, values: {noise_rms_corrected: 460 nV * 20, idd: 76 nW / 0.6 V}}
  comparator:
    description: The upper comparator at this supply
    bench:
      kind: comparator
      pins: {inp: sense, inn: high, out: over}
      tie: {high: null, over: null, target: 0 V}
      resistors: null
      loops: null
      vcm: v_high
      overdrive: 1 mV
      underdrive: 7 mV
      measure: [offset]
      measure_nominal: [delay]
    sweep: {vdd: [1.08, 1.32], temp: [0, 70]}
    passive_corners: []   # It has no resistor and no capacitor.
    monte_carlo: {samples: 15}
    limits:
      offset: {min: -1 mV, max: 1 mV}

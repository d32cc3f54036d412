format_version: 1
name: gas_frontend_switched
circuit: {use: gas_frontend}
description: Read-out of a resistive gas sensor, with a bias from 100 pF that is switched at 1 MHz over N
nominal: {vdd: 1.2}
params:
  bias: switched
  v_low: 35 mV
  divisor: 400
  v_offset: 0.75 mV   # of the comparators, which narrows the window
  r_from: 2.1 kohm    # a range is looked for between these, times N
  r_to: 3.6 kohm
bench:
  kind: sensor
  sensor: resistance
  pins: {sense: sense}
  # The search for a range's ends passes the thresholds. With these, the comparators stay as they are inside a range.
  tie: {adjust: null, target: v_model, low: 20 mV, high: 70 mV}
  resistors: null
  loops: {amplifier: null}
  load: 10 pF
  period: divisor * 1 us
  clocks: {adjust: {}}
  range: [divisor * r_from, divisor * r_to]
  window: [v_low + v_offset, v_high - v_offset]
  points: 3
  measure: [idd]
sweep: {vdd: [1.2]}
tests:
  every_range:
    description: 31 values of N, with the chopper stopped. Their ranges overlap, and each lies inside the window
    params: {r_from: 2.52 kohm, r_to: 2.925 kohm}
    bench:
      range: null
      window: null
      ranges:
        - {period: 7 us, range: [7 * r_from, 7 * r_to]}
        - {period: 8 us, range: [8 * r_from, 8 * r_to]}
        - {period: 9 us, range: [9 * r_from, 9 * r_to]}
        - {period: 10 us, range: [10 * r_from, 10 * r_to]}
        - {period: 11 us, range: [11 * r_from, 11 * r_to]}
        - {period: 12 us, range: [12 * r_from, 12 * r_to]}
        - {period: 13 us, range: [13 * r_from, 13 * r_to]}
        - {period: 15 us, range: [15 * r_from, 15 * r_to]}
        - {period: 17 us, range: [17 * r_from, 17 * r_to]}
        - {period: 19 us, range: [19 * r_from, 19 * r_to]}
        - {period: 22 us, range: [22 * r_from, 22 * r_to]}
        - {period: 25 us, range: [25 * r_from, 25 * r_to]}
        - {period: 28 us, range: [28 * r_from, 28 * r_to]}
        - {period: 32 us, range: [32 * r_from, 32 * r_to]}
        - {period: 37 us, range: [37 * r_from, 37 * r_to]}
        - {period: 42 us, range: [42 * r_from, 42 * r_to]}
        - {period: 48 us, range: [48 * r_from, 48 * r_to]}
        - {period: 55 us, range: [55 * r_from, 55 * r_to]}
        - {period: 63 us, range: [63 * r_from, 63 * r_to]}
        - {period: 73 us, range: [73 * r_from, 73 * r_to]}
        - {period: 84 us, range: [84 * r_from, 84 * r_to]}
        - {period: 97 us, range: [97 * r_from, 97 * r_to]}
        - {period: 112 us, range: [112 * r_from, 112 * r_to]}
        - {period: 129 us, range: [129 * r_from, 129 * r_to]}
        - {period: 149 us, range: [149 * r_from, 149 * r_to]}
        - {period: 172 us, range: [172 * r_from, 172 * r_to]}
        - {period: 199 us, range: [199 * r_from, 199 * r_to]}
        - {period: 230 us, range: [230 * r_from, 230 * r_to]}
        - {period: 266 us, range: [266 * r_from, 266 * r_to]}
        - {period: 308 us, range: [308 * r_from, 308 * r_to]}
        - {period: 356 us, range: [356 * r_from, 356 * r_to]}
      measure: [range_count, nonlinearity_trimmed, idd]
    limits:
      output_min: {min: v_low + v_offset}
      output_max: {max: v_high - v_offset}
      range_low: {max: 20 kohm}
      range_high: {min: 1 Mohm}
      gaps: {max: 0}
    published:
      - source: &paper "Agarwala et al., chapter 3 (65 nm at 0.6 V, measured)"
        values: {range_low: 20 kohm, range_high: 1 Mohm}
  lowest:
    description: The widest step of N, from 6 to 7, where a gap would open first
    params: {v_start: vdd - 0.6 V}
    extra_points: &corners
      - {corner: fs_ll, vdd: 1.32, temp: 70}
      - {corner: sf_ll, vdd: 1.08, temp: 0}
      - {corner: ss_hh, vdd: 1.08, temp: 0}
      - {corner: ff_hh, vdd: 1.32, temp: 70}
      - {corner: fs_hh, vdd: 1.08, temp: 70}
      - {corner: ss_hh, vdd: 1.32, temp: 70}
    monte_carlo: &samples {samples: 4, seed: 1, vary: mismatch}
    bench:
      range: null
      ranges:
        - {period: 6 us, range: [6 * r_from, 6 * r_to]}
        - {period: 7 us, range: [7 * r_from, 7 * r_to]}
      measure: [least_overlap]
      measure_nominal: [gmin_shift]
    limits:
      range_low: {max: 20 kohm}
      gaps: {max: 0}
      idd: {max: 250 nW / vdd}
      saturation_margin: {min: 0}
  highest:
    description: N = 400, where the ripple and the leakage are greatest
    extra_points: *corners
    monte_carlo: *samples
    bench: {measure: [range_low], measure_nominal: [gmin_shift, area]}
    limits:
      range_high: {min: 1 Mohm}
      bias_phase_margin: {min: 35 deg}
      saturation_margin: {min: 0}
  amplifier:
    description: The chopped amplifier, with a voltage in place of the sensor and the source off
    bench: &chopping
      sensor: voltage
      pins: {out: out}
      tie: {out: null, clk: null, target: 0 V}
      period: 2 / f_chop
      clocks: {clk: {cycles: 2}, adjust: {cycles: 5}}
      range: [36 mV, 43 mV]
      window: [0.1 V, 0.3 V]
      noise_band: [0.1 Hz, 1 Hz]
      measure: [noise_rms_corrected]
    limits:
      resolution_corrected: {nominal: {max: 405 nV}}
    published:
      - {source: *paper, values: {resolution_corrected: 405 nV}}
  whole_chain:
    description: N = 400, through the chopped amplifier. Its noise includes the bias's and the sensor's
    bench:
      <<: *chopping
      sensor: resistance
      tie: {out: null, clk: null}
      range: [1.02 Mohm, 1.16 Mohm]
      ramp: 1 ms
      measure: [nonlinearity_trimmed, resolution_corrected, startup_time]
    limits:
      # Not the published 405 nV at the input: the bias alone has 560 nV.
      noise_rms_corrected: {nominal: {max: 700 nV * 10^(25.8/20)}}
      idd: {max: 250 nW / vdd}
    published:
      - {source: *paper, values: {noise_rms_corrected: 405 nV * 20, idd: 56 nW / 0.6 V}}

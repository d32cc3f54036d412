format_version: 1
name: gas_frontend_switched
circuit: {use: gas_frontend}
description: Read-out of a resistive gas sensor, with a bias from 100 pF that is switched at 1 MHz over N
nominal: {vdd: 1.2}
params:
  bias: switched
  v_low: 35 mV
  divisor: 400
  r_from: 2.44 kohm   # a range is looked for between these, times N
  r_to: 3 kohm
bench:
  kind: sensor
  sensor: resistance
  pins: {sense: sense}
  tie: {adjust: null, target: v_model}
  resistors: null
  loops: {amplifier: null}
  load: 10 pF
  period: divisor * 1 us
  clocks: {adjust: {}}
  range: [divisor * r_from, divisor * r_to]
  window: [v_low + 0.75 mV, v_high - 0.75 mV]   # inside the comparators' offsets
  points: 3
  measure: [idd]
sweep: {vdd: [1.2]}
tests:
  every_range:
    description: Thirty values of N, with the chopper stopped
    bench:
      range: null
      ranges:
        - {period: 7 us, range: [7 * r_from, 7 * r_to]}
        - {period: 8 us, range: [8 * r_from, 8 * r_to]}
        - {period: 9 us, range: [9 * r_from, 9 * r_to]}
        - {period: 10 us, range: [10 * r_from, 10 * r_to]}
        - {period: 11 us, range: [11 * r_from, 11 * r_to]}
        - {period: 12 us, range: [12 * r_from, 12 * r_to]}
        - {period: 14 us, range: [14 * r_from, 14 * r_to]}
        - {period: 16 us, range: [16 * r_from, 16 * r_to]}
        - {period: 18 us, range: [18 * r_from, 18 * r_to]}
        - {period: 21 us, range: [21 * r_from, 21 * r_to]}
        - {period: 24 us, range: [24 * r_from, 24 * r_to]}
        - {period: 28 us, range: [28 * r_from, 28 * r_to]}
        - {period: 32 us, range: [32 * r_from, 32 * r_to]}
        - {period: 37 us, range: [37 * r_from, 37 * r_to]}
        - {period: 43 us, range: [43 * r_from, 43 * r_to]}
        - {period: 50 us, range: [50 * r_from, 50 * r_to]}
        - {period: 58 us, range: [58 * r_from, 58 * r_to]}
        - {period: 67 us, range: [67 * r_from, 67 * r_to]}
        - {period: 78 us, range: [78 * r_from, 78 * r_to]}
        - {period: 91 us, range: [91 * r_from, 91 * r_to]}
        - {period: 106 us, range: [106 * r_from, 106 * r_to]}
        - {period: 124 us, range: [124 * r_from, 124 * r_to]}
        - {period: 145 us, range: [145 * r_from, 145 * r_to]}
        - {period: 169 us, range: [169 * r_from, 169 * r_to]}
        - {period: 197 us, range: [197 * r_from, 197 * r_to]}
        - {period: 230 us, range: [230 * r_from, 230 * r_to]}
        - {period: 269 us, range: [269 * r_from, 269 * r_to]}
        - {period: 314 us, range: [314 * r_from, 314 * r_to]}
        - {period: 367 us, range: [367 * r_from, 367 * r_to]}
      measure: [range_count, least_overlap, nonlinearity_trimmed, idd]
    limits:
      range_low: {max: 20 kohm}
      range_high: {min: 1 Mohm}
      gaps: {max: 0}
    published:
      - source: &paper "Agarwala et al., chapter 3 (65 nm at 0.6 V, measured)"
        values: {range_low: 20 kohm, range_high: 1 Mohm}
  lowest:
    description: The widest step of N, from 6 to 7, where a gap would open first
    params: {r_from: 2.1 kohm, r_to: 3.6 kohm}
    extra_points: &corners
      - {corner: fs_ll, vdd: 1.32, temp: 70}
      - {corner: sf_ll, vdd: 1.08, temp: 0}
      - {corner: ss_hh, vdd: 1.08, temp: 0}
      - {corner: ff_hh, vdd: 1.32, temp: 70}
      - {corner: fs_hh, vdd: 1.08, temp: 70}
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
    params: {r_from: 2.1 kohm, r_to: 3.6 kohm}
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

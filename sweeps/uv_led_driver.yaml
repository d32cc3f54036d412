format_version: 1
name: uv_led_driver
circuit: {use: uv_led_driver, test_bench: uv_led_driver_bench.spice}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [2.97, 3.3, 3.63]
  temp: [0, 27, 70]
passive_corners: [ll, hh]
limits:
  voltage_stress: {max: 100 %}
published:
  - {source: "Agarwala, §3.3.4 (65 nm, 3.3 V)", values: {first_level: 1 mA, tenth_level: 10 mA}}
tests:
  levels:
    description: All ten levels, with the anode 0.3 V and 1.5 V under the supply
    sweep: {v_drop: [0.3 V, 1.5 V]}
    nominal: {v_drop: 0.3 V}
    bench:
      kind: custom
      measure: [first_level, tenth_level, lowest_error, highest_error, smallest_step]
      analyses:
        count: {kind: dc, source: VCOUNT, start: 10, stop: 1, points: 10}
      measurements:
        first_level: {of: count, value: "at(i(VLED), 1)", unit: A}
        tenth_level: {of: count, value: "at(i(VLED), 10)", unit: A, plot: i(VLED)}
        lowest_error: {of: count, value: "min(i(VLED) / (x * 1 mA)) - 1", unit: "%"}
        highest_error: {of: count, value: "max(i(VLED) / (x * 1 mA)) - 1", unit: "%"}
        smallest_step:
          of: count
          unit: A
          value: >-
            min(min(min(at(i(VLED), 2) - at(i(VLED), 1), at(i(VLED), 3) - at(i(VLED), 2)),
                    min(at(i(VLED), 4) - at(i(VLED), 3), at(i(VLED), 5) - at(i(VLED), 4))),
                min(min(at(i(VLED), 6) - at(i(VLED), 5), at(i(VLED), 7) - at(i(VLED), 6)),
                    min(at(i(VLED), 8) - at(i(VLED), 7),
                        min(at(i(VLED), 9) - at(i(VLED), 8), at(i(VLED), 10) - at(i(VLED), 9)))))
    monte_carlo:
      samples: 50
      seed: 1
      vary: mismatch
      at:   # nominal, and where the current is lowest and highest
        - {}
        - {corner: sf_hh, vdd: 2.97, temp: 0}
        - {corner: fs_ll, vdd: 3.63, temp: 0, v_drop: 1.5 V}
    limits:
      lowest_error: {min: -20 %}
      highest_error: {max: 20 %}
      smallest_step: {min: 0}
  loop:
    description: One branch and ten, with the anode 0.3 V under the supply
    params: {v_drop: 0.3 V}
    sweep: {branches: [1, 10]}
    nominal: {branches: 10}
    bench:
      measure: [level, quiescent_current, loop_gain_db, loop_ugf]
      measure_nominal: [area]
    monte_carlo: {samples: 50, seed: 1, vary: mismatch}
    limits:
      loop_phase_margin: {min: 60 deg}
      saturation_margin: {min: 0}
  start_up:
    description: From ramps of every source, with ten branches, and with one at the far corners
    params: {v_drop: 0.3 V}
    sweep: {branches: [10]}
    extra_points:
      - {corner: sf_hh, vdd: 3.63, temp: 0, branches: 1}
      - {corner: ff_ll, vdd: 3.63, temp: 70, branches: 1}
      - {corner: ss_hh, vdd: 2.97, temp: 0, branches: 1}
    bench: {measure: [startup_time, startup_overshoot]}
    monte_carlo: {samples: 10, seed: 1, vary: mismatch}
    limits:
      startup_overshoot: {max: 10 %}
  pulses:
    description: Into an LED, as the driver is enabled and its branches are switched
    params: {pulsed: 1}
    bench:
      kind: custom
      measure: [enable_time, disable_time, overshoot_at_10ma, overshoot_at_1ma]
      analyses:
        run: {kind: tran, stop: 200 us}
      measurements:
        enable_time: {of: run, value: "settle(window(i(VLED), 10 us, 49 us), 1 %)", unit: s, plot: i(VLED)}
        disable_time: {of: run, value: "falls(window(i(VLED), 100 us), 0.1 mA) - 100 us", unit: s}
        overshoot_at_10ma: {of: run, value: "max(window(i(VLED), 0, 105 us)) / at(i(VLED), 49 us) - 1", unit: "%"}
        overshoot_at_1ma: {of: run, value: "max(window(i(VLED), 106 us)) / final(i(VLED)) - 1", unit: "%"}
    monte_carlo: {samples: 10, seed: 1, vary: mismatch}
    limits:
      overshoot_at_10ma: {max: 10 %}
      overshoot_at_1ma: {max: 10 %}
  standby:
    description: en is low with every branch selected, and the anode is at ground
    params: {enabled: 0, v_drop: vdd}
    bench:
      kind: custom
      measure: [off_current]
      analyses:
        rest: {kind: op}
      measurements:
        off_current: {of: rest, value: "-i(VDD)", unit: A}
    monte_carlo: {samples: 20, seed: 1, vary: mismatch}
    limits:
      off_current: {nominal: {max: 10 nA}}

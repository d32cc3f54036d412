format_version: 1
name: ldo
circuit: {use: ldo}
params: {i_load: 5 mA, c_load: 50 pF}
bench:
  load_current: i_load
  load: c_load
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
monte_carlo: {samples: 100, seed: 1, vary: mismatch}
limits:
  level: {min: 1.176 V, max: 1.224 V}
  psrr_db: {min: 50 dB}
  quiescent_current: {max: 10 uA}
  loop_phase_margin: {min: 55 deg}
  inner_phase_margin: {min: 55 deg}
  gate_phase_margin: {min: 55 deg}
  saturation_margin: {min: 0}
tests:
  full_load:
    description: 5 mA and 50 pF, and the step up to it
    bench:
      measure: [level, dropout, droop, load_regulation, line_regulation, noise_rms_corrected, startup_time,
                startup_overshoot]
      measure_nominal: [area]
    limits: {dropout: {max: 300 mV}, droop: {max: 250 mV}, startup_overshoot: {max: 10 %}}
  no_load:
    description: No current and no capacitor, and the step down from 5 mA
    params: {i_load: 0, c_load: 0}
    bench:
      step_from: 5 mA
      measure: [level, droop, noise_rms_corrected, startup_time, startup_overshoot]
    limits: {droop: {max: 450 mV}, startup_overshoot: {max: 10 %}}
  every_load:
    description: Each decade of the load and the worst between them, at both ends of its capacitance
    bench: {measure: [level, loop_gain_db, loop_ugf, loop_gain_margin_db]}
    sweep: {i_load: [0, 1 uA, 10 uA, 25 uA, 100 uA, 1 mA, 5 mA], c_load: [0, 50 pF]}
    monte_carlo:
      at:   # where the margins are least
        - {corner: sf_hh, vdd: 1.62, temp: -40, i_load: 0, c_load: 50 pF}
        - {corner: ss_hh, vdd: 1.98, temp: 85, i_load: 25 uA, c_load: 50 pF}

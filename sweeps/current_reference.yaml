format_version: 1
name: current_reference
circuit: {use: current_reference}
bench:
  measure: [level, tempco, line_sensitivity, load_regulation, psrr_db, dropout, min_supply, startup_time,
            quiescent_current, loop_phase_margin, saturation_margin]
  measure_nominal: [noise_rms_corrected, startup_overshoot, area]
  temp_range: [-40, 85]
  psrr_frequency: 60 Hz
  noise_band: [0.1 Hz, 10 kHz]
  ramp: 1 us
  other_ramps: [1 ms, 1 s]
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
monte_carlo:
  samples: 100
  seed: 1
  vary: mismatch
  at: [{corner: fs_hh, vdd: 1.62, temp: -40}, {corner: sf_ll}]  # where the current is lowest, and highest
  measure: [level, line_sensitivity, loop_phase_margin, saturation_margin]
limits:
  level: {min: 0.75 * i_out, max: 1.25 * i_out}
  line_sensitivity: {max: 2 %/V}
  loop_phase_margin: {min: 60 deg}
  saturation_margin: {min: 0}
tests:
  at_16nA: {}
  at_250nA: {params: {i_out: 250 nA}}
  at_4uA: {params: {i_out: 4 uA}}
  least_core:
    description: The output at which the core has the least current
    params: {i_out: 11 nA}
    bench: {measure: [level], measure_nominal: []}
    monte_carlo: null
  most_core:
    description: And the most
    params: {i_out: 23.9 nA}
    bench: {measure: [level], measure_nominal: []}
    monte_carlo: null
  start_with_mismatch:
    description: Samples at the slowest corner
    sweep: {corner: [fs_hh], vdd: [1.62], temp: [-40]}
    nominal: {corner: fs_hh}
    passive_corners: []
    bench: {measure: [startup_time], measure_nominal: []}
    monte_carlo: {at: [{}], measure: [level, line_sensitivity, loop_phase_margin, saturation_margin, startup_time]}
  code_0:
    description: The trim reaches under i_out everywhere
    bench: {tie: {trim4: vss}, measure: [level], measure_nominal: []}
    limits: {level: {min: null, max: i_out}}
  code_31:
    description: And over it
    bench: {tie: {trim3: vdd, trim2: vdd, trim1: vdd, trim0: vdd}, measure: [level], measure_nominal: []}
    limits: {level: {min: i_out, max: null}}

format_version: 1
name: ring_oscillator
circuit: {use: ring_oscillator}
params: {i_tune: i_ref}
bench:
  bias: {ibias: i_tune}
  measure: [frequency, duty, power, saturation_margin, voltage_stress]
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
limits:
  duty: {min: 45 %, max: 55 %}
  saturation_margin: {min: 0}
  voltage_stress: {max: 107 %}  # 1.98 V is the rating itself, and each edge kicks the stage before it past the rail
published:
  - {source: "Assem 2016, §3.2.4 (65 nm, 21 stages)", values: {frequency: 320 MHz, power: 245 uW}}
tests:
  untuned:
    description: At i_ref, with its noise
    bench:
      measure: [frequency, duty, power, saturation_margin, voltage_stress, phase_noise_db, phase_noise_corrected_db,
                period_jitter_corrected, startup_time]
      measure_nominal: [pushing, flicker_corner, area]
    limits: {power: {nominal: {max: 245 uW}}}
    monte_carlo:
      samples: 25
      seed: 1
      vary: mismatch
      at: [{}, {corner: fs_hh, vdd: 1.62, temp: -40}]  # where the duty cycle is least
      measure: [frequency, duty, power, saturation_margin, voltage_stress]
  slowest:
    description: The low end of the tuning range lies under 320 MHz everywhere
    params: {i_tune: 0.75 * i_ref}
    limits: {frequency: {max: f_clock}}
    monte_carlo: {samples: 25, seed: 1, vary: mismatch, at: [{corner: ff_ll, vdd: 1.62, temp: 85}]}
  fastest:
    description: And the high end over it
    params: {i_tune: 1.4 * i_ref}
    limits: {frequency: {min: f_clock}}
    monte_carlo: {samples: 25, seed: 1, vary: mismatch, at: [{corner: ss_hh, vdd: 1.62, temp: -40}]}
  tuning_curve:
    description: The frequency over the bias current
    sweep: {corner: [tt], vdd: [1.8], temp: [27], i_tune: [8 uA, 12 uA, 16 uA, 20 uA, 24 uA]}
    passive_corners: []

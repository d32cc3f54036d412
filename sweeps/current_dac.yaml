format_version: 1
name: current_dac
circuit: {use: current_dac}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
limits:
  saturation_margin: {min: 0}
published:
  - {source: "Pamula 2017, §III.A (180 nm, 1.2 V)", values: {full_scale: 10 uA}}
tests:
  static:
    description: Every code, with the output at half the supply
    bench:
      measure: [full_scale, zero_scale, inl, dnl, smallest_step, output_resistance, noise_rms_corrected,
                shot_noise_ratio, power, saturation_margin]
      measure_nominal: [area]
    monte_carlo:
      samples: 40
      seed: 1
      vary: mismatch
      at:   # where the degeneration and the output resistance are least, and the saturation margin
        - {corner: ff_ll, vdd: 1.62, temp: 85}
        - {corner: fs_hh, vdd: 1.98, temp: 85}
      measure: [full_scale, inl, dnl, output_resistance, shot_noise_ratio, saturation_margin]
    limits:
      full_scale: {min: 9.7 uA, max: 10.3 uA}
      inl: {max: 0.5 LSB}
      dnl: {max: 0.5 LSB}
      output_resistance: {min: 20 Mohm}
      shot_noise_ratio: {max: 1}
  timing:
    description: Steps of the code, and start-up from a supply ramp, at nominal and three far corners
    bench: {ramp: 1 us, measure: [settling_time, startup_time, voltage_stress]}
    sweep: {corner: [tt], vdd: [1.8], temp: [27]}
    passive_corners: []
    extra_points:
      - {corner: fs_hh, vdd: 1.98, temp: 85}
      - {corner: ss_hh, vdd: 1.62, temp: -40}
      - {corner: ff_ll, vdd: 1.98, temp: -40}
  flicker:
    description: Read continuously in a pulse's band, flicker noise exceeds the shot noise
    bench: {noise_band: [0.1 Hz, 10 Hz], measure: [noise_rms_corrected, shot_noise_ratio]}
    sweep: {corner: [tt], vdd: [1.8], temp: [-40, 27, 85]}
    passive_corners: []

format_version: 1
name: bandgap
circuit: {use: bandgap}
bench:
  measure: [level, tempco, line_regulation, psrr_db, noise_rms_corrected, loop_gain_db, loop_phase_margin, startup_time,
            startup_overshoot, idd, saturation_margin]
  measure_nominal: [load_regulation, min_supply, area]
  ramp: 1 us
  other_ramps: [1 ms, 1 s]
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
limits:
  level: {min: 588 mV, max: 612 mV}
  tempco: {max: 50 ppm/K}
  line_regulation: {max: 3.16 mV/V}   # a PSRR of 50 dB at DC
  psrr_db: {min: 50 dB}
  loop_phase_margin: {min: 60 deg}
  startup_time: {max: 2 ms}
  idd: {max: 2 uA}
  saturation_margin: {min: 0}
tests:
  corners: {}
  mismatch:
    description: Samples, whose output has a limit of its own
    sweep: {corner: [tt], vdd: [1.8], temp: [27]}
    passive_corners: []
    monte_carlo:
      samples: 100
      seed: 1
      vary: mismatch
      # Nominal; the least room for the amplifier's output, with the widest false state; the least room for its tail.
      at: [{}, {corner: sf_ll, vdd: 1.62, temp: -40}, {corner: fs_ll, vdd: 1.62, temp: 85}]
      measure: [level, tempco, line_regulation, psrr_db, loop_phase_margin, startup_time, idd, saturation_margin]
    limits:
      level: {min: 582 mV, max: 618 mV, sigma: 3}

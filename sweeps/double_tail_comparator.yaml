format_version: 1
name: double_tail_comparator
circuit: {use: double_tail_comparator}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
tests:
  speed:
    description: At 100 µV over the threshold, with 800 fF
    bench:
      ramp: 1 us
      measure: [delay, energy, static_current, voltage_stress]
      measure_nominal: [hysteresis, kickback, startup_time, area]
    monte_carlo: {samples: 20, seed: 1, vary: mismatch, measure: [offset, delay, static_current]}
    limits:
      delay: {max: 100 ns}
      static_current: {max: 20 nA}   # no path conducts at rest; this is leakage, and the tail's node settling
  noise:
    description: With 800 fF, at nominal and where the pair's gain or the capacitors are least
    bench: {measure: [noise_rms, noise_rms_corrected]}
    sweep: {corner: [tt], vdd: [1.8], temp: [27]}
    passive_corners: []
    extra_points:
      - {corner: ff_ll, vdd: 1.98, temp: 85}
      - {corner: fs_ll, vdd: 1.98, temp: 85}
      - {corner: sf_ll, vdd: 1.62, temp: 85}
      - {corner: ss_ll, vdd: 1.62, temp: 85}
      - {corner: ss_hh, vdd: 1.62, temp: -40}
    monte_carlo: {samples: 4, seed: 2, vary: mismatch, at: [{corner: ff_ll, vdd: 1.98, temp: 85}]}
    limits:
      noise_rms_corrected: {max: 150 uV}
  capacitors:
    description: Noise, delay and energy over the capacitors
    bench: {measure: [noise_rms_corrected, delay, energy]}
    sweep: {corner: [tt], vdd: [1.8], temp: [27], c_drain: [22 fF, 100 fF, 300 fF, 800 fF]}
    passive_corners: []

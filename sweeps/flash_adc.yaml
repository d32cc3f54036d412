format_version: 1
name: flash_adc
circuit: {use: flash_adc}
bench:
  noise: 0.4 mV   # autozero_comparator has 0.32 mV at the nominal point
  samples: 59
sweep: {corner: [tt], vdd: [1.8], temp: [27]}   # A sine takes minutes, and its limits are for the nominal point.
limits:
  power: {max: 5 mW}
tests:
  fast_sine:
    description: 40 MS/s, with 13.56 MHz at the input
    bench: {input_frequency: 13.56 MHz, measure: [sndr_db, enob, sfdr_db, power]}
    monte_carlo: {samples: 1, seed: 1, vary: mismatch}
    limits: {sndr_db: {min: 27.6 dB}}
    published:
      - {source: "Assem 2016, §3.2.2 (65 nm, simulated)", values: {sndr_db: 27.6 dB, power: 3.72 mW}}
  slow_sine:
    description: 40 MS/s, with one cycle in the record. The other points give the power at the corners
    bench:
      input_frequency: 678 kHz
      ramp: 1 us
      measure: [power]
      measure_nominal: [sndr_db, enob, sfdr_db, startup_time, area]
    extra_points:
      - {corner: ff_ll, vdd: 1.98, temp: 85}
      - {corner: sf_ll, vdd: 1.98, temp: 85}
      - {corner: ss_hh, vdd: 1.62, temp: -40}
    limits: {sndr_db: {nominal: {min: 34.8 dB}}}
    published:
      - {source: "Assem 2016, §3.2.2 (65 nm, simulated, at 10 Hz)", values: {sndr_db: 34.8 dB, power: 3.72 mW}}

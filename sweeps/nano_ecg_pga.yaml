format_version: 1
name: nano_ecg_pga
circuit: {use: nano_ecg_pga}
bench:
  measure: [gain_db, highpass, bandwidth, noise_rms_corrected, nef_corrected, cmrr_db, psrr_db, offset,
            loop_phase_margin, idd, power, saturation_margin]
  measure_nominal: [input_impedance, electrode_offset, area]
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [0, 27, 70]
passive_corners: [ll, hh]
monte_carlo: {samples: 100, seed: 1, vary: mismatch}
limits:
  highpass: {max: 0.5 Hz}
  bandwidth: {min: 45 Hz}
  noise_rms_corrected: {nominal: {max: 23 uV}}
  loop_phase_margin: {min: 60 deg}
  idd: {nominal: {max: 10 nA}}
  saturation_margin: {min: 0}
published:
  - {source: "Agarwala et al., table VII (65 nm at 0.6 V, measured)", values: {noise_rms_corrected: 23 uV, idd: 5 nA, power: 3 nW}}
tests:
  gain_40:
    limits: {gain_db: {min: 39.5 dB, max: 40.5 dB}}
  gain_33:
    bench: {tie: {g1: vdd, g0: vss}}
    limits: {gain_db: {min: 32.83 dB, max: 33.83 dB}}
  gain_27:
    bench: {tie: {g1: vss, g0: vdd}}
    limits: {gain_db: {min: 26.17 dB, max: 27.17 dB}}
  gain_20:
    bench: {tie: {g1: vss, g0: vss}}
    limits: {gain_db: {min: 19.5 dB, max: 20.5 dB}}
  large_signal:
    description: Distortion and start-up at 40 dB
    bench: {measure: [thd_db, startup_time], measure_nominal: [], thd_input: 2 mV, thd_frequency: 10 Hz, ramp: 1 ms}
    limits: {thd_db: {max: -40 dB}, highpass: null, bandwidth: null, noise_rms_corrected: null, loop_phase_margin: null, idd: null}

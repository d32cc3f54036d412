format_version: 1
name: reuse_ina
circuit: {use: reuse_ina}
bench:
  measure: [gain_db, noise_rms, noise_rms_corrected, noise_density, nef, nef_corrected, nef_band, pef, cmrr_db, psrr_db,
            offset, ripple, cm_error, idd, power, saturation_margin]
  measure_nominal: [bandwidth, input_impedance, electrode_offset, cmrr_imbalance_db, noise_rms_electrode, area]
  imbalance: {resistance: 51 kohm, capacitance: 47 nF, pads: 5 pF}
  electrode: {series: 2 kohm, parallel: 2 Mohm, capacitance: 50 nF}
  ecg: 1 mV
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [0, 27, 70]
passive_corners: [ll, hh]
monte_carlo: {samples: 100, seed: 1, vary: mismatch, measure: [gain_db, noise_rms_corrected, nef_corrected, cmrr_db, psrr_db,
              offset, ripple, cm_error, idd, saturation_margin]}
limits:
  gain_db: {min: 31 dB, max: 33 dB}
  noise_rms_corrected: {nominal: {max: 0.5 uV}}
  nef_corrected: {max: 2.4, nominal: {max: 2.0}}
  cmrr_db: {min: 90 dB}
  psrr_db: {min: 70 dB}
  saturation_margin: {min: 0}
tests:
  running: {}
  start_up:
    description: With 5 mV at the input, so that the outputs settle only once the gain is there
    bench: {ramp: 1 ms, dc_input: 5 mV, measure: [startup_time], measure_nominal: [], ecg: null}
    sweep: {corner: tt, vdd: 1.8, temp: 27}
    passive_corners: []
    monte_carlo: null
    limits: {gain_db: null, noise_rms_corrected: null, nef_corrected: null, cmrr_db: null, psrr_db: null, saturation_margin: null}
    published: []
published:
  # Each author has their own band and NEF convention. Wattanapanitch's figures are as Das lists them in table 2.12.
  - source: Das 2012 (180 nm, post-layout simulation; the chip failed)
    values: {gain_db: 32.65, idd: 2 uA, noise_rms_corrected: 0.69 uV, noise_density: 39.89 nV/rtHz, nef_corrected: 2.8, pef: 15.7,
             cmrr_db: 105}
  - {source: Wattanapanitch et al. 2007 (0.5 µm), values: {gain_db: 40.85, idd: 2.7 uA, noise_density: 31 nV/rtHz, nef_corrected: 2.67, pef: 20.1}}
  - {source: "Shen, Lu and Sun 2018 (sixfold reuse, not chopped)", values: {nef_corrected: 1.07}}

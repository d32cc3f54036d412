format_version: 1
name: chopper_ina
circuit: {use: chopper_ina}
bench:
  measure: [gain_db, noise_rms, noise_rms_corrected, noise_density, nef, nef_corrected, nef_band, pef, cmrr_db, psrr_db,
            offset, ripple, cm_error, idd, power, saturation_margin]
  measure_nominal: [bandwidth, input_impedance, electrode_offset, noise_rms_unchopped, noise_rms_electrode, area]
  electrode: {series: 2 kohm, parallel: 2 Mohm, capacitance: 50 nF}
  ecg: 1 mV
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [0, 27, 70]
extra_points: [{corner: ll}, {corner: hh}]
monte_carlo: {samples: 100, seed: 1, vary: mismatch, measure: [gain_db, cmrr_db, psrr_db, offset, ripple, cm_error, idd]}
limits:
  gain_db: {min: 31 dB, max: 33 dB}
  idd: {nominal: {max: 2.5 uA}}
  noise_rms_corrected: {max: 1 uV, nominal: {max: 0.69 uV}}
  nef_corrected: {nominal: {max: 3.05}}
  cmrr_db: {min: 80 dB}
  psrr_db: {min: 60 dB}
  saturation_margin: {min: 0}
published:
  # The others are as Das lists them in table 2.12. Each author has their own band and NEF convention.
  # PEF is NEF² times the listed power over the listed current.
  - source: Das 2012 (180 nm, post-layout simulation)
    values: {gain_db: 32.65, idd: 2 uA, noise_rms: 0.69 uV, noise_rms_unchopped: 2.1 uV, noise_density: 39.89 nV/rtHz,
             nef: 2.8, pef: 15.7, cmrr_db: 105}
  - {source: Wattanapanitch et al. 2007 (0.5 µm), values: {gain_db: 40.85, idd: 2.7 uA, noise_density: 31 nV/rtHz, nef: 2.67, pef: 20.1}}
  - {source: Denison et al. 2007 (0.8 µm), values: {gain_db: 40, idd: 1 uA, noise_density: 94 nV/rtHz, nef: 4.6, pef: 42.3, cmrr_db: 100}}
  - {source: Fan et al. 2011 (65 nm), values: {gain_db: 40, idd: 1 uA, noise_density: 60 nV/rtHz, nef: 3.3, pef: 19.6, cmrr_db: 134}}

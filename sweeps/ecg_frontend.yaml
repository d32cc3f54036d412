format_version: 1
name: ecg_frontend
circuit: {use: ecg_frontend}
bench:
  measure: [gain_db, saturation_margin]
  measure_nominal: [noise_rms_corrected]
  imbalance: {resistance: 51 kohm, capacitance: 47 nF, pads: 5 pF}
  electrode: {series: 1 kohm, parallel: 51 kohm, capacitance: 47 nF}
  thd_input: 2 mV
  ramp: 1 ms
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [0, 27, 70]
passive_corners: [ll, hh]
monte_carlo: {samples: 30, seed: 1, vary: mismatch}
limits:
  gain_db: {min: 35.5 dB, max: 36.5 dB}
  highpass: {min: 0.35 Hz, max: 0.65 Hz}
  bandwidth: {min: 105 Hz, max: 195 Hz}
  saturation_margin: {min: 0}
tests:
  gain_1:
    description: 36 dB, on gel electrodes
    bench:
      measure: [gain_db, highpass, bandwidth, input_impedance, noise_rms, noise_rms_corrected, thd_db, mains_rejection_db,
                mains_residue, cmrr_imbalance_db, cmrr_db, psrr_db, drive_gain_db, drive_ugf, drive_phase_margin,
                cm_phase_margin, offset, idd, power, saturation_margin]
      measure_nominal: [electrode_offset, offset_recovery_time, startup_time, noise_rms_electrode, nef_corrected, area]
      thd_frequency: 0.67 Hz  # 40 beats a minute, where the high-pass distorts most
      offset_step: 300 mV
      ecg: 1 mV
    monte_carlo: {samples: 100}
    limits:
      electrode_offset: {nominal: {min: 300 mV}}
      input_impedance: {min: 100 Mohm}
      noise_rms_corrected: {nominal: {max: 1 uV}}
      thd_db: {max: -40 dB}
      mains_rejection_db: {min: 100 dB}
      drive_phase_margin: {min: 60}
      cm_phase_margin: {min: 60}
      idd: {nominal: {max: 8 uA}}
  gain_2:
    description: 42 dB
    bench: {tie: {gain0: vdd}}
    limits: {gain_db: {min: 41.5 dB, max: 42.5 dB}}
  gain_4:
    description: 48 dB
    bench: {tie: {gain1: vdd}}
    limits: {gain_db: {min: 47.5 dB, max: 48.5 dB}}
  gain_8:
    description: 54 dB
    bench: {tie: {gain0: vdd, gain1: vdd}, thd_frequency: 40 Hz}
    limits:
      gain_db: {min: 53.5 dB, max: 54.5 dB}
      noise_rms_corrected: {nominal: {max: 1 uV}}
      thd_db: {max: -40 dB}
  offset_up: &offset
    description: An electrode offset of 300 mV
    bench: {dc_input: 300 mV, measure_nominal: []}
    limits:
      noise_rms_corrected: {nominal: {max: 2 uV}}
      mains_rejection_db: {min: 100 dB}
      drive_phase_margin: {min: 60}
  offset_down:
    <<: *offset
    description: An electrode offset of −300 mV
    bench: {dc_input: -300 mV, measure_nominal: []}
  dry:
    description: Three dry electrodes
    bench:
      electrode: {series: 10 kohm, parallel: 1 Mohm, capacitance: 10 nF}
      measure: [mains_residue, drive_phase_margin]
      measure_nominal: [noise_rms_electrode]
    # The spec's own limits are on figures without electrodes, which here would only repeat those of gain_1.
    limits: {drive_phase_margin: {min: 60}, gain_db: null, highpass: null, bandwidth: null, saturation_margin: null}
published:
  - {source: "Assem 2016 (discrete parts, measured)", values: {gain_db: 47.6, highpass: 0.5 Hz, bandwidth: 100 Hz}}
  - {source: "Schönle 2017 (in 1 to 100 Hz)", values: {noise_rms_corrected: 0.89 uV}}

format_version: 1
name: dda_ina
circuit: {use: dda_ina}
bench:
  measure: [gain_db, bandwidth, loop_phase_margin, noise_rms_corrected, nef_corrected, cmrr_db, psrr_db, offset, ripple, idd,
            power, saturation_margin]
  measure_nominal: [loop_gain_db, loop_gain_margin_db, noise_density, noise_rms_unchopped, psrr_vss_db, cmrr_imbalance_db,
                    input_impedance, electrode_offset, startup_time, area]
  imbalance: {resistance: 51 kohm, capacitance: 47 nF, pads: 5 pF}
  ramp: 1 ms
  ecg: 1 mV
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [0, 27, 70]
passive_corners: [ll, hh]
monte_carlo: {samples: 100, seed: 1, vary: mismatch, measure: [gain_db, loop_phase_margin, cmrr_db, psrr_db, offset, ripple,
              idd, saturation_margin]}
limits:
  noise_rms_corrected: {nominal: {max: 4.2 uV}}
  nef_corrected: {nominal: {max: 11.5}}
  idd: {nominal: {max: 1.5 uA}}
  cmrr_db: {min: 80 dB}
  psrr_db: {min: 60 dB}
  loop_phase_margin: {min: 60 deg}
  saturation_margin: {min: 0}
tests:
  gain_20db:
    description: high_gain is low, for ECG
    limits:
      gain_db: {min: 19.5 dB, max: 20.5 dB}
      bandwidth: {nominal: {min: 3.9 kHz}}
    published:
      - source: Das 2012 (350 nm, post-layout simulation)
        values: {gain_db: 21.6, bandwidth: 4.96 kHz, idd: 1 uA, noise_rms_corrected: 4.93 uV, noise_density: 288.5 nV/rtHz,
                 nef_corrected: 13.6}
      - source: Das 2012 (350 nm, measured)
        values: {gain_db: 19.5, bandwidth: 3.9 kHz, idd: 2.8 uA, noise_density: 240 nV/rtHz}
  gain_40db:
    description: high_gain is high, for EEG
    bench:
      tie: {high_gain: vdd}
      measure: [gain_db, loop_phase_margin, cmrr_db, psrr_db, offset, ripple, idd, saturation_margin]
      measure_nominal: [bandwidth, noise_rms_corrected, nef_corrected, noise_density, loop_gain_db, loop_gain_margin_db,
                        startup_time]
    limits:
      gain_db: {min: 39.5 dB, max: 40.5 dB}
      bandwidth: {nominal: {min: 450 Hz}}
    published:
      - source: Das 2012 (350 nm, post-layout simulation)
        values: {gain_db: 40.8, bandwidth: 451.2 Hz, idd: 1 uA, noise_rms_corrected: 4.53 uV, noise_density: 265 nV/rtHz}
  dc_input:
    description: What −20 mV between the inputs costs at 20 dB. The divider then draws its current from ref
    bench:
      dc_input: -20 mV
      measure: [gain_db, noise_rms_corrected, cmrr_db, psrr_db, idd, power, saturation_margin]
      measure_nominal: []
    sweep: {corner: tt, vdd: 1.8, temp: 27}
    passive_corners: []
    monte_carlo: null
    # The limits on noise and CMRR are for inputs without an offset. Here those figures are only reported.
    limits: {gain_db: {min: 19.5 dB, max: 20.5 dB}, noise_rms_corrected: null, nef_corrected: null, cmrr_db: null,
             loop_phase_margin: null}

format_version: 1
name: integrating_tia
circuit: {use: integrating_tia}
bench: {measure: [transimpedance]}
limits:
  transimpedance: {min: 0.8 * 2 * t_integrate / c_feedback, max: 1.2 * 2 * t_integrate / c_feedback}
# A point takes 15 s or more. The first test has the skewed corners at the ends of supply and temperature, where its
# extremes lie, and the others have the hardest.
extra_points:
  - {corner: fs_ll, vdd: 1.62, temp: 70}   # the most swing, and the most leakage
  - {corner: ff_hh, vdd: 1.62, temp: 70}   # the least headroom at the start of the swing
tests:
  cancelling:
    description: Both halves, in the dark
    bench:
      measure: [transimpedance, noise_rms, noise_rms_corrected, ambient_rejection_db, lamp_rejection_db, power, saturation_margin]
      measure_nominal: [dynamic_range_db, full_scale_snr_db, startup_time, area]
      ramp: 1 ms
    sweep:
      corner: [ff_ll, ff_hh, ss_ll, ss_hh, sf_ll, sf_hh, fs_ll, fs_hh]
      vdd: [1.62, 1.98]
      temp: [0, 70]
    nominal: {corner: tt, vdd: 1.8, temp: 27}
    extra_points: []
    limits:
      noise_rms_corrected: {max: 79.4 pA}  # 82 dB under 1 uA
      ambient_rejection_db: {min: 50 dB}
      lamp_rejection_db: {min: 34.1 dB, max: 36.1 dB}  # 2 sin(pi * 100 Hz * 28 us) is -35.1 dB
      power: {nominal: {max: 300 uW}}
      saturation_margin: {min: 0}
    published:
      - {source: "Schönle 2017, table 4.4 and §4.8.2 (130 nm, 1.2 V, measured)", values: {dynamic_range_db: 82, ambient_rejection_db: 50, power: 300 uW}}
  single:
    description: One half alone, in the dark
    bench: {clocks: {dark: null}, tie: {dark: vss}}
    limits: {dynamic_range_db: {min: 86 dB}}
    published:
      - {source: "Schönle 2017, table 4.4", values: {dynamic_range_db: 86}}
  linearity:
    description: Pulses of 0 to 1 uA
    bench: {photodiode: {dc: 0.5 uA}}
    limits: {sfdr_db: {min: 75 dB}}
    published:
      - {source: "Schönle 2017, §4.8.2", values: {sfdr_db: 80}}
  mismatch:
    description: Pulses of 0.5 uA
    bench: {photodiode: {dc: 0.5 uA}, measure: [transimpedance, noise_rms_corrected]}
    extra_points: [{corner: ss, vdd: 1.62, temp: 0}]  # the slowest switches
    monte_carlo: {samples: 8, seed: 1, vary: mismatch}
    limits:
      psrr_db: {min: 70 dB}
      ambient_rejection_db: {min: 50 dB}
      lamp_rejection_db: {min: 34.1 dB, max: 36.1 dB}
      saturation_margin: {min: 0}
    published:
      - {source: "Schönle 2017, §4.8.2", values: {psrr_db: 77}}
  full_swing:
    description: Pulses of 1 uA, so close together that the far end of the swing counts in the saturation margin
    params: {pulse_rate: 10 kHz}
    bench: {photodiode: {dc: 1 uA}}
    limits: {saturation_margin: {min: 0}}
  gain_1m:
    description: 1 MΩ
    params: {t_integrate: 16.8 us}
  gain_90m:
    description: 90 MΩ by time alone. In the dark, the output stays at the start of its swing for most of the period
    params: {t_integrate: 1.512 ms, pulse_rate: 300 Hz}
    bench: {full_scale: 14 nA, measure_nominal: [dynamic_range_db]}
    limits: {saturation_margin: {min: 0}}
  least_feedback:
    description: 90 MΩ from 2.1 pF
    params: {c_feedback: 2.1 pF, t_integrate: 94.5 us}
    bench: {full_scale: 14 nA, measure_nominal: [dynamic_range_db]}

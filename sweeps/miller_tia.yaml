format_version: 1
name: miller_tia
circuit: {use: miller_tia}
bench:
  measure: [transimpedance, code, noise_rms, noise_rms_corrected, total_power]
# A clocked point takes 20 s, so those tests have the hardest points. The four gains have them all.
extra_points:
  - {corner: ff_ll, vdd: 1.98, temp: 70}
  - {corner: ss_hh, vdd: 1.62, temp: 0}
  - {corner: fs_ll, vdd: 1.62, temp: 70}
  - {corner: sf_hh, vdd: 1.62, temp: 0}
limits:
  transimpedance:
    min: 0.8 * r_gain * t_integrate / (r_integrator * c_integrator)
    max: 1.2 * r_gain * t_integrate / (r_integrator * c_integrator)
  noise_rms_corrected: {max: 486 pA}
published:
  - source: Pamula 2017, table I (180 nm, 1.2 V, measured)
    values: {noise_rms_corrected: 486 pA, total_power: 158.8 uW}
tests:
  always_on:
    description: 128 pulses of 1.6 uA a second, at 50 kΩ
    bench: {measure_nominal: [snr_db, ambient_rejection_db, sfdr_db, psrr_db, startup_time, area], ramp: 1 ms}
    limits: {total_power: {nominal: {max: 159 uW}}, saturation_margin: {min: 0}}
  power_down:
    description: The same, enabled for 76 us around each pulse
    bench:
      tie: {en: null}
      clocks: {en: {delay: 1 us, duty: (t_wake + t_integrate + 15 us) * pulse_rate}}
    monte_carlo: {samples: 8, seed: 1, vary: mismatch}
    limits: {total_power: {nominal: {max: 15 uW}}}
    published: []
  plain_sampling:
    description: The TIA's output, sampled as the integration ends
    bench: {pins: {out: tia}, tie: {tia: null, out: open}, sample_at: t_wake + t_integrate}
    extra_points: []
    limits: {transimpedance: null, noise_rms_corrected: null}
    published: []
  gain_10k: &static
    description: The TIA at 10 kΩ and 22 pF, with the integrator as its load
    params: {r_gain: 10 kohm, c_feedback: 22 pF}
    bench:
      period: null
      clocks: null
      pulse: null
      sample_at: null
      pins: {out: tia}
      tie: {tia: null, out: open, integrate: vdd, reset: vdd}
      loops: {tia: {at: XTIA.inn}, integrator: {at: XSI.XOTA.inn}}
      measure: [transimpedance, bandwidth, tia_phase_margin, integrator_phase_margin, saturation_margin]
    sweep:
      corner: [tt, ff, ss, sf, fs]
      vdd: [1.62, 1.8, 1.98]
      temp: [0, 27, 70]
    passive_corners: [ll, hh]
    extra_points: []
    monte_carlo: {samples: 30, seed: 1, vary: mismatch}
    limits:
      transimpedance: {min: 0.8 * r_gain, max: 1.2 * r_gain}
      noise_rms_corrected: null
      tia_phase_margin: {min: 60}
      integrator_phase_margin: {min: 60}
      saturation_margin: {min: 0}
    published: []
  gain_50k:
    <<: *static
    description: At 50 kΩ and 16 pF
    params: {r_gain: 50 kohm, c_feedback: 16 pF}
  gain_100k:
    <<: *static
    description: At 100 kΩ and 10 pF
    params: {r_gain: 100 kohm, c_feedback: 10 pF}
  gain_250k:
    <<: *static
    description: At 250 kΩ and 6 pF
    params: {r_gain: 250 kohm, c_feedback: 6 pF}

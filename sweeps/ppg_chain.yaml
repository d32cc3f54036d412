format_version: 1
name: ppg_chain
description: What the LED driver and the integrating receiver cost in heart rate, SpO2 and pulse delay.
ppg_chain:
  driver: led_hbridge.yaml
  receiver: integrating_tia.yaml
  # recording: {file: a103l.hea, lead: PLETH, ecg: II}
  led_current: 50 mA
  transmission: 13 ppm
  perfusion: 2 %
  ambient: {level: 200 nA, ripple: 10 %, flicker: 30 %}
  adc: {bits: 12, range: 1.8 V, rate: 128 Hz}
monte_carlo: {samples: 4, seed: 1, vary: mismatch}
limits:
  hr_within_10: {min: 80 %}
  hr_sine_error_8: {max: 3 bpm}
  hr_sine_error_10: {max: 3 bpm}
  hr_sine_error_30: {max: 10 bpm}
  spo2_error: {max: 0.5 %}
  spo2_noise: {max: 0.2 %}
  delay_error: {max: 4 ms}
published:
  - source: Pamula 2017 (heart rate, measured), Schönle 2017 (his aims for SpO2) and Assem 2016 (delay)
    values: {hr_sine_error_30: 10 bpm, spo2_error: 0.5 %, spo2_noise: 0.2 %, delay_error: 4 ms}

format_version: 1
name: ecg_chain
description: What the ECG front end costs in beats found.
ecg_chain:
  front_end: ecg_frontend.yaml  # its bench has the body, and so the mains
  test: gain_4
  # recording: {file: 100.hea, lead: MLII}
  electrode_offset: 300 mV
  adc: {bits: 12, range: 1.8 V, rate: 250 Hz}
monte_carlo: {samples: 100, seed: 1, vary: mismatch}
limits:
  sensitivity: {min: 99.5 %}
  predictivity: {min: 99.5 %}
published:
  - source: Assem 2016, on his own signals
    values: {sensitivity: 98.1 %, predictivity: 98.7 %, sensitivity_light: 95.4 %, predictivity_light: 95.8 %}

format_version: 1
name: led_hbridge
circuit: {use: led_hbridge}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [2.97, 3.3, 3.63]
  temp: [-40, 27, 85]
extra_points: [{corner: ll}, {corner: hh}]
monte_carlo: {samples: 30, seed: 1, vary: mismatch, measure: [current, smallest_step, inl, dnl]}
limits:
  max_current: {min: 100 mA}
  smallest_step: {min: 0}
  current_error: {max: 2 %}
  compliance_half: {nominal: {min: 2.85 V}}
  compliance_full: {nominal: {min: 2.45 V}}
  loop_gain_db: {nominal: {min: 60 dB}}
  loop_phase_margin: {min: 55}
  settling_time: {max: 5 us}
  overshoot: {max: 10 %}
  shoot_through: {max: 5 mA}  # gate charging only; a conducting leg would draw 50 mA or more
  voltage_stress: {max: 100 %}
published:
  - source: Schönle 2017, §4.6
    values: {max_current: 100 mA, compliance_half: 2.91 V, compliance_full: 2.5 V, loop_gain_db: 70, loop_ugf: 1 MHz}

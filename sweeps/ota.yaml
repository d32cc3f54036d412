format_version: 1
name: ota
circuit: {use: folded_cascode_ota}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
extra_points: [{corner: ll}, {corner: hh}]
limits:
  gain_db: {min: 90 dB, nominal: {min: 100 dB}}
  phase_margin: {min: 60}
  idd: {nominal: {max: 2.5 uA}}
  saturation_margin: {min: 0}

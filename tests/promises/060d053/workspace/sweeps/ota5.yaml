# yaml-language-server: $schema=afekit.schema.json
# A draft. Check each pin's role and level, then add `limits:`.
format_version: 1
name: ota5
circuit: {netlist: ../own/ota5.spice, subckt: ota5}
bench:
  kind: amplifier
  pins: {vdd: vdd, vss: vss, inp: inp, inn: inn, out: out}
  bias: {ibias: 10 uA}
  vcm: vdd/2
  load: 1 pF
  noise_band: [1 Hz, 10 kHz]
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]

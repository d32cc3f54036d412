description: The link's receiver
circuit: {netlist: tia.spice}
bench:
  kind: transimpedance
  pins: {cathode: in, out: out, vdd: vdd, vss: vss}
  vout: 0
  photodiode: {capacitance: 50 pF, shunt: 100 Mohm, dc: 100 nA}

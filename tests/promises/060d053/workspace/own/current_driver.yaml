description: The link's driver
circuit: {netlist: sink.spice}
bench:
  kind: current_driver
  pins: {outn: out, forward: on, code: [d0, d1], vdd: vdd, vss: vss}
  compliance: {low: 20 mA}
sweep: {vdd: 3.3}

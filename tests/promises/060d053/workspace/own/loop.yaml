description: A periodic point
circuit: {netlist: ring.spice}
bench:
  kind: loop
  pins: {vdd: vdd, vss: vss}
  tie: {b: open}
  period: 1 ms
  loops: {main: {at: X1.a}}

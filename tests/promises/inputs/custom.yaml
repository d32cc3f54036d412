description: A failed point, since 0.9 V never reaches 1 V
circuit: {netlist: lag.spice}
params: {r: 1 kohm, c: 1 nF}
bench:
  kind: custom
  analyses: {step: {kind: tran, stop: 10 us, step: 50 ns}}
  measurements: {delay: {of: step, value: "rises(v(out), 1)", unit: s, plot: v(out)}}
sweep: {vdd: [0.9, 1.8, 2]}

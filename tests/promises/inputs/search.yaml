description: A search, and a tuned param
circuit: {netlist: divider.spice}
params: {upper: 2 kohm, lower: 1 kohm}
bench:
  kind: custom
  analyses: {bias: {kind: op}}
  measurements:
    level: {of: bias, value: v(out), unit: V}
    drawn: {of: bias, value: -i(VS), unit: A}
tune: {lower: {metric: level, target: 0.6 V, between: [100 ohm, 10 kohm]}}
limits: {level: {min: 0.5 V}}
optimize: {minimize: drawn, vary: {upper: [1 kohm, 4 kohm]}, designs: 4}

description: A swept param and a missed limit
circuit: {netlist: phases.spice}
bench: {kind: clock, period: 10 us, pins: {clk: clk, phases: [p1, p2], vdd: vdd, vss: vss}}
sweep: {high: [4.9 us, 5.07 us]}
limits: {dead_time: {min: 10 ns}}

format_version: 1
description: Two-phase non-overlapping clock generator
structure:
  stages: [4, 2, 6, 8, 12, 16, 24, 32]  # slow inverters in each loop
params:
  dead_time: 40 ns
  l_delay: 5.2     # µm; sizing finds it
  w_buffer: 1    # µm
tune:
  l_delay: {metric: dead_time, target: dead_time, between: [0.15, 20]}
bench:
  kind: clock
  pins: {clk: clk, phases: [p1, p2], complements: [p1b, p2b], vdd: vdd, vss: vss}
  period: 200 us
  load: 50 fF

format_version: 1
description: Successive-approximation converter of 6 to 12 bits, with a split capacitor array
structure:
  bits: [12, 6, 7, 8, 9, 10, 11]
params:
  rate: 1 kHz
  c_unit: 4 pF      # large, since the array holds a sample for a whole period
  c_drain: 800 fF   # these two are the comparator's
  w_tail: 1.05
bench:
  kind: adc
  pins: {inp: in, clk: clk, vdd: vdd, vss: vss}
  tie: {vref: vdd, vcm: vdd/2, done: open}
  range: [0, vdd]
  # A cycle for each bit, and one in which start is high and the array follows the input.
  period: 1 / rate
  cycles: steps
  edge: 200 ps
  sample_at: (steps - 1.1) / steps / rate
  clocks:
    start: {delay: (steps - 0.95) / steps / rate, duty: 0.9 / steps, edge: 200 ps}
  logic: gates
variants:
  - when: {bits: 6}
    params: {steps: 7}
    bench: {pins: {code: [d0, d1, d2, d3, d4, d5]}}
  - when: {bits: 7}
    params: {steps: 8}
    bench: {pins: {code: [d0, d1, d2, d3, d4, d5, d6]}}
  - when: {bits: 8}
    params: {steps: 9}
    bench: {pins: {code: [d0, d1, d2, d3, d4, d5, d6, d7]}}
  - when: {bits: 9}
    params: {steps: 10}
    bench: {pins: {code: [d0, d1, d2, d3, d4, d5, d6, d7, d8]}}
  - when: {bits: 10}
    params: {steps: 11}
    bench: {pins: {code: [d0, d1, d2, d3, d4, d5, d6, d7, d8, d9]}}
  - when: {bits: 11}
    params: {steps: 12}
    bench: {pins: {code: [d0, d1, d2, d3, d4, d5, d6, d7, d8, d9, d10]}}
  - when: {bits: 12}
    params: {steps: 13}
    bench: {pins: {code: [d0, d1, d2, d3, d4, d5, d6, d7, d8, d9, d10, d11]}}

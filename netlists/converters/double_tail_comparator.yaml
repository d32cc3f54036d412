format_version: 1
description: Dynamic double-tail comparator whose noise is set by two capacitors
params:
  c_drain: 800 fF   # 22 to 800 fF
  t_decide: 50 ns   # at the nominal point
  w_tail: 1.05      # µm
bench:
  kind: comparator
  pins: {inp: inp, inn: inn, clk: clk, outp: outp, outn: outn, vdd: vdd, vss: vss}
  period: 1 us
  overdrive: 100 uV
  load: 10 fF
tune:
  w_tail: {metric: delay, target: t_decide, between: [0.45, 6]}

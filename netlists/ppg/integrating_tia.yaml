format_version: 1
description: Integrating TIA for pulsed PPG, with offset storage and subtraction of ambient light
parts: {XOTA: folded_cascode_ota, XCLOCK: nonoverlap_clock}
structure: {input: pmos, output: differential, cmfb: external, resistors: [steady, dense], stages: [2]}
params:
  c_feedback: 33.6 pF      # on each side
  c_offset: 25.2 pF
  c_compensation: 100 pF   # on each output; it limits the bandwidth of the OTA's noise
  v_start: 0.33 V          # how far from ref each output starts
  t_integrate: 21 us
  t_apart: t_integrate + 7 us  # from the start of the lit half to that of the dark one
  t_lead: 3 us             # how long the LED is on before that
  pulse_rate: 600 Hz
  c_photodiode: 10 pF
  w_input: 16              # um
  c1: 2 pF
  c2: 2 pF
  l_delay: 2
  i_ref: 2.5 uA
  units: 6
  fold: 3
  v_degeneration: 0.1 V
  v_sink: 0.16 V
  v_source: 0.25 V
  v_pair: 0.2 V
sizing:
  pair: {gm_id: 16, l: 1 um}
  pair_cascode: {gm_id: 16, l: 0.7 um}
  sink: {gm_id: 16, l: 3 um}
  sink_cascode: {gm_id: 22, l: 1 um}
  source_cascode: {gm_id: 17, l: 1.5 um}
  source: {gm_id: 14, l: 4 um}
  bias_sink: {gm_id: 14, l: 4 um}
  source_diode: {gm_id: 17, l: 1.5 um}
  pair_diode: {gm_id: 16, l: 0.7 um}
bench:
  kind: transimpedance
  pins: {cathode: cathode, anode: anode, outp: outp, outn: outn, vdd: vdd, vss: vss}
  tie: {ref: vdd/2, low: vdd/2 - v_start, high: vdd/2 + v_start}
  bias: {ibias: -i_ref}
  photodiode: {capacitance: c_photodiode, shunt: 1 Gohm}
  period: 1 / pulse_rate
  clocks:
    run: {delay: 2 us, duty: (t_apart + t_integrate + 15 us) * pulse_rate}
    light: {delay: 7 us, duty: t_integrate * pulse_rate, edge: 1 ns}
    dark: {delay: 7 us + t_apart, duty: t_integrate * pulse_rate, edge: 1 ns}
  pulse: {delay: 7 us - t_lead, width: t_lead + t_integrate + 0.1 us}
  sample_at: 16 us + t_apart + t_integrate
  gain_frequency: 1 Hz
  noise_band: [0.1 Hz, pulse_rate / 2]
  signal: 0.5 uA
  full_scale: 1 uA

format_version: 1
description: Regulated-cascode TIA with a coarse current DAC and an analog fine loop, for PPG
structure:
  chopping: ["off", "on"]
  bits: [6]
  stages: [2]  # of the chopper's clock generator
params:
  i_ref: 25 nA         # half a step of the DAC
  bias_units: 3        # the reference current, in i_ref
  load_units: 4        # each side's current, in i_ref
  regulator_units: 2
  r_gain: 3.8 Mohm
  v_load: 246 mV       # from vdd down to the outputs
  v_dac: 38 mV         # across the sinks' resistors
  c_input: 25 pF       # on chip, beside the photodiode
  c_slow: 470 nF       # off chip
  c_photodiode: 50 pF
  i_dc: 1.8 uA
bench:
  kind: transimpedance
  pins: {cathode: inp, anode: inn, outp: outp, outn: outn, code: [d0, d1, d2, d3, d4, d5], vdd: vdd, vss: vss}
  bias: {ibias: -bias_units * i_ref}
  capacitors: {slowp: c_slow, slown: c_slow}
  photodiode: {capacitance: c_photodiode, shunt: 1 Gohm, dc: i_dc}
  load: 2 pF
  noise_band: [0.55 Hz, 5 Hz]
  signal: 40 nA
  saturated: [XMCGP, XMCGN, XMREGP, XMREGN, XMRLP, XMRLN, XMLOADP, XMLOADN, XMFINEP, XMFINEN, XMETP, XMETN, XMEAP, XMEAN,
              XMEBP, XMEBN, XMEDP, XMEDN, XMB1, XMB3]
  loops:
    regulation: {at: XMREGP.g, against: XMREGN.g, gain_frequency: 100 Hz}
    fine: {at: XMFINEP.g, against: XMFINEN.g, gain_frequency: 0.01 Hz}
sizing:
  source: {devices: [XMREF, XMB1, XMRLP, XMRLN, XMLOADP, XMLOADN, XMP0, XMP1, XMP2, XMP3, XMP4, XMP5], current: bias_units * i_ref, gm_id: 17.5, l: 19 um}
  sink: {devices: [XMB2, XMB3, XMETP, XMETN, XMN0, XMN1, XMN2, XMN3, XMN4, XMN5], current: bias_units * i_ref, gm_id: 26, l: 12 um}
  common_gate: {devices: [XMCGP, XMCGN], current: load_units * i_ref, gm_id: 26, l: 1 um}
  regulator: {devices: [XMREGP, XMREGN], current: regulator_units * i_ref, gm_id: 26, l: 1 um}
  # The fine loop sets these currents to the load's plus what the DAC leaves, up to half a step either way.
  fine: {devices: [XMFINEP, XMFINEN], current: load_units * i_ref, gm_id: 21, l: 12 um}
  error_pair: {devices: [XMEAP, XMEBP, XMEAN, XMEBN], current: i_ref / 2, gm_id: 27, l: 8 um}
  error_load: {devices: [XMECP, XMEDP, XMECN, XMEDN], current: i_ref / 2, gm_id: 20, l: 8 um}
variants:
  - when: {chopping: "on"}
    params: {f_chop: 1 kHz, l_delay: 1, w_buffer: 0.5, c_slow: 680 nF}
    bench:
      period: 1 / f_chop
      clocks: {clk: {}}
      loops: {regulation: null}

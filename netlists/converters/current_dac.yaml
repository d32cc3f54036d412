format_version: 1
description: Current DAC of 5 bits that sources up to 10 uA, with less than its shot noise
params:
  i_ref: 5.16 uA
  ref_units: 16            # an LSB is i_ref over this
  v_degeneration: 0.28 V   # across each source's resistor
  v_cascode: 0.18 V        # between the gates of a source and of its cascode
sizing:
  source: {devices: [XREF.XMSOURCE], current: i_ref, gm_id: 14, l: 6 um}
  cascode: {devices: [XREF.XMCASCODE], current: i_ref, gm_id: 16, l: 2 um}
bench:
  kind: dac
  output: current
  pins: {code: [d0, d1, d2, d3, d4], out: out, vdd: vdd, vss: vss}
  bias: {ibias: -i_ref}
  noise_band: [0.1 Hz, 16 kHz]   # what a receiver that integrates for 30.5 us takes in
  saturated: [XREF.XMSOURCE, XREF.XMCASCODE]
  saturated_when_on: [XB0.XMSOURCE, XB1.XMSOURCE, XB2.XMSOURCE, XB3.XMSOURCE, XB4.XMSOURCE,
                      XB0.XMCASCODE, XB1.XMCASCODE, XB2.XMCASCODE, XB3.XMCASCODE, XB4.XMCASCODE]
schematic:
  current_dac: {labels: [gate, ibias, off0, off1, off2, off3, off4]}

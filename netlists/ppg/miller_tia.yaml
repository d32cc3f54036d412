format_version: 1
description: Resistive TIA around a Miller OTA, with a current DAC, a switched integrator and power-down, for pulsed PPG
parts: {XDAC: current_dac}
params:
  r_gain: 50 kohm
  c_feedback: 16 pF
  r_integrator: 30 kohm
  c_integrator: 100 pF
  t_integrate: 30.5 us
  t_lead: 6 us          # how long the LED is on before that
  t_wake: 30.5 us       # from en to the start of integration
  pulse_rate: 128 Hz
  c_photodiode: 150 pF
  i_dc: 1.6 uA
  i_ref: 1.29 uA
  ref_units: 4
  i_unit: 2 uA          # of the OTAs
  tia_pair_units: 4
  tia_units: 17
  integrator_units: 10
  v_mirror: 0.17 V      # across the resistors of their mirrors
  c_miller: 1.2 pF
  r_zero: 58 kohm
  c_miller_integrator: 4 pF
  r_zero_integrator: 5 kohm
sizing:
  pair: {devices: [XTIA.XM1, XTIA.XM2], current: tia_pair_units * i_unit, gm_id: 18, l: 1.5 um}
  mirror: {devices: [XTIA.XM3, XTIA.XM4], current: tia_pair_units * i_unit, gm_id: 22, l: 2 um}
  output: {devices: [XTIA.XM5], current: tia_units * i_unit, gm_id: 19, l: 0.5 um}
  ota_source: {devices: [XBIAS.XMP, XTIA.XMTAIL, XTIA.XM6], current: i_unit, gm_id: 11, l: 2 um}
  bias_copy: {devices: [XBIAS.XMCOPY], current: i_unit, gm_id: 14, l: 2 um}
  bias_sink: {devices: [XBIAS.XMN1, XBIAS.XMN2], current: i_unit, gm_id: 16, l: 5 um}
bench:
  kind: transimpedance
  pins: {cathode: in, out: out, code: [d0, d1, d2, d3, d4], vdd: vdd, vss: vss}
  tie: {ref: vdd/2, tia: open, en: vdd}
  bias: {ibias: -i_ref}
  photodiode: {capacitance: c_photodiode, shunt: 1 Gohm, dc: i_dc}
  load: 5 pF
  period: 1 / pulse_rate
  clocks:
    integrate: {delay: 1 us + t_wake, duty: t_integrate * pulse_rate}
    reset: {delay: 6 us + t_wake + t_integrate, duty: 1 - (t_integrate + 6 us) * pulse_rate}
  pulse: {delay: 1 us + t_wake - t_lead, width: t_lead + t_integrate + 0.1 us}
  sample_at: 5 us + t_wake + t_integrate
  gain_frequency: 1 Hz
  noise_band: [0.1 Hz, 10 Hz]
  signal: 22.5 nA
  saturated: [XTIA.XMTAIL, XTIA.XM1, XTIA.XM2, XTIA.XM3, XTIA.XM4, XTIA.XM5, XTIA.XM6,
              XSI.XOTA.XMTAIL, XSI.XOTA.XM1, XSI.XOTA.XM2, XSI.XOTA.XM3, XSI.XOTA.XM4, XSI.XOTA.XM5, XSI.XOTA.XM6,
              XBIAS.XMCOPY, XBIAS.XMN1, XBIAS.XMN2, XBIAS.XMP, XDAC.XREF.XMSOURCE, XDAC.XREF.XMCASCODE]
  saturated_when_on: [XDAC.XB0.XMSOURCE, XDAC.XB1.XMSOURCE, XDAC.XB2.XMSOURCE, XDAC.XB3.XMSOURCE, XDAC.XB4.XMSOURCE,
                      XDAC.XB0.XMCASCODE, XDAC.XB1.XMCASCODE, XDAC.XB2.XMCASCODE, XDAC.XB3.XMCASCODE, XDAC.XB4.XMCASCODE]

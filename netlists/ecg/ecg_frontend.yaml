format_version: 1
description: ECG front end with offset blocking, impedance boost, programmable gain and a right-leg drive
parts: {XINA.XOTA: folded_cascode_ota}
structure: {input: pmos, output: differential, cmfb: continuous, nfet: nfet_01v8_lvt}
params:
  c_in: 160 pF
  c_feedback: 2.4 pF
  boost: 0.75
  copies: 128
  c_highpass: 46 pF
  c_lowpass: 61 pF
  c_drive: 12 pF
  drive_units: 128
  c_load: 60 pF
  r_unit: 500 kohm
  r_safety: 200 kohm
  i_ref: 25 nA
  units: 8
  fold: 9
  cm_units: 16
  v_degeneration: 0.2 V
  v_sink: 0.25 V
  v_pair: 0.22 V
sizing:
  pair: {gm_id: 21.5, l: 4 um}
  sink: {l: 7 um, gm_id: 23}
  bias_sink: {gm_id: 16.5, l: 20 um}
  cm_pair: {gm_id: 15, l: 5 um}
  source: {devices: [XINA.XOTA.XMREF, XINA.XOTA.XMB1, XINA.XOTA.XMTAIL, XINA.XOTA.XM11, XINA.XOTA.XM12, XINA.XOTA.XCMFB.XMTP, XINA.XOTA.XCMFB.XMTN, XBIAS.XMS1, XBIAS.XMS2]}
  stage_sink: {devices: [XBIAS.XMD1, XDRIVE.XAMP.XMTAIL, XDRIVE.XAMP.XM6], current: i_ref, gm_id: 20, l: 16 um}
  stage_pair: {devices: [XDRIVE.XAMP.XM1A, XDRIVE.XAMP.XM1B, XDRIVE.XAMP.XM2], current: i_ref / 4, gm_id: 28, l: 8 um}
  stage_load: {devices: [XDRIVE.XAMP.XM3, XDRIVE.XAMP.XM4, XDRIVE.XAMP.XM5], current: i_ref / 2, gm_id: 17, l: 6 um}
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, outp: outp, outn: outn, drive: drive, ref: ref, vdd: vdd, vss: vss}
  tie: {gain0: vss, gain1: vss}
  bias: {ibias: -i_ref}
  load: 10 pF
  feedback: none
  gain_frequency: 10 Hz
  rejection_frequency: 60 Hz
  noise_band: [0.5 Hz, 150 Hz]
  noise_frequency: 100 Hz
  max_frequency: 10 MHz
  body: {}
  loops: {cm: {at: [XINA.XOTA.XM5.g, XINA.XOTA.XM6.g]}}
  not_saturated: [XINA.XRP, XINA.XRN,
                  XBANDP.XHIGH.XM5, XBANDP.XHIGH.XM6, XBANDP.XLOW.XM5, XBANDP.XLOW.XM6,
                  XBANDN.XHIGH.XM5, XBANDN.XHIGH.XM6, XBANDN.XLOW.XM5, XBANDN.XLOW.XM6,
                  XGAINP.XLOWER, XGAINP.XUPPER, XGAINP.XTAP, XGAINN.XLOWER, XGAINN.XUPPER, XGAINN.XTAP]
schematic:
  ecg_frontend: {labels: [gain0, gain1, vbias, centre]}

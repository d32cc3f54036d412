format_version: 1
description: One ramp converter for a voltage, a current, a resistance or a capacitance, on nanowatts
params:
  i_ref: 1 nA
  tail_units: 22      # the comparator's current, in i_ref
  r_own: 4 Mohm
  c_ramp: 16 pF
  c_current: 250 pF   # beside c_ramp, for a current
  c_loop: 25 pF
  v_force: 170 mV
  v_stop: 0.5 V
sizing:
  source:
    devices: [XMREF, XCURRENT.XOTA.XMTAIL, XCURRENT.XOTA.XMFEED, XCURRENT.XOTA.XMPULL, XCOMPARE.XMUNIT]
    current: i_ref
    gm_id: 19
    l: 16 um
  pair: {devices: [XCURRENT.XOTA.XMINP, XCURRENT.XOTA.XMINN], current: 5 * i_ref, gm_id: 23.7, l: 8 um}
  tail: {devices: [XCOMPARE.XMDIODE, XCOMPARE.XMTAIL, XCOMPARE.XMPULL], current: i_ref, gm_id: 25, l: 20 um}
bench:
  kind: loop
  pins: {vdd: vdd, vss: vss}
  tie: {vin: 0 V, iin: open, rin: open, cin: open, done: open, reset: vdd,
        sel_v: vss, sel_i: vss, sel_r: vss, sel_c: vdd, vforce: v_force, vstop: v_stop}
  bias: {ibias: -i_ref}
  gmin: 1e-15
  loops: {loop: {at: XCURRENT.XOTA.inp, gain_frequency: 0.01 Hz}}
  # Gates, switches, and the half of the comparator that rests at a rail.
  not_saturated: [XNOT_V, XNOT_I, XNOT_R, XSET, XCLEAR, XRUNNING, XMVIN, XMVFORCE, XMRIN, XMROWN, XMCIN, XMIIN,
                  XEMPTY_RAMP, XEMPTY_CIN, XEMPTY_IIN, XCURRENT.XMPASS, XCURRENT.XMOFFBIAS, XCURRENT.XMOFFGATE,
                  XCOMPARE.XMON, XCOMPARE.XMOFF, XCOMPARE.XMINP, XCOMPARE.XMLOADP, XCOMPARE.XMGAIN, XCOMPARE.XMPULL]

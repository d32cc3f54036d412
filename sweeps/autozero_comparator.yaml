format_version: 1
name: autozero_comparator
circuit: {use: autozero_comparator}
sweep:
  corner: [tt, ff, ss, sf, fs]
  vdd: [1.62, 1.8, 1.98]
  temp: [-40, 27, 85]
passive_corners: [ll, hh]
limits:
  offset: {min: -4.7 mV, max: 4.7 mV, sigma: 3}   # half a step of Assem's flash, §3.2.2
bench: {measure: [offset]}
tests:
  middle:
    description: At 0.3 V, also after an input from the far end of the range
    bench:
      underdrive: 0.6 V
      ramp: 100 ns
      measure: [offset, delay, power, voltage_stress]
      measure_nominal: [noise_rms_corrected, kickback, startup_time, area]
    sweep: {corner: [tt], vdd: [1.8], temp: [27]}
    passive_corners: []
    extra_points: &extremes
      - {corner: ss_hh, vdd: 1.62, temp: -40}
      - {corner: fs_ll, vdd: 1.62, temp: -40}
      - {corner: ss_ll, vdd: 1.98, temp: -40}
      - {corner: sf_ll, vdd: 1.98, temp: 85}
      - {corner: ff_ll, vdd: 1.98, temp: 85}
    monte_carlo: {samples: 30, seed: 1, vary: mismatch, measure: [offset]}
  top:
    description: At 0.6 V, where the switches are weakest
    bench: {vcm: 0.6 V}
    monte_carlo: {samples: 30, seed: 2, vary: mismatch, at: [{corner: ss_ll, vdd: 1.62, temp: -40}]}
  bottom:
    description: At 0 V, where they inject most
    bench: {vcm: 0 V}
    sweep: {corner: [tt], vdd: [1.8], temp: [27]}
    passive_corners: []
    extra_points: *extremes
    monte_carlo: {samples: 30, seed: 3, vary: mismatch, at: [{corner: sf_ll, vdd: 1.98, temp: 85}]}
  zeroing:
    description: With clk held high, both inverters rest where they amplify
    bench:
      kind: loop
      period: null
      sample_at: null
      tie: {in: 0.3 V, tap: 0.3 V, clk: vdd, out: open}
      saturated: [XMREF, XSLICE.XMFIRST, XSLICE.XMLOAD1, XSLICE.XMSECOND, XSLICE.XMLOAD2]
      measure: [saturation_margin, idd]
    limits: {offset: null, saturation_margin: {min: 0}}

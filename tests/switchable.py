"""The five-transistor OTA with an enable pin, and a spec that tests it running and in standby."""

from reference import OTA5

OTA_WITH_ENABLE = (
    OTA5.read_text()
    .replace("ibias vdd vss\n", "ibias ena vdd vss\n", 1)
    .replace(
        "XM5 tail ibias vss vss", "XME tail ena foot vss sky130_fd_pr__nfet_01v8 W=5 L=0.5\nXM5 foot ibias vss vss"
    )
)
SHARED = """\
params: {i_ref: 10 uA}
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, out: out, vdd: vdd, vss: vss}
  tie: {ena: vdd}
  bias: {ibias: i_ref}
  vcm: 1 V
  load: 1 pF
  measure: [gain_db, ugf, idd]
sizing: {pair: {devices: [XM1, XM2], current: 0.92 * i_ref, gm_id: 18, l: 0.5 um}}
sweep: {corner: [tt, ss]}
limits: {gain_db: {min: 30 dB}}
"""
TESTS = """\
tests:
  enabled: {}
  standby:
    description: Switched off, with no bias
    params: {i_ref: 0}
    bench: {tie: {ena: vss}, measure: [idd]}
    sweep: {temp: [27, 85]}
    limits: {gain_db: null, idd: {max: 10 nA}}
  heavy:
    bench: {load: 10 pF}
    monte_carlo: {samples: 4}
"""

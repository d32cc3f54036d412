"""An ideal TIA and an ideal current sink, each with its bench."""

TIA = """
.subckt tia in out vdd vss
E1 out 0 0 in 1e7
RF in out 1meg {noisy}
CF in out 10p
R1 vdd vss 1meg
.ends
"""
TIA_BENCH = """
bench:
  kind: transimpedance
  pins: {cathode: in, out: out, vdd: vdd, vss: vss}
  vout: 0
  photodiode: {capacitance: 50 pF, shunt: 100 Mohm, dc: 100 nA, dark: 5 nA}
  noise_band: [1 Hz, 101 Hz]
"""
# 10 mA a code, from 1 Ω of saturation, behind a 1 µs lag. Bit 2 is 5 % heavy.
SINK = """
.subckt sink out on d0 d1 d2 vdd vss
B1 want vss V=10m*(v(d0)+2*v(d1)+4.2*v(d2))*v(on)/v(vdd)/v(vdd)
R1 want set 1k
C1 set vss 1n
B2 out vss I=min(v(set), v(out))
RQ vdd vss 1meg
.ends
"""
SINK_BENCH = (
    "bench:\n  kind: current_driver\n  pins: {outn: out, forward: on, code: [d0, d1, d2], vdd: vdd, vss: vss}\n"
)

"""An ideal TIA, an ideal integrator and an ideal current sink, each with its bench."""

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
# An integrator on 10 pF that takes the photodiode one way in `light` and the other way in `dark`. Between them it is
# shorted. Only the switches at the photodiode are noisy.
INTEGRATOR = """
.subckt integrator cathode anode outp outn run light dark vdd vss
EP outp 0 sump sumn -5e5
EN outn 0 sump sumn 5e5
CP sump outp 10p
CN sumn outn 10p
BRP sump outp I=v(sump,outp)*1m*(1-v(run)/v(vdd))
BRN sumn outn I=v(sumn,outn)*1m*(1-v(run)/v(vdd))
S1 cathode sump light 0 closes
S2 anode sumn light 0 closes
S3 cathode sumn dark 0 closes
S4 anode sump dark 0 closes
BI idle 0 V=v(vdd)-v(light)-v(dark)
S5 cathode 0 idle 0 closes
S6 anode 0 idle 0 closes
R1 vdd vss 1meg
.model closes sw vt=1.1 ron=500 roff=1e14
.ends
"""
INTEGRATOR_BENCH = """
bench:
  kind: transimpedance
  pins: {cathode: cathode, anode: anode, outp: outp, outn: outn, vdd: vdd, vss: vss}
  photodiode: {capacitance: 10 pF, shunt: 1e15, dc: 100 nA}
  period: 1 ms
  clocks: {run: {delay: 5 us, duty: 7 %}, light: {delay: 10 us, duty: 2 %}, dark: {delay: 38 us, duty: 2 %}}
  pulse: {delay: 8 us, width: 24 us}
  sample_at: 70 us
  gain_frequency: 1 Hz
  noise_band: [0.01 Hz, 500 Hz]
"""

"""An ideal AC-coupled front end for the ECG chain, and a way to run a chain on it."""

import numpy as np

import afekit

# 40 dB from 0.5 Hz to `low_pass`. It clips at +0.6 V and -0.3 V. Only RN is noisy, and `leak` passes common mode.
FRONT_END = """
.subckt front inp inn out ref vdd vss
.param r_noise=1k low_pass=150 leak=0 gain=100
B1 a 0 V=v(inp)-v(inn)+{leak}*(v(inp)+v(inn))/2
C1 a b 1u
R1 b 0 318.31k noisy=0
RN b c {r_noise}
B2 d 0 V=max(-0.3,min(0.6,{gain}*v(c)))+v(ref)
R2 d out 1k noisy=0
C2 out 0 {1/(6.2831853*low_pass*1k)}
RQ vdd vss 1meg noisy=0
.ends
"""
FRONT_END_SPEC = """\
circuit: {netlist: front.spice}
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, out: out, ref: ref, vdd: vdd, vss: vss}
  feedback: none
"""


def write_chain(work, keys="", front_end="", rest="", netlist=FRONT_END):
    """`keys` go under ecg_chain, `front_end` at the end of that spec, and `rest` at the end of the chain's."""
    work.write("front.spice", netlist)
    work.write("front.yaml", FRONT_END_SPEC + front_end)
    return work.write("chain.yaml", f"ecg_chain: {{front_end: front.yaml, {keys}}}\n{rest}")


def run_chain(work, *arguments, **options):
    return afekit.run(write_chain(work, *arguments, **options), work.folder / "out", jobs=1)


def pulses(seconds=12, rate=250):
    """Times, millivolts, and the times of its beats."""
    times = np.arange(seconds * rate) / rate
    beats = np.arange(0.5, seconds - 0.2, 0.8)
    return times, np.exp(-0.5 * ((times[:, None] - beats) / 0.012) ** 2).sum(axis=1), beats

"""Periodic noise of a switched-capacitor filter with 200 and with 2,000 nodes, held to closed forms."""

import csv
import math

import numpy as np
from common import CASES, afekit, conclude, scratch

PERIOD = 10e-6
FARADS = 1.005e-12  # The hold capacitor, with its wires and junctions.
KT = 1.380649e-23 * 300.15
SPEC = """
format_version: 1
name: chain
circuit: {netlist: chain.spice}
bench:
  kind: custom
  period: 10 us
  sample_at: 9.8 us
  analyses:
    response: {kind: ac, start: 0.1 Hz, stop: 50 kHz, points: 4}
    noise: {kind: noise, output: out, start: 0.01 Hz, stop: 50 kHz, points: 4}
  measurements:
    bandwidth: {of: response, value: "falls(db(v(out)), -3)", unit: Hz}
    sampled_noise: {of: noise, value: noise_rms(onoise_corrected), unit: V}
"""


def netlist(stages):
    """Odd stages have the first clock, and even ones the second."""
    nodes = [*(f"n{k}" for k in range(stages)), "out"]
    cards = [
        "* A chain of switched capacitors",
        (CASES / "sc_chain.spice").read_text(),
        "VDD vdd 0 1.8",
        "VIN n0 0 0.4 ac 1",
        "V0 clk0 0 pulse(0 1.8 0.5u 10n 10n 4u 10u)",
        "V1 clk1 0 pulse(0 1.8 5.5u 10n 10n 4u 10u)",
    ]
    cards += [f"X{k} {nodes[k]} {nodes[k + 1]} clk{k % 2} vdd 0 stage" for k in range(stages)]
    return "\n".join(cards) + "\n"


def ideal_corner(stages):
    """Where the gain is −3 dB if equal capacitors share their charge at once. The first row stands for the input."""
    step = np.eye(stages + 1)
    for k in [*range(0, stages, 2), *range(1, stages, 2)]:
        step[k : k + 2] = step[0] if k == 0 else step[k : k + 2].mean(axis=0)
    frequencies = np.geomspace(0.1, 0.5 / PERIOD, 2000)
    gains = []
    for frequency in frequencies:
        cyclic = np.exp(2j * np.pi * frequency * PERIOD) * np.eye(stages) - step[1:, 1:]
        gains.append(abs(np.linalg.solve(cyclic, step[1:, 0])[-1]))
    return float(np.interp(3, -20 * np.log10(gains), frequencies))


def run(stages):
    with scratch() as folder:
        (folder / "chain.spice").write_text(netlist(stages))
        (folder / "chain.yaml").write_text(SPEC)
        cost = afekit(folder, "run", "chain.yaml", "--jobs", 1, "--out", "out")
        with (folder / "out/results.csv").open(encoding="utf-8-sig") as table:
            row = next(csv.DictReader(table))
    noise = float(row["sampled_noise"]) / math.sqrt(KT / FARADS)
    corner = float(row["bandwidth"]) / ideal_corner(stages)
    print(
        f"{40 * stages} nodes, {5 * stages} transistors: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB. "
        f"The noise is {noise:.4f} of √(kT/C), and the corner {corner:.4f} of the ideal {ideal_corner(stages):.4g} Hz.",
        flush=True,
    )
    return cost, max(abs(noise - 1), abs(corner - 1))


if __name__ == "__main__":
    small, small_error = run(stages=5)
    large, large_error = run(stages=50)
    print(f"ten times the nodes cost {large.seconds / small.seconds:.1f} times as much")
    conclude(
        {
            "2,000 nodes run in 2 GB": large.megabytes <= 2048,
            "ten times the nodes cost under 30 times as much": large.seconds < 30 * small.seconds,
            "both agree with the closed forms within 3 %": max(small_error, large_error) <= 0.03,
        }
    )

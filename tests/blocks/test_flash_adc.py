"""The auto-zero comparator, and the flash converter that is built from it."""

import re

import pytest
from reference import ROOT, approx, ngspice, stock_library

import afekit

THREE_BITS = "circuit: {use: flash_adc}\nparams: {bits: 3}"


def test_the_encoder_gives_the_gray_code_of_every_level():
    netlist = afekit.netlist(ROOT / "sweeps/flash_adc.yaml")
    encoder = netlist.partition(".subckt gray_encoder")[2].partition(".ends")[0]
    cells = re.findall(r"(?m)^X\w+ (.*) vss vss vdd vdd (\w+) sky130_fd_sc_hd__(nand2b|nand|inv|or)", encoder)
    laws = {"nand2b": lambda ins: ins[0] or not ins[1], "or": any}
    for code in range(64):
        nets = {f"t{level}": level <= code for level in range(1, 64)}
        for inputs, output, kind in cells:
            law = laws.get(kind, lambda ins: not all(ins))
            nets[output] = law([nets[name] for name in inputs.split()])
        assert sum(nets[f"g{bit}"] << bit for bit in range(5)) == (code ^ code >> 1) % 32


@pytest.mark.wide
def test_the_comparator_turns_where_plain_ngspice_has_it(work):
    spec = "circuit: {use: autozero_comparator}\nbench: {vcm: 0.6 V, measure: [offset]}\n"
    spec += "sweep: {corner: ss, vdd: 1.62, temp: -40}"
    offset = work.measure(spec)["offset"]
    assert abs(offset) < 1.5e-3
    under, over = 0.6 + offset - 4e-4, 0.6 + offset + 4e-4
    deck = f"""
.lib "{stock_library(continuous_only=True)}" ss
.temp -40
.options method=gear reltol=1e-4
{afekit.netlist(work.spec(spec))}
x1 in tap clk out ibias vdd 0 autozero_comparator
vdd vdd 0 1.62
ibias ibias 0 9u
vclk clk 0 pulse(0 1.62 0 0.1n 0.1n 12.4n 25n)
vtap tap 0 0.6
vin in 0 pwl(0 {under} 51n {under} 52n {over})
"""
    commands = ["tran 20p 75n", "meas tran low find v(out) at=49.9n", "meas tran high find v(out) at=74.9n"]
    stock = ngspice(work.folder, deck, [*commands, "print low high"])
    assert (stock["low"][-1], stock["high"][-1]) == approx((0, 1.62), abs=0.1)


@pytest.mark.wide
def test_three_bits_give_each_code_one_clock_later(work):
    codes = [5, 0, 7, 2, 4, 1, 6, 3]
    steps = " ".join(
        f"{25 * k + 1}n {(code + 0.5) * 0.075} {25 * k + 24}n {(code + 0.5) * 0.075}" for k, code in enumerate(codes)
    )
    deck = f"""
.lib "{stock_library()}" tt
.options method=gear trtol=20
{afekit.netlist(work.spec(THREE_BITS))}
x1 in clk d0 d1 d2 0 vhigh ibias vdd 0 flash_adc
vdd vdd 0 1.8
vhigh vhigh 0 0.6
ibias ibias 0 72u
vclk clk 0 pulse(0 1.8 0 0.1n 0.1n 12.4n 25n)
vin in 0 pwl({steps})
"""
    commands = ["tran 1n 210n", "let code = (v(d0) + 2 * v(d1) + 4 * v(d2)) / 1.8"]
    commands += [f"meas tran c{k} find code at={25 * k + 30}n" for k in range(8)]
    commands += [f"print c{k}" for k in range(8)]
    stock = ngspice(work.folder, deck, commands)
    assert [stock[f"c{k}"][-1] for k in range(8)] == approx(codes, abs=0.05)

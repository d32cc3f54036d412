"""The SAR converter's codes against the ideal ones: on transistors in plain ngspice, and with switches for logic."""

import pytest
from reference import ROOT, approx, ngspice, stock_library

import afekit
from afekit.bench_parts.deciding import Timing
from afekit.bench_parts.lab import Lab
from afekit.benches.adc.converter import Converter
from afekit.commands.loading import load_circuit
from afekit.simulator.binding import ngspice as library
from afekit.simulator.session import Session

SIX_BITS = "circuit: {use: sar_adc}\nparams: {bits: 6}"


@pytest.mark.wide
def test_six_bits_in_plain_ngspice(work):
    deck = f"""
.lib "{stock_library()}" tt
.options method=gear trtol=20
{afekit.netlist(work.spec(SIX_BITS))}
x1 in clk start d0 d1 d2 d3 d4 d5 done vcm vdd vdd 0 sar_adc
vdd vdd 0 1.8
vcm vcm 0 0.9
vclk clk 0 pulse(0 1.8 10u 0.2n 0.2n 5u 10u)
vstart start 0 pulse(1.8 0 9.5u 0.2n 0.2n 1 2)
vin in 0 {(0b100101 + 0.5) * 1.8 / 64}
"""
    code = " + ".join(f"{2**bit} * v(d{bit})" for bit in range(6))
    commands = ["tran 1u 69u", f"let code = ({code}) / 1.8", "meas tran last find code at=68u"]
    commands += ["meas tran finished find v(done) at=68u", "print last finished"]
    stock = ngspice(work.folder, deck, commands)
    assert (stock["last"][-1], stock["finished"][-1]) == approx((0b100101, 1.8), abs=0.05)


@pytest.mark.wide
@pytest.mark.parametrize(
    ("index", "codes"),
    [(0, [2999, 999, 1213, 1346, 1612, 1745]), (1, [1, 4093])],
    ids=["rejected steps set no latch", "the sampler holds near the rails when hot"],
)
def test_twelve_bits_with_switches_for_logic(index, codes):
    spec = load_circuit(ROOT / "sweeps/sar_adc.yaml").main
    point = spec.points[index]
    bench = spec.subject.bench(point)
    lab = Lab(Session(library()), spec.subject.conditions(point), wanted=[], detail=False, gmin=bench.gmin)
    converter = Converter.of(bench, lab, Timing(bench.sample_at)).with_gates(lab)
    # The comparator's kickback puts each code 0.85 LSB higher.
    assert converter.codes([bench.ideal(point.vdd).at(code + 1.35) for code in codes]) == codes

"""What afekit works out itself around an operating point, held to ngspice's own `.ac` and `.noise`."""

import random

import numpy as np
import pytest
from reference import OTA5, approx
from simulations import simulation_of

from afekit.analysis.linear import clones
from afekit.analysis.linear.linearise import bias_of
from afekit.analysis.static.linear_model import LinearModel
from afekit.analysis.static.ngspice_responses import NgspiceResponses
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.static.own_responses import BeyondReachError, OwnResponses
from afekit.analysis.static.solution import Solution
from afekit.circuit import flat
from afekit.pdk.process import process

FREQUENCIES = np.logspace(-1, 10, 12)
OUT = {"o": 1.0}
DRIVEN = "V1 a 0 0.8 ac 1\nRs a i 1k\nRl o 0 10k\nCl o 0 20f\nVdd vdd 0 1.8\n"
FET = "ad=2 as=2 pd=9 ps=9"


def both_ways(netlist, monkeypatch, temp=60.0):
    """ngspice solves the whole deck from scratch, and shares nothing with afekit's side."""
    theirs = simulation_of(netlist, temp=temp)
    solution = Solution(theirs)
    stock = NgspiceResponses(solution, LinearModel(theirs, solution))
    expected = stock.transfer({}, [OUT], FREQUENCIES)[0], stock.noise(OUT, FREQUENCIES, in_full=True)
    monkeypatch.setattr(flat, "LARGE", 0)
    return simulation_of(netlist, temp=temp), *expected


def own_responses(simulation):
    solution = Solution(simulation)
    return OwnResponses(solution.held, LinearModel(simulation, solution))


def assert_same_noise(found, expected):
    assert found.total == approx(expected.total, rel=5e-3)
    assert found.total + found.missing == approx(expected.total + expected.missing, rel=5e-3)
    for device, share in expected.by_device.items():
        assert (np.abs(found.by_device.get(device, 0) - share) <= 5e-3 * expected.total).all(), device


@pytest.mark.parametrize("kind", process().fets)
def test_a_transistor_from_readings_is_its_clone_at_any_bias_and_frequency(kind, monkeypatch):
    monkeypatch.setattr(flat, "LARGE", 0)
    draw = random.Random(kind)
    span = process().rating(kind).rated * (-1 if kind.startswith("p") else 1)
    lengths = [process().fets[kind].min_l * factor for factor in (1, 1.5)]
    lines = []
    for k in range(12):
        drain, gate, source = (span * draw.random() for _ in range(3))
        size = f"w={draw.choice([2, 7, 20])} l={draw.choice(lengths)} nf={draw.choice([1, 2])} m={draw.choice([1, 3])}"
        lines += [f"Vd{k} d{k} 0 {drain}", f"Vg{k} g{k} 0 {gate}", f"Vs{k} s{k} 0 {source}"]
        lines.append(f"X{k} d{k} g{k} s{k} 0 sky130_fd_pr__{kind} {size} {FET}")
    simulation = simulation_of("\n".join(lines), draw.choice(["ss", "ff"]), temp=draw.choice([-40.0, 125.0]))
    model = LinearModel(simulation, Solution(simulation))
    fets = model.transistors.fets
    assert len(fets) == 12
    leaks = model.stand_ins.with_leaks(model.low_frequency, 1e-4).conductance - model.low_frequency.conductance
    found = np.array([model.transistors.admittances(2j * np.pi * f) + leaks for f in FREQUENCIES]).swapaxes(0, 1)
    asked = [clones.Clone(fet, bias_of(fet, model.trace)[0]) for fet in fets]
    expected = np.array(clones.admittance_spectra(simulation, asked, FREQUENCIES))
    largest = np.abs(expected).max(axis=(2, 3), keepdims=True)
    assert (np.abs(found - expected) <= 2e-3 * np.abs(expected) + 2e-5 * largest + 1e-15).all()


ELEMENTS = {
    "resistors": "R1 i o 3k m=2\nR2 i o 5k tc1=0.01\nR3 o 0 9k noisy=0\nR4 o 0 50k ac=2k\nR5 i o 20k temp=200",
    "a resistor with flicker noise": "R1 i o rm w=1u l=30u\n.model rm r rsh=100 kf=1e-24 af=2",
    "capacitors": "C1 i o 1n m=2\nC2 o 0 cm w=30u l=30u\nC3 o 0 1p tc1=0.01\n.model cm c cj=1e-3",
    "capacitors that vary": "C1 i o c={1n*(1+v(i))}\nC2 o 0 q={1p*v(o)+1p*v(i)*v(i)}",
    "coupled inductors": "L1 i 0 1m\nL2 o x 4m tc1=0.002\nRx x 0 5\nK1 L1 L2 0.9\nL3 o y 1u m=2\nCy y 0 1n",
    "E and G": "E1 x 0 i 0 3\nRx x o 1k\nG1 o 0 i a 2m m=2",
    "F and H": "Vm i x 0\nRx x 0 2k\nF1 o 0 Vm 3\nH1 y 0 Vm 1k\nRy y o 4k",
    "a current source with a phase": "I1 0 o 1u ac 1m 60 m=2\nR1 i o 1k",
    "laws": "B1 o 0 i=1m*tanh(v(i)-v(o))\nB2 x 0 v=exp(v(i))+1k*i(V1)*v(a)\nRx x o 1k\nR1 i o r={1k*(1+v(i))}",
    "a polynomial": "E1 x 0 poly(2) i 0 a 0 0 1 2 0.5 0.2\nRx x o 1k",
    "switches": "S1 i o a 0 sm\nS2 o 0 0 a sm\n.model sm sw vt=0.4 ron=200 roff=1meg",
    "a diode": "D1 i o dm\n.model dm d is=1e-12 rs=50 cjo=1p tt=10n kf=1e-14",
    "a JFET": "J1 o i 0 jm\nRd vdd o 5k\nVn x 0 0\n.model jm njf vto=0.3 beta=1m cgs=1p cgd=0.2p",
    "a MESFET": "Z1 o i 0 zm\nRd vdd o 5k\n.model zm nmf vto=0.3 beta=1m is=1e-25 cgs=1p cgd=0.2p",
    "a level 1 MOSFET": "M1 o i 0 0 mm w=9u l=1u\nRd vdd o 5k\n.model mm nmos vto=0.5 kp=1e-4 tox=9n cgdo=3e-10",
    "the PDK's passives": (
        "X1 i o 0 sky130_fd_pr__res_high_po_0p69 l=9\nX2 o 0 sky130_fd_pr__cap_mim_m3_1 w=20 l=20\n"
        "X3 i o 0 sky130_fd_pr__res_xhigh_po w=1 l=9\nX6 i o sky130_fd_pr__res_generic_po w=1 l=90\n"
        "X4 i o 0 sky130_fd_pr__res_generic_nd w=1 l=90\nX7 0 o sky130_fd_pr__diode_pw2nd_05v5 area=9\n"
        "X5 i o 0 sky130_fd_pr__cap_var_lvt w=5 l=1"
    ),
    "floating metal and milliohms": "R1 i x 2m\nC1 x y 1p\nR2 y z 3m\nC2 z o 1p\nC3 z 0 1p",
    "an amplifier": f"{OTA5.read_text()}\nX1 i o o b vdd 0 ota5\nI1 vdd b 100u",
    "a wide switch, turned round": f"X1 o vdd i 0 sky130_fd_pr__nfet_01v8 w=40 l=0.15 nf=8 {FET}",
    "a PMOS under its noise floor": (
        f"X1 0 i o o sky130_fd_pr__pfet_01v8_lvt w=90 l=1 m=4 {FET}\nI1 vdd o 131u\nVb vb 0 0"
    ),
    "a cascode with impact ionisation": (
        f"Vh h 0 5.5\nVc c 0 1.4\nX1 x i 0 0 sky130_fd_pr__nfet_g5v0d10v5 w=20 l=0.5 {FET}\n"
        f"X2 d c x 0 sky130_fd_pr__nfet_g5v0d10v5 w=20 l=0.5 {FET}\nRd h d 100k\nE1 y 0 d 0 1\nRy y o 1"
    ),
    "a body that conducts": f"X1 o 0 o i sky130_fd_pr__nfet_01v8 w=9 l=1 {FET}\nRo o 0 100",
}


@pytest.mark.parametrize("netlist", ELEMENTS.values(), ids=ELEMENTS)
def test_own_gain_and_noise_are_those_of_ngspice(netlist, monkeypatch):
    simulation, gain, noise = both_ways(DRIVEN + netlist, monkeypatch)
    own = own_responses(simulation)
    assert own.transfer({}, [OUT], FREQUENCIES)[0] == approx(gain, rel=1e-3)
    assert_same_noise(own.noise(OUT, FREQUENCIES, in_full=True), noise)


BIPOLARS = {
    "a model of the user's": "Q1 o i 0 qm\nRd vdd o 500\n.model qm npn is=1e-17 bf=80 rb=300 tf=1n ptf=30 cje=1p",
    "the PDK's": "X1 0 i o sky130_fd_pr__pnp_05v5_W3p40L3p40\nRd vdd o 1k",
}


@pytest.mark.parametrize("netlist", BIPOLARS.values(), ids=BIPOLARS)
def test_noise_that_is_correlated_between_terminals_goes_to_ngspice(netlist, monkeypatch):
    simulation, gain, noise = both_ways(DRIVEN + netlist, monkeypatch)
    own = own_responses(simulation)
    assert own.transfer({}, [OUT], FREQUENCIES)[0] == approx(gain, rel=1e-3)
    with pytest.raises(BeyondReachError):
        own.noise(OUT, FREQUENCIES, in_full=True)
    assert_same_noise(OperatingPoint(simulation).noise(OUT, FREQUENCIES, in_full=True), noise)


BEYOND = {
    "a line": "T1 i 0 o 0 z0=50 td=30n",
    "a lossy line": "O1 i 0 o 0 om\n.model om ltra r=5 l=1u c=100p len=1",
    "an XSPICE model": "A1 i x am\nRx x o 1k\n.model am s_xfer num_coeff=[1] den_coeff=[1e-3 1] int_ic=[0]",
    "a law of the frequency": "B1 o 0 i=v(i)*1u*sqrt(hertz+1)",
    "an ac value that drifts": "R1 i o 5k ac=1k tc1=0.01",
}


@pytest.mark.parametrize("netlist", BEYOND.values(), ids=BEYOND)
def test_what_has_no_matrices_goes_to_ngspice(netlist, monkeypatch):
    simulation, gain, _ = both_ways(DRIVEN + netlist, monkeypatch)
    assert OperatingPoint(simulation).transfer({}, [OUT], FREQUENCIES)[0] == approx(gain, rel=1e-6)

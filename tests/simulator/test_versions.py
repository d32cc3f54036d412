"""Where ngspice's versions differ, afekit gives one answer. `.ci/run` runs these on both."""

import math

import pytest
from one_value import run
from reference import approx

from afekit import SetupError
from afekit.commands.doctor import version_remark

AC = "{kind: ac, start: 1, stop: 100}"
FARADS = "at(-imag(i(V1)) / x, 10) / 6.2831853"
# At 0 V the model of pw2nd_05v5 has 1.3459 fF a square micrometre and 0.036 fF a micrometre, a little less at 27 °C.
SQUARE_MICROMETRE = 1.3459e-15
MICROMETRE = 0.036e-15


@pytest.mark.parametrize(
    ("card", "area", "perimeter"),
    [
        ("XD 0 a sky130_fd_pr__diode_pw2nd_05v5 area=4e12 perim=8e6", 4, 8),
        ("XD 0 a sky130_fd_pr__diode_pw2nd_05v5 area=4 perim=8 m=2", 8, 16),
        ("D1 0 a sky130_fd_pr__diode_pw2nd_05v5 area=4e12 pj=8e6", 4, 8),
        ("XR a a 0 sky130_fd_pr__res_generic_nd w=2 l=10", 20, 24),
    ],
)
def test_a_junction_has_the_capacitance_of_its_size(work, card, area, perimeter):
    farads, _ = run(work, f"V1 a 0 0 ac 1\n{card}", FARADS, AC)
    assert farads == approx(area * SQUARE_MICROMETRE + perimeter * MICROMETRE, rel=0.01)


def test_a_junction_leaks_no_rounding_error(work):
    diode = "XD {} sky130_fd_pr__diode_pw2nd_05v5 area=1e12 perim=4e6\nV1 a 0 1.8\nV2 b 0 3.6"
    lifted, _ = run(work, diode.format("a b"), "i(V2)")
    assert lifted == approx(run(work, diode.format("0 a"), "i(V1)")[0], rel=1e-3)


def test_a_dc_sweep_keeps_its_hysteresis(work):
    """The output snaps where the line v(a) + 2·v(o) = atanh(v(o)) touches the curve."""
    netlist = "V1 a 0 0\nB1 o 0 V=tanh(v(a)+2*v(o))\n.nodeset v(o)=-1"
    snap = math.sqrt(2) - math.atanh(math.sqrt(0.5))
    sweep = "{kind: dc, source: V1, start: -1, stop: 1, points: 401}"
    assert run(work, netlist, "when(v(o), 0)", sweep)[0] == approx(snap, rel=0.02)


@pytest.mark.parametrize(
    ("wave", "at_9us"),
    [
        ("pulse(0 1)", 1),
        ("pulse(0 1 1u 1u 1u)", 1),
        ("pulse(0 1 1u 0.1u 0.1u 2u)", 0),
        ("pulse(0 1 0 2u 2u 0 6u)", 0.5),
        ("am(2 1 25k 250k 0)", 2 * (1 + math.sin(0.45 * math.pi))),
        ("am(0.5 2 2 25k 250k)", 0.5 + 2 * (1 + math.sin(0.45 * math.pi))),
        ("sffm(0 1 250k 9 50k)", math.sin(0.5 * math.pi + 9 * math.sin(0.9 * math.pi))),
    ],
)
def test_a_waveform_with_values_left_out(work, wave, at_9us):
    got, _ = run(work, f"V1 o 0 {wave}", "at(v(o), 9u)", "{kind: tran, stop: 10 us, step: 5 ns}")
    assert got == approx(at_9us, abs=2e-3)


@pytest.mark.parametrize(
    ("card", "model", "is_named"),
    [
        ("M1 o o 0 0 m w=2u l=1u", "nmos level=1 kf=1e-25", True),
        ("M1 o o 0 0 m w=2u l=1u", "nmos level=1", False),
        ("D1 o 0 m", "d isr=1p", True),
        ("D1 o 0 m", "d is=1p", False),
        ("Q1 o o 0 0 m", "npn level=4", True),
        ("R1 o 0 1k\nA1 o p m", "gain level=[1 2]", False),
    ],
)
def test_a_model_whose_equations_changed_is_named(work, card, model, is_named):
    _, warnings = run(work, f"I1 0 o 1u\n{card}\n.model m {model}", "v(o)")
    assert ("differs between versions of ngspice" in warnings) == is_named


def test_doctor_says_when_a_version_is_untested():
    assert [bool(version_remark(name)) for name in ("39", "46", "43", "47", "46+", "unknown")] == [False] * 2 + [
        True
    ] * 4
    with pytest.raises(SetupError, match="too old"):
        version_remark("38")

"""xschem netlists the export, and afekit reads that netlist back: it must be the circuit that went in."""

import random
import re

import pytest
from reference import CASES, ROOT
from xschem_rig import assert_same, flat_of_file, flat_of_spec, netlisted, write_stand_ins

import afekit
from afekit.commands.loading import load_circuit
from afekit.commands.schematic import files_of
from afekit.drawing.geometry import Point
from afekit.drawing.picture import Wire
from afekit.findings import Findings
from afekit.schematic.signing import signed
from afekit.schematic.xschem import sheet
from afekit.simulator.runner import Runner
from afekit.sizing.sized import size_suite

ANY_BENCH = "bench: {kind: custom, analyses: {op: {kind: op}}, measurements: {one: {of: op, value: 1}}}"
FAMILIES = """
    .subckt families a b c d
    XM1 a b c d sky130_fd_pr__nfet_01v8 W=4 L=0.5 nf=2 m=3
    XM2 b c d a sky130_fd_pr__pfet_01v8_lvt W=2 L=0.5 ad=1 as=2 pd=3 ps=4 nrd=0.1 sa=1 sb=2 mult=2 m=2
    XM3 c d a a sky130_fd_pr__pfet_g5v0d10v5 W=2 L=0.5
    XM4 c d a b sky130_fd_pr__special_nfet_01v8 W=0.36 L=0.15
    XQ1 a b c d sky130_fd_pr__npn_05v5_W1p00L1p00 m=2
    XQ2 a b c sky130_fd_pr__pnp_05v5_W3p40L3p40
    XR1 a b c sky130_fd_pr__res_xhigh_po W=0.35 L=20 m=2
    XR2 b c d sky130_fd_pr__res_xhigh_po_0p35 L=7
    XR3 c d a sky130_fd_pr__res_generic_nd W=1 L=9
    XR4 d a sky130_fd_pr__res_generic_po W=1 L=8
    R5 d b sky130_fd_pr__res_generic_m1 W=1 L=70
    XC1 a c sky130_fd_pr__cap_mim_m3_1 W=5 L=6 m=4
    XC2 b a c sky130_fd_pr__cap_var_lvt W=5 L=0.5
    XC3 b d a sky130_fd_pr__cap_vpp_04p4x04p6_m1m2_noshield
    XD1 d c sky130_fd_pr__diode_pw2nd_05v5 area=2 perim=6
    XD2 d b sky130_fd_pr__diode_pw2nd_05v5 area=2 perim=6 m=2
    XM5 a b c d sky130_fd_pr__nfet_01v8 W=1 L=1 mult=4
    .ends
"""


@pytest.fixture(scope="module")
def symbols(tmp_path_factory):
    return write_stand_ins(tmp_path_factory.mktemp("symbols"))


class Exported:
    """Without an operating point, which changes only where the symbols stand."""

    def __init__(self, spec, folder, symbols):
        self.warnings = []
        self.files = files_of(spec, Findings(), self.warnings)
        for name, text in self.files.items():
            (folder / name).write_text(signed(name, text))
        self.original = flat_of_spec(spec)
        self.again = flat_of_file(netlisted((folder / next(iter(self.files))).with_suffix(".sch"), symbols))


@pytest.fixture
def exported(work, symbols):
    def export(netlist):
        text = netlist if isinstance(netlist, str) else netlist.read_text()
        # The bench wants a source in the last subcircuit.
        netlist = re.sub(r"\.ends\w* ?\w*\s*\Z", "Ibench 0 0 0\n.ends\n", text)
        return Exported(load_circuit(work.spec(ANY_BENCH, netlist)).main, work.folder, symbols)

    return export


@pytest.mark.parametrize("name", ["ota_fast", "chopper_ina", "rgc_tia", "led_hbridge"])
def test_a_shipped_block_comes_back_with_its_names(name, tmp_path, symbols):
    suite = load_circuit(ROOT / f"sweeps/{name}.yaml")
    if name == "ota_fast":  # The others take long to size, and have sizes without that.
        with Runner(1) as runner:
            suite = size_suite(suite, runner).suite
    done = Exported(suite.main, tmp_path, symbols)
    assert_same(done.original, done.again)
    assert done.again.devices.keys() == done.original.devices.keys()
    assert done.again.nodes.keys() == done.original.nodes.keys()
    assert done.warnings == []
    assert [name for name, text in done.files.items() if sheet.IN_A_GRID in text] == []


def test_ngspice_gives_the_same_figures(work, symbols):
    spec = (CASES / "ota5.yaml").read_text()
    bench = re.search(r"(?ms)^bench:.*?(?=^\w|\Z)", spec)[0]
    before = work.measure(bench, CASES / "ota5.spice")
    drawn = afekit.draw_schematic(work.folder / "spec.yaml", work.folder / "drawn", jobs=1)
    after = work.measure(bench, netlisted(drawn.files[0].with_suffix(".sch"), symbols))
    for metric in ("gain_db", "ugf", "idd"):
        assert after[metric] == pytest.approx(before[metric], rel=1e-6)


def test_each_family_of_device_has_its_sky130_symbol(exported):
    done = exported(FAMILIES)
    assert_same(done.original, done.again)
    text = done.files["families.sch"]
    assert text.count("C {sky130_fd_pr/") == 15
    assert re.search(r"nfet_01v8.sym.*name=M1 W=4 L=0.5 nf=2 .* mult=3 model=nfet_01v8 spiceprefix=X", text)
    assert re.search(r"cap_mim_m3_1.sym.*name=C1 W=5 L=6 MF=4 ", text)
    (warning,) = done.warnings
    assert "XD2, XM5: no SKY130 symbol" in warning


def test_every_kind_of_card_and_odd_names(exported):
    done = exported(CASES / "every_card.spice")
    assert_same(done.original, done.again)
    assert re.findall(r"pin.sym.* lab=(\S+)\}", done.files["top.sch"])[:7] == [
        "In_p_2", "In_n", "Out", "d[0]", "d[1]", "unused", "vss",
    ]  # fmt: skip
    assert "In+ is In_p_2" in "".join(done.warnings)
    assert {"switch.sch", "switch_2.sch", "A_B.sch", "a_b_2.sch"} <= done.files.keys()
    assert [name for name, text in done.files.items() if name.endswith(".sch") and re.search("[@$#]", text)] == []


def test_a_flat_test_bench(exported):
    done = exported("* A divider\nV1 in 0 1\nR1 in out 1k\nR2 out 0 2k\n.tran 1u 1m\n")
    assert_same(done.original, done.again)
    assert list(done.files) == ["spec.svg", "spec.sch"]
    assert done.warnings == ["The netlist's analyses and measurements are not in xschem's files."]


def test_parasitics_are_left_out_and_that_is_said(exported):
    fets = ".subckt cell a y vss\nX0 y {} vss vss sky130_fd_pr__nfet_01v8 W=1 L=1\nB1 y vss i=1e-6*v({})\n{}.ends\n"
    clean = exported(fets.format("a", "a", ""))
    done = exported(fets.format("a.t0", "a.n1", "R0 a a.n1 3\nR1 a.n1 a.t0 4\nC0 a.n1 vss 0.1f\n"))
    assert_same(clean.original, done.again)
    assert "2 resistors and 1 capacitor" in done.files["cell.sch"] and "parasitics" in done.warnings[0]


def test_a_standard_cell_has_a_sheet_of_its_own(exported):
    done = exported(".subckt top a y vdd vss\nX1 a vss vss vdd vdd y sky130_fd_sc_hd__inv_1\n.ends\n")
    assert_same(done.original, done.again)
    assert "sky130_fd_sc_hd__inv_1.sch" in done.files


def test_copies_of_a_subcircuit_reach_its_devices(exported):
    """xschem 3 would drop a plain m=1, without which ngspice loses the m around it."""
    done = exported(
        ".subckt unit a b\nXM1 a a b b sky130_fd_pr__nfet_01v8 W=1 L=1\n.ends\n.subckt top a b\nX1 a b unit m=4\n.ends"
    )
    assert_same(done.original, done.again)
    assert "mult=1.0 " in done.files["unit.sch"]


def random_netlist(seed, count):
    draw = random.Random(seed)
    odd = ["".join(draw.choices("aB10_.+-#!<>[]/:@%&|~^", k=draw.randint(1, 4))) for _ in range(4)]
    nets = ["a", "y", "vdd", "vss", "0", *(f"net{k}" for k in range(count // 3)), *(f"n{name}" for name in odd)]
    kinds = [
        (4, "X", "sky130_fd_pr__nfet_01v8 W={} L=1"),
        (4, "X", "sky130_fd_pr__pfet_01v8 W={} L=1"),
        (3, "X", "sky130_fd_pr__res_high_po W=1 L={}"),
        (2, "X", "sky130_fd_pr__cap_mim_m3_1 W=5 L=5 m={}"),
        (2, "Ra", "{}k"),
        (4, "G", "{}u"),
        (4, "X", "inverter w={}"),
        (2, "X", "wrapped l={}"),
    ]
    lines = [
        ".subckt inverter a y vdd vss w=1",
        "XN y a vss vss sky130_fd_pr__nfet_01v8 W={w} L=1\nXP y a vdd vdd sky130_fd_pr__pfet_01v8 W={w} L=1\n.ends",
        ".subckt wrapped n p l=1\nXR p n sky130_fd_pr__res_generic_po W=1 L={l}\n.ends",
        ".subckt top a y vdd vss",
    ]
    for number in range(count):
        pins, letter, rest = draw.choice(kinds + kinds[:2] * 3)
        lines.append(f"{letter}{number} {' '.join(draw.choices(nets, k=pins))} {rest.format(draw.randint(1, 3))}")
    lines += [f"Rleak{number} {net} 0 1G" for number, net in enumerate(nets[5:])]
    return "\n".join([*lines, ".ends\n"])


@pytest.mark.parametrize(("seed", "count"), [(1, 6), (35, 14), (23, 27), (4, 250)])
def test_a_random_circuit(exported, seed, count):
    done = exported(random_netlist(seed, count))
    assert_same(done.original, done.again)


def test_a_layout_that_would_join_two_nets_gives_way_to_the_grid(exported, monkeypatch):
    draw = sheet.draw

    def with_a_short(diagram):
        picture = draw(diagram)
        one, other = picture.symbols[0].pins["d"], picture.symbols[0].pins["s"]
        picture.wires.append(Wire(diagram.parts[0].pins["d"], Point(*one), Point(*other)))
        return picture

    monkeypatch.setattr(sheet, "draw", with_a_short)
    done = exported(CASES / "ota5.spice")
    assert_same(done.original, done.again)
    assert sheet.IN_A_GRID in done.files["ota5.sch"]

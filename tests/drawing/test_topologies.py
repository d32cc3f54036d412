"""Textbook circuits are drawn as the textbooks draw them."""

import pytest
from inspection import drawn_nets
from sheets import assert_shows_the_circuit, checked_pictures, design_of, schematic_of

import afekit
from afekit.commands.loading import load_circuit
from afekit.drawing.diagram import Hints
from afekit.drawing.layout import draw
from afekit.drawing.symbols import Usual
from afekit.files import shipped
from afekit.findings import Findings
from afekit.schematic.of_spec import reader_of


def netlist(ports, *lines):
    """A transistor is `NAME n|p DRAIN GATE SOURCE WIDTH`."""
    cards = []
    for line in lines:
        name, kind, *rest = line.split()
        if name.startswith("X"):
            bulk = {"n": "vss", "p": "vdd"}[kind]
            line = f"{name} {' '.join(rest[:3])} {bulk} sky130_fd_pr__{kind}fet_01v8 W={rest[3]} L=1"
        cards.append(line)
    return "\n".join(["* dut", f".subckt top {ports} vdd vss", *cards, ".ends"])


MILLER = (
    "XOUT p out d2 vdd 40", "XLOAD n out ibias vss 16", "CC d2 out 1p", "XM3 p d1 d1 vdd 10", "XM4 p d2 d1 vdd 10",
    "XM2 n d2 inp tail 20", "XM1 n d1 inn tail 20", "XTAIL n tail ibias vss 8", "XREF n ibias ibias vss 4",
)  # fmt: skip
STRONGARM = (
    "XT n tail clk vss 8", "XI1 n p inp tail 16", "XI2 n q inn tail 16", "XN1 n outn outp p 4", "XN2 n outp outn q 4",
    "XP1 p outn outp vdd 4", "XP2 p outp outn vdd 4", "XR1 p outn clk vdd 1", "XR2 p outp clk vdd 1",
)  # fmt: skip


class Sheet:
    def __init__(self, picture):
        self.picture = picture
        self.symbols = {symbol.part.name: symbol for symbol in picture.symbols}
        self.x = {name: symbol.at.x for name, symbol in self.symbols.items()}
        self.y = {name: symbol.at.y for name, symbol in self.symbols.items()}

    def is_a_column(self, *names):
        heights = [self.y[name] for name in names]
        return len({self.x[name] for name in names}) == 1 and heights == sorted(set(heights))

    def gate_side(self, name):
        return "left" if self.symbols[name].pins["g"].x < self.x[name] else "right"

    def are_mirrored(self, one, other, about):
        is_balanced = self.x[one] + self.x[other] == 2 * self.x[about] and self.y[one] == self.y[other]
        return is_balanced and self.gate_side(one) != self.gate_side(other)

    def labels(self, net):
        return [label for label in self.picture.labels if label.net == net]


def sheet_of(text, **setting):
    design = design_of(text)
    schematic = schematic_of(design, **setting)
    assert_shows_the_circuit(design, schematic)
    return Sheet(draw(schematic.diagrams[0]))


def test_a_two_stage_amplifier_runs_from_its_bias_to_its_output():
    sheet = sheet_of(netlist("inp inn out ibias", *MILLER))
    assert sheet.is_a_column("XM3", "XM1") and sheet.is_a_column("XM4", "XM2") and sheet.is_a_column("XOUT", "XLOAD")
    assert sheet.are_mirrored("XM1", "XM2", about="XTAIL") and sheet.are_mirrored("XM3", "XM4", about="XTAIL")
    assert (sheet.gate_side("XM1"), sheet.gate_side("XM3")) == ("left", "right")
    assert sheet.x["XREF"] < sheet.x["XTAIL"] < sheet.x["XM2"] < sheet.x["CC"] < sheet.x["XOUT"]
    assert sheet.y["XREF"] == sheet.y["XTAIL"] == sheet.y["XLOAD"]
    assert sheet.labels("vdd")[0].at.y < sheet.y["XM3"] < sheet.y["XTAIL"] < sheet.labels("vss")[0].at.y
    assert not sheet.labels("d2"), "a short connection is a wire"
    assert len(sheet.labels("ibias")) > 1, "a bias line is labels"


def test_a_strongarm_latch_is_symmetric_with_its_switches_outside():
    sheet = sheet_of(netlist("inp inn outp outn clk", *STRONGARM))
    for kind in ("XI", "XN", "XP", "XR"):
        assert sheet.are_mirrored(f"{kind}1", f"{kind}2", about="XT")
    assert sheet.is_a_column("XP1", "XN1", "XI1")
    assert abs(sheet.x["XR1"] - sheet.x["XT"]) > abs(sheet.x["XP1"] - sheet.x["XT"])
    assert len(sheet.labels("clk")) == 3


def test_the_operating_point_tells_the_columns_and_what_to_set_aside(work):
    """Every drain and source is swapped, as an extraction may have them."""
    extras = ("XOFF p d2 en vdd 1", "XDUMMY n tail tail tail 4")
    swapped = []
    for line in (*MILLER, *extras):
        words = line.split()
        if line.startswith("X"):
            words[2], words[4] = words[4], words[2]
        swapped.append(" ".join(words))
    bench = """
        bench:
          kind: amplifier
          pins: {inp: inp, inn: inn, out: out, vdd: vdd, vss: vss}
          bias: {ibias: 5 uA}
          tie: {en: vdd}
          load: 1 pF
          unstable: true
          measure: [idd]
    """
    results = work.run(bench, netlist("inp inn out ibias en", *swapped))
    sheet = Sheet(checked_pictures(afekit.Results.load(results.folder).record.schematic)["top"])
    assert sheet.is_a_column("XM3", "XM1") and sheet.are_mirrored("XM1", "XM2", about="XTAIL")
    assert sheet.x["XM2"] < sheet.x["XOUT"]
    assert {text.text for text in sheet.picture.captions} == {"Power-down switches", "Dummies and MOS capacitors"}


def test_hints_move_stages_and_turn_wires_into_labels():
    hints = {"top": Hints(order=["xout", "xm1"], labels=["d2"])}
    sheet = sheet_of(netlist("inp inn out ibias", *MILLER), hints=hints)
    assert sheet.x["XOUT"] < sheet.x["XM1"]
    assert drawn_nets(sheet.picture)["XOUT", "g"] == "d2"


NO_NEW_CIRCUIT = {"ppg_link.yaml", "ppg_receivers.yaml", "ppg_chain.yaml", "ecg_chain.yaml", "ota_fast.yaml"}


@pytest.mark.parametrize("name", sorted({path.name for path in shipped("sweeps").glob("*.yaml")} - NO_NEW_CIRCUIT))
@pytest.mark.wide
def test_a_shipped_block_is_drawn_as_it_is_connected(name):
    spec = load_circuit(shipped("sweeps") / name).main
    params = spec.subject.conditions(spec.plan.nominal).params
    assert_shows_the_circuit(spec.subject.design, reader_of(spec, Findings()).schematic(), params)


def test_the_usual_supply_is_that_of_most_boxes():
    """And not a reference that more pins lie on."""
    spec = load_circuit(shipped("sweeps") / "nano_ecg_pga.yaml").main
    top = reader_of(spec, Findings()).schematic().diagrams[0]
    assert top.roles["ref"] == "supply" and Usual.of(top).supply == "vdd"

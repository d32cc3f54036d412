"""What a netlist's sheets hold."""

import time

from sheets import assert_shows_the_circuit, checked_pictures, design_of, schematic_of

from afekit.drawing.layout import draw
from afekit.drawing.svg import svg_of

N, P = "sky130_fd_pr__nfet_01v8", "sky130_fd_pr__pfet_01v8"


def top(*lines, before=""):
    return design_of("\n".join(["* dut", before, ".subckt top a y vdd vss", *lines, ".ends"]))


def sizes(diagram):
    return {part.name: part.whole_size for part in diagram.parts}


def test_fingers_and_stacks_are_one_symbol_unless_something_taps_them():
    design = top(
        f"XA y a vss vss {N} W=2 L=1 m=2",
        f"XB vss a y vss {N} W=2 L=1",
        f"XC y a vss vss {N} W=3 L=1",
        f"XS1 y a s1 vdd {P} W=1 L=4",
        f"XS2 s1 a s2 vdd {P} W=1 L=4",
        f"XS3 vdd a s2 vdd {P} W=1 L=4",
        "RA y tap 1k",
        "RB tap vss 1k",
        "CA tap vss 1p",
    )
    schematic = schematic_of(design)
    expected = {"XA": "2/1 ×3", "XC": "3/1", "XS1": "1/4 ↕3", "RA": "1 kΩ", "RB": "1 kΩ", "CA": "1 pF"}
    assert sizes(schematic.diagrams[0]) == expected
    assert_shows_the_circuit(design, schematic)


def test_a_sheet_tells_every_transistors_model():
    design = top(f"XA y a m vss {N} W=2 L=1", f"XB m y vss vss {N} W=2 L=1", f"XC y m vss vss {N}_lvt W=2 L=1")
    picture = draw(schematic_of(design).diagrams[0])
    told = [symbol.part.name for symbol in picture.symbols for text in symbol.texts if "01v8" in text.text]
    assert told == ["XC"]
    assert "NMOS are nfet_01v8;" in picture.notes[-1]


def test_a_stack_of_stacks_counts_every_device():
    unit = f".subckt unit d g s b\nX1 d g m b {N} W=2 L=2\nX2 m g s b {N} W=2 L=2\n.ends"
    design = top("XA y a m vss unit", "XB m a vss vss unit", before=unit)
    (part,) = schematic_of(design).diagrams[0].parts
    assert (part.whole_size, len(part.members), set(part.ends)) == ("2/2 ↕4", 4, {"y", "vss"})


def test_gates_and_switches_are_known_by_what_they_do():
    cells = f"""
        .subckt one a b y vdd vss
        X1 y a m vss {N} W=1 L=1
        X2 m b vss vss {N} W=1 L=1
        X3 y a vdd vdd {P} W=1 L=1
        X4 y b vdd vdd {P} W=1 L=1
        .ends
        .subckt two a y vdd vss w=1
        X1 y a vss vss {N} W={{w}} L=1
        X2 y a vdd vdd {P} W=1 L=1
        .ends
        .subckt three a b c cb vdd vss
        X1 a c b vss {N} W=1 L=1
        X2 a cb b vdd {P} W=1 L=1
        .ends
    """
    lines = ["XA a a m vdd vss one", "XB m n vdd vss two", "XC n o vdd vss two w=3", "XD o y m n vdd vss three"]
    design = top(*lines, before=cells)
    schematic = schematic_of(design)
    assert [part.shape for part in schematic.diagrams[0].parts] == ["nand", "inverter", "inverter", "switch"]
    by_name = {diagram.name: diagram for diagram in schematic.diagrams}
    assert (sizes(by_name["two"])["X1"], sizes(by_name["two_2"])["X1"]) == ("1/1", "3/1")
    assert_shows_the_circuit(design, schematic)


def test_an_extraction_shows_its_devices_and_counts_what_is_left_out():
    cell = f""".subckt {N}_QX3 a_n73_n100# a_n15_n126# a_15_n100# a_103_n100# VSUBS
        X0 a_15_n100# a_n15_n126# a_n73_n100# VSUBS {N} ad=0.29 w=1 l=0.15
        X1 a_103_n100# a_n15_n126# a_15_n100# VSUBS {N} ad=0.29 w=1 l=0.15
        C0 a_15_n100# VSUBS 0.1f
        .ends"""
    design = top(
        f"XM1 vss a.t0 y.t0 vss vss {N}_QX3",
        f"X0 y.t1 a.t1 vdd vdd {P} ad=0.58 w=2 l=0.15",
        *("R0 a a.t0 120", "R1 a a.t1 90", "R2 y.t0 y 14", "R3 y.t1 y 9", "C0 a y 0.3f", "RLOAD y vss 1k"),
        before=cell,
    )
    (diagram,) = schematic_of(design).diagrams
    assert [(part.whole_size, part.gate, set(part.ends)) for part in diagram.parts] == [
        ("1/0.15 ×2", "a", {"y", "vss"}),
        ("2/0.15", "a", {"y", "vdd"}),
        ("1 kΩ", "", {"y", "vss"}),
    ]
    assert "parasitics: 4 resistors and 2 capacitors" in " ".join(draw(diagram).notes)


def test_a_designers_own_small_parts_are_no_parasitics():
    design = top(f"X1 y a sel_1_2 vss {N} W=1 L=1", "R1 sel_1_2 vss 5", *(f"C{k} y n{k} {k + 1}f" for k in range(12)))
    (diagram,) = schematic_of(design).diagrams
    assert (len(diagram.parts), diagram.notes) == (14, [])


def test_a_circuit_too_large_to_read_gets_its_subcircuits_and_a_sentence():
    leaf = f".subckt leaf a y vss\nX1 y a vss vss {N} W=1 L=1\nR1 a y 1k\n.ends"
    chain = [f"X{k} n{k + 1} n{k} vss vss {N} W=1 L=1" for k in range(3000)]
    design = top(*chain, "XLEAF a y vss leaf", before=leaf)
    start = time.process_time()
    pictures = checked_pictures(schematic_of(design))
    assert time.process_time() - start < 10
    assert [symbol.part.name for symbol in pictures["top"].symbols] == ["XLEAF"]
    assert "With 3,001 symbols, top is too large" in svg_of(pictures["top"])
    assert len(pictures["leaf"].symbols) == 2


def test_a_users_names_stay_text():
    (diagram,) = schematic_of(top("R<b>1 a <i>&amp 1k", "C1 <i>&amp y 1p", "R2 <i>&amp vss 1k")).diagrams
    text = svg_of(draw(diagram))
    assert "R&lt;b&gt;1" in text and "<b>" not in text and "<i>" not in text

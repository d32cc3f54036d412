"""The key `schematic`, in a spec and in a manifest."""

import pytest
from reference import OTA5, OTA5_BENCH

from afekit.commands.loading import load_circuit
from afekit.drawing.layout import draw
from afekit.findings import Findings
from afekit.schematic.of_spec import reader_of

CELL = ".subckt cell a y vdd vss\nR1 a mid 1k\nR2 mid y 1k\nR3 y vss 1k\nR4 y vdd 1k\n.ends\n"
BENCH = "bench: {kind: loop, pins: {vdd: vdd, vss: vss}, tie: {a: 0, y: 0}}"


def diagrams_of(path):
    return {each.name: each for each in reader_of(load_circuit(path).main, Findings()).schematic().diagrams}


def test_hints_reach_the_layout_and_not_the_cache_key(work):
    plain = load_circuit(work.spec(OTA5_BENCH, OTA5)).main
    for order in (["XM0", "XM1"], ["XM1", "XM0"]):
        path = work.spec(f"schematic: {{OTA5: {{labels: Mir, order: {order}}}}}\n" + OTA5_BENCH.lstrip("\n"), OTA5)
        diagram = diagrams_of(path)["ota5"]
        places = {symbol.part.name: symbol.at.x for symbol in draw(diagram).symbols}
        assert places[order[0]] < places[order[1]]
        assert diagram.hints.labels == ["mir"]
        assert load_circuit(path).main.subject.identity == plain.subject.identity


@pytest.mark.parametrize(
    ("hints", "says"),
    [
        ("cel: {labels: a}", "spec.yaml:3: schematic.cel: there is no subcircuit 'cel'. Did you mean 'cell'?"),
        ("cell: {labels: [a, mit]}", "spec.yaml:3: schematic.cell.labels: cell has no net 'mit'. Did you mean 'mid'?"),
        ("cell: {order: [R1, X9]}", "spec.yaml:3: schematic.cell.order: cell has no instance 'x9'. Choose from: R1"),
        ("cell: {lables: a}", "spec.yaml:3: schematic.cell.lables: unknown key. Did you mean 'labels'?"),
    ],
)
def test_a_hint_that_names_nothing(work, hints, says):
    assert says in work.faults(f"schematic:\n  {hints}\n{BENCH}", CELL)


def test_a_flat_test_bench_goes_by_the_name_of_its_spec(work):
    bench = "bench: {kind: custom, analyses: {op: {kind: op}}, measurements: {out: {of: op, value: v(a)}}}"
    path = work.spec(f"name: Rig\nschematic: {{rig: {{labels: a}}}}\n{bench}", "* Flat\nV1 a 0 1\nR1 a 0 1k\n")
    assert diagrams_of(path)["Rig"].hints.labels == ["a"]


def write_blocks(work, label):
    work.write("netlists/cell.spice", CELL)
    variants = f"variants:\n  - when: {{form: long}}\n    schematic: {{cell: {{labels: {label}}}}}"
    hints = "schematic: {cell: {order: [R2, R1]}, its_own_rig: {labels: a}}"
    work.write("netlists/cell.yaml", f"description: A cell\nstructure: {{form: [long, short]}}\n{hints}\n{variants}")
    work.write("netlists/outer.spice", ".include cell.spice\n.subckt outer a y vdd vss\nX1 a y vdd vss cell\n.ends")
    work.write("netlists/outer.yaml", f"description: Around it\nparts: {{X1: cell}}\n{BENCH}")


def test_a_block_inherits_its_parts_hints_and_a_spec_changes_them(work):
    write_blocks(work, "mid")
    hints = diagrams_of(work.spec("circuit: {use: outer}"))["cell"].hints
    assert (hints.labels, hints.order) == (["mid"], ["r2", "r1"])
    spec = "circuit: {use: outer}\nparams: {form: short}\nschematic: {cell: {order: R3}}"
    hints = diagrams_of(work.spec(spec))["cell"].hints
    assert (hints.labels, hints.order) == ([], ["r3"])


def test_an_inherited_fault_is_told_at_its_own_line(work):
    write_blocks(work, "mit")
    assert "cell.yaml:6: schematic.cell.labels: cell has no net 'mit'" in work.faults("circuit: {use: outer}")

"""A block inherits from its parts, and from theirs."""

import pytest
from reference import approx
from test_hints import diagrams_of

BENCH = "bench: {kind: loop, pins: {vdd: vdd, vss: vss}}"


def write_block(work, name, body, manifest):
    includes = "".join(f".include {line.split()[-1]}.spice\n" for line in body.splitlines() if line.startswith("XIN"))
    work.write(f"netlists/{name}.spice", f"* {name}\n{includes}.subckt {name} vdd vss\n{body}\n.ends")
    work.write(f"netlists/{name}.yaml", f"description: {name}\n{BENCH}\n{manifest}")


def write_three_levels(work, inner_parts="{}"):
    resistors = "{% for k in range(count) %}R{{ k }} vdd vss {r}\n{% endfor %}"
    body = resistors + "I1 vdd gate {i}\nXM1 gate gate vss vss sky130_fd_pr__nfet_01v8 W=1 L=1"
    manifest = f"""parts: {inner_parts}
structure: {{count: [2, 3]}}
params: {{r: 100 kohm, i: 10 uA}}
sizing: {{diode: {{devices: [XM1], current: i, gm_id: 8, l: 2 um}}}}
schematic: {{inner: {{labels: gate}}}}"""
    write_block(work, "inner", body, manifest)
    manifest = "parts: {XIN2: inner}\nparams: {r: 200 kohm}\nsizing: {diode: {gm_id: 15}}"
    write_block(work, "middle", "XIN2 vdd vss inner", manifest)
    write_block(work, "outer", "XIN1 vdd vss middle", "parts: {XIN1: middle}")


def test_the_part_of_a_part_gives_what_the_blocks_above_it_leave_alone(work):
    write_three_levels(work)
    spec = "circuit: {use: outer}\nparams: {count: 3}"
    results = work.run(spec)
    assert results.nominal["idd"] == approx(3 * 1.8 / 200e3 + 10e-6, 1e-4)
    (diode,) = results.data["sizing"]
    assert diode["device"].lower() == "xin1.xin2.xm1"
    assert diode["gm_id"] == approx(15, 0.03)
    assert diagrams_of(work.spec(spec))["inner"].hints.labels == ["gate"]


@pytest.mark.parametrize(
    ("part", "says"),
    [
        ("outer", "'outer' would be a part of itself"),
        ("inner", "'inner' would be a part of itself"),
        ("midle", "there is no block 'midle'. Did you mean 'middle'"),
    ],
)
def test_a_wrong_part_is_told_at_its_own_line(work, part, says):
    write_three_levels(work, inner_parts=f"{{X1: {part}}}")
    assert f"inner.yaml:3: parts: {says}" in work.faults("circuit: {use: outer}")

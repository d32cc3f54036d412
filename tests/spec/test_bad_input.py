"""Files as people save them give the clean file's result; faulty ones give file, line and remedy."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from reference import CASES, OTA5, OTA5_BENCH

import afekit

CLEAN = OTA5_BENCH + "  measure: [gain_db, ugf]\nsweep:\n  corner: [tt]\n  temp: [27]\n"
NETLIST = OTA5.read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252", "utf-32"])
def test_any_encoding_and_spelling(work, encoding):
    expected = work.measure(CLEAN, NETLIST)
    typed = CLEAN.replace("10 uA", "10 µA").replace("1 pF", "1e-12").replace("[tt]", "TT").replace("[27]", "27 °C")
    folder = work.folder / "mes données"
    folder.mkdir()
    for name, text in (("spec.yaml", f"circuit: {{netlist: é t.spice}}\n{typed}"), ("é t.spice", f"* 1 µm\n{NETLIST}")):
        (folder / name).write_bytes(text.replace("\n", " \t\r\n").encode(encoding))
    assert afekit.run(folder / "spec.yaml", folder / "out", jobs=1).nominal == expected


@pytest.mark.parametrize(
    ("old", "new", "line", "says"),
    [
        ("load:", "laod:", 7, "Did you mean 'load'?"),
        ("sweep:", "sweeps:", 9, "Did you mean 'sweep'?"),
        ("  bias: {ibias: 10 uA}\n", "", 4, "not connected: ibias"),
        ("inn: inn, ", "", 4, "inn: this key is missing"),
        ("out: out", "out: vout", 4, "no pin 'vout'. Did you mean 'out'?"),
        ("1 pF", "1 pA", 7, "is in A, but this key takes a value in F"),
        ("0.9 V", "0,9 V", 6, "decimal point"),
        ("[27]", "[27,5]", 11, "decimal comma"),
        ("10 uA}", "10,5}", 5, "decimal comma"),
        ("  load", "\tload", 7, "indented with a tab"),
        ("  load: 1 pF", "  load: 1 pF\n  load: 2 pF", 8, "also given on line 7"),
        ("[tt]", "[tt_mm]", 10, "use monte_carlo"),
        ("[27]", "[300]", 11, "out of range"),
        ("temp:", "tmp:", 11, "Did you mean 'temp'?"),
        ("ugf]", "ufg]", 8, "Did you mean 'ugf'?"),
        ("ugf]", "ripple]", 8, "does not apply"),
        ("amplifier", "amplfier", 3, "Did you mean 'amplifier'?"),
        ("[27]\n", "[27\n", 12, "not valid YAML"),
        ("[27]\n", "[27]\nlimits: {ugf: {min: 1 V}}\n", 12, "in Hz"),
        ("[27]\n", "[27]\nlimits: {ugf: {}}\n", 12, "limits nothing"),
        ("[27]\n", "[27]\nformat_version: 2\n", 12, "newer afekit"),
        ("[27]\n", "[27]\nparams: {a: 1}\nextra_points: {a: 2}\n", 13, "Add it under `sweep`"),
        ("[27]\n", "[27]\nmonte_carlo: {samples: 2, measure: ripple}\n", 12, "does not apply"),
        ("[27]\n", "[27]\nparams: {a: b, b: a}\n", 12, "depend on each other"),
        ("[27]\n", "[27]\nsizing: {g: {devices: XM9, current: 1u, gm_id: 9, l: 1u}}\n", 12, "no PDK transistor"),
        ("[27]\n", "[27]\nsizing: {g: {devices: XM1, current: 1u, gm_id: 9, l: 0.1u}}\n", 12, "no such length"),
        ("[27]\n", "[27]\nsizing: {g: {devices: [XM1, XM3], current: 1u, gm_id: 9, l: 1u}}\n", 12, "mixes"),
    ],
)
def test_faults_in_the_spec(work, old, new, line, says):
    assert old in CLEAN
    found = work.faults(CLEAN.replace(old, new), NETLIST)
    assert any(f"spec.yaml:{line}: " in text and says in text for text in found.splitlines()), found


@pytest.mark.parametrize(
    ("old", "new", "line", "says"),
    [
        ("nfet_01v8 W=4 L=1\n", "nfet_1v8 W=4 L=1\n", 3, "Did you mean 'sky130_fd_pr__nfet_01v8'?"),
        ("W=4 L=1\n", "W=4u L=1u\n", 3, "looks like metres"),
        ("W=4 L=1\n", "W=4 L=0.1\n", 3, "L from 0.15 to under 20.2"),
        ("W=4 L=1\n", "W=4 L=1 nf=16\n", 3, "W/nf=0.25"),
        ("W=4 L=1\n", "W={wn} L=1\n", 3, "'wn' is not defined"),
        ("XM0 ibias ibias", "XM0 ibias", 3, "has 4 pins"),
        ("XM0", "M0", 3, "Start the instance's name with X"),
        ("XM5", "XM0", 4, "used twice"),
        (".ends", "", 2, "never closed"),
        (".ends", "X9 inp inn out ibias vdd vss ota5\n.ends", 9, "contains itself"),
        (".ends", ".ends\n.include dut.spice", 10, "includes itself"),
        (".ends", ".ends\n.include gone.spice", 10, "no file"),
        (".ends", ".ends\n.option scale=10n", 10, "scale=1u"),
        (".ends", ".ends\n.control\nop", 10, "never closed"),
    ],
)
def test_faults_in_the_netlist(work, old, new, line, says):
    work.write("dut.spice", NETLIST.replace(old, new, 1))
    found = work.faults("circuit: {netlist: dut.spice, subckt: ota5}\n" + CLEAN)
    assert f"dut.spice:{line}: " in found and says in found, found


def test_all_faults_come_at_once_and_nothing_is_written(work):
    spec = CLEAN.replace("load:", "laod:").replace("[tt]", "[xx]") + "monte_carlo: {sample: 3}\n"
    done = work.cli("run", work.spec(spec, NETLIST.replace("L=0.5", "L=500")))
    assert done.returncode == 2
    assert [line.split(": ")[1].rpartition("/")[2] for line in done.stderr.splitlines()] == [
        *("dut.spice:5", "dut.spice:6", "spec.yaml:7", "spec.yaml:10", "spec.yaml:12")
    ]
    assert not (work.folder / "reports").exists()


def test_runaway_input_is_refused(work):
    aliases = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
        f"a{k}: &a{k} [{f'*a{k - 1}, ' * 9}x]\n" for k in range(1, 30)
    )
    axis = str(list(range(200)))
    doubling = (
        "".join(f".subckt s{k} a\nX1 a s{k + 1}\nX2 a s{k + 1}\n.ends\n" for k in range(50))
        + ".subckt s50 a\nR1 a 0 1\n.ends\n"
    )
    assert "fewer aliases" in work.faults(aliases)
    assert "nested over" in work.faults("a: " + "[" * 100 + "]" * 100)
    assert "8,000,000 points" in work.faults(
        OTA5_BENCH + f"sweep: {{vdd: {axis}, temp: {axis}, corner: {axis}}}", NETLIST
    )
    work.write("dut.spice", doubling + NETLIST.replace(".ends", "X9 out s0\n.ends"))
    assert "over 1,000,000 elements" in work.faults("circuit: {netlist: dut.spice, subckt: ota5}\n" + OTA5_BENCH)


def test_an_input_is_never_overwritten(work):
    work.write("circuit.spice", NETLIST)
    done = work.cli("run", work.write("spec.yaml", "circuit: {netlist: circuit.spice}\n" + CLEAN), "--out", ".")
    assert done.returncode == 2
    assert (work.folder / "circuit.spice").read_text() == NETLIST


FULL = (CASES / "ota5.yaml").read_text().replace("ota5.spice", "dut.spice") + (
    "params: {i: 5 uA}\nsizing:\n  pair: {devices: [XM1, XM2], current: i, gm_id: 18, l: 1 um}\n"
    "optimize: {minimize: power, vary: {pair.l: [1u, 2u]}}\nmonte_carlo: {samples: 5, at: {corner: ss}}\n"
)
SCRAPS = st.sampled_from(
    ["", "[]", "{}", "~", "-1", "x", "[a, {b: c}]", "{a: [1]}", "0", "'", "=", "(", "1e400", "\n", "+"]
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(st.booleans(), st.integers(0, 10_000), SCRAPS)
def test_no_edit_gives_a_traceback(work, in_spec, place, scrap):
    texts = [NETLIST, FULL]
    words = re.split(r"(\[[^\]]*\]|\{[^{}]*\}|[\w.]+)", texts[in_spec])
    words[1 + 2 * (place % (len(words) // 2))] = scrap
    texts[in_spec] = "".join(words)
    work.write("dut.spice", texts[0])
    try:
        assert isinstance(afekit.check(work.write("spec.yaml", texts[1])), list)
    except afekit.InputError as error:
        assert all(problem.where and problem.where.line for problem in error.problems), error

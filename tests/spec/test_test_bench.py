"""`circuit.test_bench`: a netlist around a block, for the custom tests of its spec."""

import pytest
import yaml
from reference import approx

import afekit
from afekit.spec.blocks import block_roots
from afekit.spec.inputs import Inputs

MANIFEST = "description: A load\nparams: {r: 1k}\nbench: {kind: loop, pins: {vdd: vdd, vss: vss}}"
BLOCK = "* A load\n.subckt load vdd vss\nR1 vdd vss {r}\n.ends\n"
INCLUDE = ".include load.spice\n"
SUPPLY = "VDD vdd 0 {vdd}\n"
INSTANCES = "{% for k in range(3) %}X{{ k }} vdd 0 load\n{% endfor %}"
CIRCUIT = "circuit: {use: load, test_bench: benches/three.spice}\n"
TESTS = """
tests:
  alone: {}
  three:
    bench: {kind: custom, analyses: {rest: {kind: op}}, measurements: {drawn: {of: rest, value: -i(VDD), unit: A}}}
"""


def write_bench(work, cards):
    work.write("benches/three.spice", f"* Three loads\n{cards}")


@pytest.fixture(autouse=True)
def block_and_bench(work):
    work.write("netlists/loads/load.yaml", MANIFEST)
    work.write("netlists/loads/load.spice", BLOCK)
    write_bench(work, INCLUDE + SUPPLY + INSTANCES)


def test_custom_tests_run_the_bench_and_the_others_the_block(work):
    results = work.run(f"{CIRCUIT}params: {{r: 2k}}{TESTS}")
    alone, three = results.rows
    assert alone["idd"] == approx(1.8 / 2e3)
    assert three["drawn"] == approx(3 * 1.8 / 2e3)
    assert results.data["warnings"] == []
    assert "VDD" not in results.circuit


def test_a_bench_that_no_test_runs_is_named(work):
    (warning,) = afekit.check(work.spec(CIRCUIT + "tests: {alone: {}}"))
    assert "three.spice" in warning and "not simulated" in warning


def test_a_missing_file(work):
    faults = work.faults(CIRCUIT.replace("three", "lost") + TESTS)
    assert "spec.yaml:1: there is no file" in faults and "lost.spice" in faults
    assert len(faults.splitlines()) == 1


def test_a_netlist_is_its_own_test_bench(work):
    faults = work.faults("circuit: {netlist: netlists/loads/load.spice, test_bench: benches/three.spice}" + TESTS)
    assert "spec.yaml:1: circuit: `test_bench` is for a block" in faults


@pytest.mark.parametrize(
    ("cards", "says"),
    [
        (SUPPLY + INSTANCES, "does not include the block. Add `.include load.spice`"),
        (SUPPLY + "R1 vdd 0 1k", "does not include the block"),
        (INCLUDE + SUPPLY + "R1 vdd 0 1k", "has no instance of load"),
        (INCLUDE, "has no instance of load"),
    ],
)
def test_a_bench_without_the_block(work, cards, says):
    write_bench(work, cards)
    faults = work.faults(CIRCUIT + TESTS)
    assert f"spec.yaml:1: circuit.test_bench: this file {says}" in faults
    assert len(faults.splitlines()) == 1


def test_an_optimised_spec_finds_the_bench_from_its_own_folder(work):
    search = "    limits: {drawn: {min: 1 mA}}\noptimize: {minimize: power, designs: 8, vary: {r: [1k, 10k]}}\n"
    afekit.size(work.spec(CIRCUIT + TESTS + search), work.folder / "found", jobs=1)
    found = work.folder / "found/spec.optimized.yaml"
    assert yaml.safe_load(found.read_text())["circuit"] == {"use": "load", "test_bench": "../benches/three.spice"}
    results = afekit.run(found, work.folder / "out", jobs=1)
    assert results.status == "pass"
    assert 1e-3 <= results.rows[1]["drawn"] < 2e-3


def test_the_fingerprint_behind_afekit_list_follows_the_bench(work):
    spec = work.spec(CIRCUIT + TESTS)

    def fingerprint():
        return Inputs(block_roots(work.folder)).fingerprint(spec)

    before = fingerprint()
    write_bench(work, "* Only a comment\n" + INCLUDE + SUPPLY + INSTANCES)
    assert fingerprint() == before
    write_bench(work, INCLUDE + SUPPLY + INSTANCES.replace("3", "4"))
    assert fingerprint() != before

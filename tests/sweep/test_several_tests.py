"""`tests:` against the same benches as specs of their own, closed forms and plain ngspice."""

import csv
import json
import re
import subprocess

import pytest
import yaml
from reference import approx
from switchable import OTA_WITH_ENABLE, SHARED, TESTS

import afekit

RC = """\
.subckt rc vdd out vss r=1k
R1 vdd out {r}
R2 out vss 1k
C1 out vss 1n
.ends
"""
RC_SPEC = """\
params: {r: 1k}
bench: {kind: loop, pins: {vdd: vdd, vss: vss}, tie: {out: open}, measure: [idd]}
"""


def rows_of(results, test):
    return [row for row in results.rows if row["test"] == test]


def test_each_test_gives_what_a_spec_of_its_own_gives_on_the_one_sized_netlist(work):
    results = work.run(SHARED + TESTS, OTA_WITH_ENABLE)
    assert results.status == "pass"
    assert [row["test"] for row in results.rows] == ["enabled"] * 2 + ["standby"] * 4 + ["heavy"] * 6
    assert [row["gm_id"] for row in results.data["sizing"]] == approx([18, 18], rel=0.02)
    alone = re.sub(r"sizing:.*\n", "", SHARED)
    heavy = work.run(alone.replace("1 pF", "10 pF") + "monte_carlo: {samples: 4}", results.circuit).rows
    assert [row["ugf"] for row in rows_of(results, "heavy")] == approx([row["ugf"] for row in heavy])
    assert rows_of(results, "heavy")[0]["ugf"] == approx(results.nominal["ugf"] / 10, rel=0.05)
    off = alone.replace("10 uA", "0").replace("ena: vdd", "ena: vss").replace("[gain_db, ugf, idd]", "[idd]")
    leakage = work.measure(re.sub(r"limits:.*\n", "", off), results.circuit)["idd"]
    assert 0 < leakage < 1e-9 and rows_of(results, "standby")[0]["idd"] == approx(leakage, rel=1e-3)
    assert all(row["gain_db"] is None for row in rows_of(results, "standby"))


def test_only_a_spec_with_tests_has_the_column(work):
    work.run(RC_SPEC, RC)
    assert (work.folder / "out/results.csv").read_text().startswith("corner,vdd,temp,sample,status,idd\n")
    results = work.run(RC_SPEC + "tests: {'=one': , Two: {sweep: {r: [2k, 3k]}}}", RC)
    header, *rows = csv.reader((work.folder / "out/results.csv").read_text().splitlines())
    assert header == ["test", "corner", "vdd", "temp", "r", "sample", "status", "idd"]
    assert [(row[0], row[4]) for row in rows] == [("'=one", ""), ("Two", "2000.0"), ("Two", "3000.0")]
    assert [float(row[-1]) for row in rows] == approx([1.8 / 2e3, 1.8 / 3e3, 1.8 / 4e3])
    stored = afekit.Results.load(work.folder / "out")
    assert stored.rows == results.rows and stored.data["format_version"] == 2
    page = (work.folder / "out/report.html").read_text()
    assert afekit.report(work.folder / "out").read_text() == page


def test_one_verdict_names_the_test_that_misses(work):
    spec = RC_SPEC + "limits: {idd: {max: 1 mA}}\ntests: {light: {}, heavy: {params: {r: 500}}}"
    done = work.cli("run", work.spec(spec, RC), "--out", "out")
    assert done.returncode == 1
    assert re.search(r"MISSED +idd ≤ 1 mA +1.2 mA +-200 µA +heavy: tt", done.stdout)
    assert "1 of 2 limits missed, over 2 points in 2 tests" in done.stdout
    checks = afekit.Results.load(work.folder / "out").data["checks"]
    assert [(check["test"], check["point"], check["met"]) for check in checks] == [
        ("light", 0, True),
        ("heavy", 1, False),
    ]


def test_a_metric_without_a_value_in_one_test_is_an_error_of_the_run(work):
    results = work.run(SHARED + TESTS.replace("load: 10 pF", "max_frequency: 1 kHz"), OTA_WITH_ENABLE)
    assert results.status == "error"
    assert {row["test"] for row in results.rows if row["status"] == "error"} == {"heavy"}
    assert results.data["points"][6]["replay"].endswith("--point 6")


def test_a_test_may_be_of_another_kind_and_run_the_test_bench_around_the_sized_circuit(work):
    around = "X1 p out out b vdd vdd 0 ota5\nVDD vdd 0 {vdd}\nIB vdd b {i_ref}\nVP p 0 1 ac 1\nCL out 0 1p\n"
    tests = """\
tests:
  open_loop: {}
  bias:
    bench: {kind: loop, tie: {inp: 1 V, inn: 1 V, out: open}}
    limits: null
  follower:
    bench:
      kind: custom
      analyses: {ac: {kind: ac, start: 1, stop: 1G}}
      measurements: {gain: {of: ac, value: "abs(at(v(out), 10))"}, corner_at: {of: ac, value: "falls(db(v(out)), -3)"}}
    limits: null
"""
    # The sizes in the file are far off, so a test bench that missed the sizing would show.
    work.write("dut.spice", OTA_WITH_ENABLE.replace("W=10 L=0.5", "W=0.5 L=4") + around)
    results = work.run("circuit: {netlist: dut.spice, subckt: ota5}\n" + SHARED + tests)
    open_loop, bias, follower = (rows_of(results, test)[0] for test in ("open_loop", "bias", "follower"))
    assert bias["idd"] == approx(open_loop["idd"], rel=0.01) and bias["power"] == approx(1.8 * bias["idd"])
    gain = 10 ** (open_loop["gain_db"] / 20)
    assert follower["gain"] == approx(gain / (1 + gain), rel=0.005)
    assert follower["corner_at"] == approx(open_loop["ugf"], rel=0.25)


def test_a_bench_that_only_the_tests_complete_is_sized_in_the_first(work):
    spec = SHARED.replace("  tie: {ena: vdd}\n", "") + TESTS.replace(
        "enabled: {}", "enabled: {bench: {tie: {ena: vdd}}}"
    )
    results = work.run(spec.partition("  heavy:")[0], OTA_WITH_ENABLE)
    assert results.status == "pass" and results.data["sizing"][0]["gm_id"] == approx(18, rel=0.01)
    assert any("sized in the first test, enabled" in warning for warning in results.data["warnings"])


def test_the_order_of_the_tests_changes_nothing(work):
    tests = yaml.safe_load(TESTS)["tests"]
    backwards = yaml.safe_dump({"tests": dict(reversed(tests.items()))}, sort_keys=False)
    first, second = (work.run(SHARED + text, OTA_WITH_ENABLE) for text in (TESTS, backwards))
    assert first.circuit == second.circuit
    for test in tests:
        assert rows_of(first, test) == rows_of(second, test)


def test_a_tuned_param_reaches_every_test_that_does_not_set_it(work):
    tune = "tune: {r: {metric: idd, target: 0.45 mA, between: [1k, 9k]}}\n"
    results = work.run(RC_SPEC + tune + "tests: {low: {sweep: {vdd: 0.9}}, fixed: {params: {r: 8k}}}", RC)
    assert [row["idd"] for row in results.rows] == approx([0.9 / 4e3, 1.8 / 9e3], rel=0.005)


def test_a_new_or_changed_test_is_all_that_is_simulated_again(work, fresh_cache):
    def stored():
        return len(list(fresh_cache.glob("results/*/*")))

    spec = RC_SPEC + "sweep: {vdd: [1, 2]}\ntests:\n  one: {}\n  two: {params: {r: 2k}}\n"
    work.run(spec, RC)
    assert stored() == 4
    work.run(spec.replace("one: {}", "renamed: {limits: {idd: {max: 1}}}"), RC)
    assert stored() == 4
    results = work.run(spec + "  three: {params: {r: 3k}}\n", RC)
    assert stored() == 6 and results.rows[-1]["idd"] == approx(2 / 4e3)


def test_replay_counts_the_rows_of_all_tests(work):
    spec = RC_SPEC + "sweep: {vdd: [1, 2]}\ntests: {one: {}, two: {params: {r: 3k}}}"
    rows = work.run(spec, RC).rows

    def replayed(*arguments):
        deck = work.cli("replay", "spec.yaml", *arguments).stdout.split()[0]
        commands = (work.folder / deck).read_text().replace("quit 0", "print v_tb_vdd#branch\nquit 0")
        done = subprocess.run(["ngspice", "-b", work.write("deck.cir", commands)], capture_output=True, text=True)
        return -float(re.findall(r"v_tb_vdd#branch = (\S+)", done.stdout)[-1])

    assert replayed("--point", 3) == approx(rows[3]["idd"], rel=1e-5) == approx(2 / 4e3)
    assert replayed("--test", "two") == approx(1 / 4e3, rel=1e-5)
    for arguments, says in (
        ({"point": 4}, "from 0 to 3"),
        ({"point": 0, "test": "two"}, "2 to 3"),
        ({"test": "tow"}, "'two'"),
    ):
        with pytest.raises(afekit.InputError, match=says):
            afekit.replay(work.folder / "spec.yaml", **arguments)


@pytest.mark.parametrize("goal", ["maximize: idd", "maximize: loaded.idd"])
def test_a_search_honours_the_limits_of_every_test(work, goal):
    """Only the shorted output at the high supply binds: 2 V / r stays under 1 mA."""
    tests = """\
tests:
  free: {limits: {idd: {max: 1.5 mA}}}
  loaded:
    bench: {tie: {out: vss}}
    sweep: {vdd: [1.8, 2]}
    limits: {idd: {max: 1 mA}}
"""
    results = work.run(f"{RC_SPEC}optimize: {{{goal}, vary: {{r: [300, 30k]}}}}\n{tests}", RC)
    assert results.status == "pass" and 0.97e-3 < results.rows[-1]["idd"] <= 1e-3
    assert "loaded: tt, 2 V, 27 °C" in results.data["search"]["binding_points"]
    assert afekit.run(work.folder / "out/spec.optimized.yaml", work.folder / "again").rows == results.rows


def test_a_search_names_the_tests_in_conflict(work):
    tests = "tests: {a: {limits: {idd: {min: 1 mA}}}, b: {bench: {tie: {out: vss}}, limits: {idd: {max: 0.5 mA}}}}"
    sizing = afekit.size(
        work.spec(f"{RC_SPEC}optimize: {{minimize: idd, vary: {{r: [300, 30k]}}}}\n{tests}", RC), work.folder
    )
    assert sizing.conflicts and all(re.match(r"idd \((min\) at a|max\) at b): tt", each) for each in sizing.conflicts)


def test_a_search_asks_no_saturation_of_a_circuit_in_standby(work):
    search = "optimize: {minimize: idd, designs: 8, vary: {i_ref: [2 uA, 10 uA]}}\n"
    results = work.run(SHARED + search + TESTS.partition("  heavy:")[0], OTA_WITH_ENABLE)
    assert results.status == "pass" and results.data["search"]["conflicts"] == []
    assert results.nominal["idd"] < 25e-6 and rows_of(results, "standby")[0]["idd"] < 1e-9


def test_runs_are_compared_test_by_test(work):
    for name, tests in (("a", "{one: {}, two: {params: {r: 2k}}}"), ("b", "{two: {params: {r: 5k}}, new: {}}")):
        afekit.run(work.spec(f"{RC_SPEC}tests: {tests}", RC), work.folder / name)
    afekit.run(work.spec(RC_SPEC.replace("1k", "8k"), RC), work.folder / "plain")

    def nominal_pairs(before, after):
        page = afekit.report(work.folder / before, work.folder / after).read_text()
        tables = re.findall(r'(?s)id="comparison-(\w+)".*?application/json"[^>]*>(.*?)</script>', page)
        return {test: [cell[0] for cell in json.loads(cells)[0][1:3]] for test, cells in tables}

    assert nominal_pairs("a", "b") == {"one": ["900 µA", "–"], "two": ["600 µA", "300 µA"], "new": ["–", "900 µA"]}
    assert nominal_pairs("plain", "a") == {"one": ["200 µA", "900 µA"], "two": ["–", "600 µA"]}


@pytest.mark.parametrize(
    ("test", "says"),
    [
        ("{bench: {lod: 1}}", r"spec.yaml:7: bench.lod: unknown key.*In test bad\."),
        ("{bench: {measure: idf}}", r"spec.yaml:7: bench.measure: there is no metric 'idf'"),
        ("{limts: {}}", r"spec.yaml:7: tests.bad.limts: unknown key. Did you mean 'limits'"),
        ("{sizing: {}}", r"spec.yaml:7: tests.bad.sizing: unknown key"),
        ("{params: {zzz: 1}}", r"spec.yaml:7: params.zzz: nothing uses 'zzz'"),
        ("{params: {vdd: 1}}", r"spec.yaml:7: params.vdd: vdd belongs to the sweep"),
        ("{limits: {idd: {max: 1 V}}}", r"spec.yaml:7: limits.idd.max: '1 V' is in V"),
        ("{limits: {idd: {sigma: 3}}}", r"spec.yaml:7: limits.idd.sigma: there are no samples"),
        ("{bench: {tie: {out: null}}}", r"not connected: out"),
        ("{bench: {kind: lop}}", r"spec.yaml:7: bench.kind: there is no bench 'lop'"),
        ("{bench: null}", r"bench: this key is missing"),
        (
            "{bench: {kind: custom, analyses: {}, measurements: {k: {value: 1}}}}",
            r"yaml:4: limits.idd.*sets it to null",
        ),
        ("{params: {test: 1}, sweep: {test: [1, 2]}, bench: {tie: {out: test}}}", "would be named 'test'"),
        ("[1]", r"spec.yaml:7: tests.bad: keys with values belong here"),
    ],
)
def test_a_fault_in_a_test_has_its_line(work, test, says):
    faults = work.faults(f"{RC_SPEC}limits: {{idd: {{max: 1}}}}\ntests:\n  good: {{}}\n  bad: {test}\n", RC)
    assert re.search(says, faults), faults


def test_a_fault_that_every_test_inherits_is_said_once(work):
    faults = work.faults(RC_SPEC.replace("measure", "mesure") + "tests: {one: {}, two: {}}", RC)
    assert len(faults.splitlines()) == 1 and "In test" not in faults


def test_a_misspelt_key_does_not_vanish_with_a_change_of_kind(work):
    custom = "{kind: custom, analyses: {}, measurements: {k: {value: 1}}}"
    spec = RC_SPEC.replace("measure", "mesure") + f"tests: {{one: {{bench: {custom}}}}}"
    assert "spec.yaml:3: bench.mesure: unknown key" in work.faults(spec, RC + "V1 a 0 1\nX1 a o 0 rc")


def test_a_missing_netlist_is_the_only_fault(work):
    faults = work.faults(f"circuit: {{netlist: lost.spice}}\n{RC_SPEC}tests: {{one: {{}}}}")
    assert len(faults.splitlines()) == 1 and "there is no file" in faults


def test_a_key_of_a_test_that_has_no_effect_is_named(work):
    tests = "sweep: {r: [1k, 2k]}\ntests:\n  one: {limits: {idd: null}}\n  two: {params: {r: 3k}}\n"
    removal, overruled = afekit.check(work.spec(RC_SPEC + tests, RC))
    assert "spec.yaml:6: limits.idd: there is no such key" in removal
    assert "spec.yaml:7: params.r: the spec's sweep overrules it" in overruled


def test_tests_share_a_blocks_structure(work):
    faults = work.faults("circuit: {use: folded_cascode_ota}\ntests: {a: {}, b: {params: {input: nmos}}}")
    assert "'input' changes the block's structure" in faults

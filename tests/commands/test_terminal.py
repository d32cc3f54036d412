"""What `afekit run` prints."""

import copy
import re

import pytest
from reference import OTA5, OTA5_BENCH, ROOT
from rich.cells import cell_len

import afekit
from afekit import terminal
from afekit.findings import Growth

BENCH = OTA5_BENCH + "  measure: [gain_db, ugf, offset]\nsweep: {corner: [tt, ss], temp: [27, 85]}\n"
SPEC = (
    BENCH
    + """\
sizing: {pair: {devices: [XM1, XM2], current: 9.3 uA, gm_id: 20, l: 0.5 um}}
monte_carlo: {samples: 10}
limits: {gain_db: {min: 30}, ugf: {min: 26 MHz}}
"""
)


def too_wide(text):
    """Only a path or a command may be."""
    return [line for line in text.splitlines() if cell_len(line) > 80 and not re.match("Report: |  afekit ", line)]


def screen(results, capsys, verbose=False):
    terminal.show_results(results, verbose)
    out, err = capsys.readouterr()
    assert too_wide(out + err) == []
    assert verbose or len((out + err).splitlines()) < 24
    assert out.splitlines()[-1].startswith(f"{results.status.upper()} ")
    return out, err


def total(text, shown, noun):
    """The entries that are shown, and those that a line counts."""
    counts = re.findall(rf"… ([\d,]+) (?:more )?{noun}", text)
    return len(re.findall(shown, text, re.MULTILINE)) + sum(int(count.replace(",", "")) for count in counts)


def test_a_run_ends_with_its_limits_and_its_verdict(work):
    done = work.cli("run", work.spec(SPEC, OTA5))
    heading, missed, met, share, report, verdict = done.stdout.splitlines()
    assert done.returncode == 1 and "Margin" in heading
    assert re.fullmatch(r"MISSED +ugf ≥ 26 MHz +2\S+ MHz +-\S+ .Hz +ss, 1.8 V, 85 °C", missed)
    assert re.match(r"met +gain_db ≥ 30 dB +\S+ dB +\S+ dB", met)
    assert share.startswith("Yield 100.0% at tt, 1.8 V, 27 °C (10 of 10;")
    assert report == "Report: reports/spec/report.html"
    assert verdict == "FAIL spec: 1 of 2 limits missed, over 14 points."

    verbose = work.cli("run", "-v", "spec.yaml").stdout
    assert verbose.endswith(done.stdout) and too_wide(verbose) == []
    assert [text for text in ("W / L", "Area", "offset", "Share of variance") if text not in verbose] == []


def test_a_spec_without_limits_shows_its_figures(work, capsys):
    results = work.run(BENCH, OTA5)
    out, _ = screen(results, capsys)
    assert re.search(rf"gain_db .* {results.nominal['gain_db']:.4g} dB", out)


def test_many_tests_leave_the_screen_to_their_misses(work, capsys):
    tests = {f"a_test_with_a_long_name_{k}": {"limits": {"gain_db": {"min": 30 + k}}} for k in range(30)}
    results = work.run(f"{BENCH}tests: {tests}", OTA5)
    missed = len([check for check in results.record.checks if not check.met])
    out, _ = screen(results, capsys)
    assert total(out, "^MISSED", "missed limit") == missed > out.count("MISSED") > 5
    assert total(out, "^met", "met limit") == 30 - missed
    assert "a_test_with_a_long_name_29: " in out and f"30 tests, {missed} failing" in out
    assert screen(results, capsys, verbose=True)[0].count("\nMISSED") == missed


def test_every_kind_of_fault_at_once_is_counted(work, capsys):
    results = work.run(SPEC, OTA5)
    run = results.record
    run.name = "放大器 " * 20
    run.warnings = [f"number {k} \x1b[2J[bold] {'word ' * 90}{'x' * 100} end" for k in range(20)]
    for k in range(1000):
        failed, unstable = copy.copy(run.points[0]), copy.copy(run.points[0])
        failed.status = "error"
        failed.error = f"fault {k} " * 60
        failed.replay = f"afekit replay {'folder/' * 12}spec.yaml --point {k}"
        unstable.unstable = Growth(1e6, 0.0, ("a", "b"))
        run.points += [failed, unstable]
    out, err = screen(results, capsys)
    assert out.startswith("error at tt") and f"  {run.points[14].replay}\n" in out
    assert total(out, "^error at", "points without a result") == 1000
    assert total(out, "^missed: unstable", "unstable point") == 1000
    assert total(out, "^MISSED", "missed limit") == 1
    assert total(err, "^warning: ", "warning") == 20
    _, err = screen(results, capsys, verbose=True)
    assert err.count("[bold]") == err.count(" end\n") == 20 and "\x1b" not in err


def test_several_specs_end_with_those_that_did_not_pass(work):
    for name, least in (("bad", 60), ("good", 30)):
        work.write(f"{name}.yaml", f"circuit: {{netlist: {OTA5}}}\n{BENCH}limits: {{gain_db: {{min: {least}}}}}")
    done = work.cli("run", "bad.yaml", "good.yaml")
    assert done.returncode == 1
    assert done.stdout.splitlines()[-2:] == ["1 of 2 specs did not pass: bad.yaml", "Index: reports/index.html"]


@pytest.mark.parametrize("verbose", [False, True])
def test_every_kind_of_bench_and_system_fits(capsys, verbose):
    stored = sorted(ROOT.glob("tests/promises/*/*/reports/*/results.json"))
    assert stored
    for file in stored:
        screen(afekit.Results.load(file), capsys, verbose)

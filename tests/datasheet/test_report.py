"""The report, in Chromium."""

import copy
import csv
import json

from reference import OTA5, OTA5_BENCH
from switchable import OTA_WITH_ENABLE, SHARED, TESTS

import afekit

SPEC = (
    OTA5_BENCH
    + """\
  measure: [gain_db, ugf, cmrr_db, psrr_db, noise_rms, offset]
sizing: {pair: {devices: [XM1, XM2], current: 9.3 uA, gm_id: 20, l: 0.5 um}}
sweep: {corner: [tt, ss, ff], temp: [-40, 27, 85]}
monte_carlo: {samples: 20}
limits: {gain_db: {min: 30}, ugf: {min: 26 MHz}}
published: {source: Somebody 2001, values: {gain_db: 41}}
"""
)


def column(page, table, index):
    return page.locator(f"#{table} tbody td:nth-child({index})").all_inner_texts()


def test_a_designer_can_read_sort_filter_and_print_it(work, open_page):
    results = work.run(SPEC, OTA5)
    page = open_page(work.folder / "out/report.html")
    assert page.locator(".verdict").inner_text().startswith("FAIL")
    headings = [text.split(" at ")[0] for text in page.locator("h2").all_inner_texts()]
    assert headings == [
        *("Worst corners", "Schematic", "Datasheet", "Plots", "Corner heat map", "Sizing", "Operating point"),
        *("Noise budget", "Monte Carlo", "Model warnings", "Every point", "Reproduce"),
    ]
    worst = page.locator("#limits tbody tr").first
    assert (
        worst.bounding_box()["y"] < 400 and "ss, 1.8 V, 85 °C" in worst.inner_text() and "MISSED" in worst.inner_text()
    )
    assert "41 dB" in page.locator("#datasheet").inner_text()
    gain = page.locator("figure", has_text="Gain (dB)").first
    assert (
        gain.locator("svg svg path").count() == 9
        and "≥ 30 dB" in gain.inner_text()
        and "Frequency (Hz)" in gain.inner_text()
    )
    assert page.locator(".heat td.fail").count() == [row["status"] for row in results.rows[:9]].count("fail") > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 1240

    page.locator("#points th", has_text="offset").click()
    by_offset = sorted(range(29), key=lambda index: results.rows[index]["offset"])
    assert column(page, "points", 1) == list(map(str, by_offset))
    page.locator("#points input").fill("ss -40")
    assert column(page, "points", 2) == ["ss"]

    page.emulate_media(media="print")
    assert not page.locator("#points input").is_visible()
    assert 3 <= page.pdf().count(b"/Type /Page\n") <= 8


def test_a_swept_param_gets_a_table_of_what_it_moves(work, open_page):
    bench = OTA5_BENCH.replace("1 pF", "c") + "  measure: [gain_db, ugf]\n"
    rows = work.run(bench + "params: {c: 2 pF}\nsweep: {corner: [ss, tt], c: [4 pF, 2 pF, 8 pF]}", OTA5).rows
    page = open_page(work.folder / "out/report.html")
    assert page.locator("#trend1 th").all_inner_texts() == ["Metric", "2 pF", "4 pF", "8 pF"]
    typical = sorted((row["ugf"] for row in rows if row["corner"] == "tt"), reverse=True)
    assert page.locator("#trend1 td").all_inner_texts() == [
        "Unity-gain frequency",
        *(f"{ugf / 1e6:.4g} MHz" for ugf in typical),
    ]


def test_ten_thousand_points_stay_a_page_of_rows(work, open_page):
    data = work.run(SPEC, OTA5).data
    data["points"] += [copy.deepcopy(data["points"][-1]) | {"sample": k} for k in range(20, 10_000)]
    data["points"][-1]["metrics"]["gain_db"] = 1.0
    (work.folder / "out/results.json").write_text(json.dumps(data))
    report = afekit.report(work.folder / "out")
    page = open_page(report)
    assert report.stat().st_size < 4e6 and page.evaluate("document.querySelectorAll('*').length") < 5000
    page.locator("#points th", has_text="gain_db").click()
    assert column(page, "points", 1)[0] == "10008"
    page.locator("#points button").click()
    assert len(column(page, "points", 1)) == 560


def test_names_stay_text(work, open_page):
    hostile = "</script><img src=x onerror=alert(1)>"
    netlist = OTA5.read_text().replace("XM1 ", "X<b>`1`'\"&lt ")
    spec = f'name: "=1+1 {hostile}"\ndescription: "{hostile}"\n' + SPEC.replace("[XM1, XM2]", "XM2")
    assert work.cli("run", work.spec(spec, netlist)).returncode == 1
    (report,) = (work.folder / "reports").glob("*/report.html")
    page = open_page(report)
    assert page.locator("h1").inner_text() == f"=1+1 {hostile}"
    assert "X<b>`1`'\"&lt" in column(page, "devices", 1)
    assert page.locator("img").count() == 0


def test_each_test_has_its_sections_under_one_verdict(work, open_page):
    hostile = "<img src=x>"
    tests = TESTS.replace("10 nA", "1 pA") + f'  "{hostile}": {{description: "{hostile}"}}\n'
    work.run(SHARED + tests, OTA_WITH_ENABLE)
    page = open_page(work.folder / "out/report.html")
    assert page.locator(".verdict").all_inner_texts() == ["FAIL 1 of 4 limits missed, over 14 points in 4 tests"]
    assert page.locator(".tests td:nth-child(1)").all_inner_texts() == ["enabled", "standby", "heavy", hostile]
    assert page.locator(".tests b").all_inner_texts() == ["PASS", "FAIL", "PASS", "PASS"]
    assert column(page, "limits", 5)[0] == "standby: tt, 1.8 V, 85 °C"
    assert column(page, "datasheet-standby", 2) == ["idd"]
    assert column(page, "points-standby", 1) == ["2", "3", "4", "5"]
    assert page.locator("img").count() == 0
    page.locator(".tests a").last.click()
    assert page.locator(":target + h2").inner_text() == f"{hostile}: Datasheet"


def test_a_cell_is_never_a_formula():
    from afekit.results.stored import csv_text

    assert list(csv.reader(csv_text(["a", "b"], [["=cmd|x", -1.5], ['q"r,s', None]]).splitlines()))[1:] == [
        ["'=cmd|x", "-1.5"],
        ['q"r,s', ""],
    ]


def test_index_rebuild_and_comparison(work, open_page):
    for name, load in (("one", "1 pF"), ("two", "2 pF")):
        work.write(
            f"{name}.yaml", f"circuit: {{netlist: {OTA5}}}\n" + SPEC.replace("1 pF", load).replace("26 MHz", "20 MHz")
        )
    assert work.cli("run", "one.yaml", "two.yaml", "--out", "both").returncode == 1
    index = open_page(work.folder / "both/index.html")
    assert [text[:4] for text in index.locator(".verdict").all_inner_texts()] == ["PASS", "FAIL"]
    index.get_by_role("link", name="two").click()
    assert index.locator("h1").inner_text() == "two"

    before = (work.folder / "both/one/report.html").read_text()
    assert afekit.report(work.folder / "both/one", out=work.folder / "again.html").read_text() == before
    assert work.cli("report", "both/one", "both/two").returncode == 0
    row = (
        open_page(work.folder / "both/two/comparison.html")
        .locator("#comparison tr", has_text="Unity-gain")
        .inner_text()
    )
    assert "-1" in row and row.split()[-2:] == ["met", "MISSED"]

    (work.folder / "both/one/results.json").write_text('{"format_version": 1')
    done = work.cli("report", "both/one")
    assert done.returncode == 2 and "results.json:1" in done.stderr

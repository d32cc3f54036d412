"""Pointing at curves, selecting points and hiding corners, in Chromium. Values are held against `waveforms.npz`."""

import json
import re
import shutil

import numpy as np
import pytest
from ideal_ecg import run_chain
from reference import OTA5, OTA5_BENCH, ROOT
from switchable import OTA_WITH_ENABLE, SHARED

import afekit
from afekit.quantity import format_value

pytestmark = pytest.mark.wide

SPEC = (
    OTA5_BENCH
    + """\
  measure: [gain_db, ugf, cmrr_db, noise_rms, offset]
sweep: {corner: [tt, ss, ff], temp: [-40, 27, 85]}
monte_carlo: {samples: 70}
limits: {gain_db: {min: 30}, ugf: {min: 26 MHz}, offset: {max: 50 mV, sigma: 3}}
"""
)
NOMINAL = 1
SS_HOT = 5

# Where a vertex of a drawn path is on the screen, by the path alone.
VERTEX = """(path, index) => {
  const steps = path.getAttribute("d").slice(1).split(" ").map(Number).slice(0, 2 * index + 2);
  const sum = (axis) => steps.filter((_, k) => k % 2 === axis).reduce((a, b) => a + b);
  const { x, y } = new DOMPoint(sum(0), sum(1)).matrixTransform(path.getScreenCTM());
  return [x, y];
}"""


@pytest.fixture
def results(work):
    return work.run(SPEC, OTA5)


@pytest.fixture
def page(results, open_page):
    return open_page(results.folder / "report.html")


def chart(page, title):
    return page.locator(".chart", has=page.locator("figcaption", has_text=re.compile(f"^{title}"))).first


def paths(figure):
    return figure.locator("svg svg > path")


def shown(figure):
    return figure.locator("svg svg > path:not(.hidden)").count()


def vertex(figure, path, index):
    figure.scroll_into_view_if_needed()
    return np.array(paths(figure).nth(path).evaluate(VERTEX, index))


def point_at(figure, place):
    figure.page.mouse.move(*place)
    return figure.locator(".readout > *").all_inner_texts()


def line_of(page, row, table="points"):
    return page.locator(f"#{table} tr[data-point='{row}']")


def selected_rows(page):
    return page.locator(".points [aria-current=true] td:first-child").all_inner_texts()


def redrawn(results, change):
    """The report of these results, after `change` has edited their data and waveforms."""
    data, waveforms = json.loads((results.folder / "results.json").read_text()), dict(results.waveforms)
    change(data, waveforms)
    (results.folder / "results.json").write_text(json.dumps(data))
    np.savez(results.folder / "waveforms.npz", **waveforms)
    return afekit.report(results.folder)


@pytest.mark.parametrize(
    ("title", "name", "unit"), [("Gain", "gain", "dB"), ("Phase", "phase", "°"), ("Input-referred", "noise", "V/√Hz")]
)
def test_a_curve_gives_its_point_and_its_stored_values(results, page, title, name, unit):
    rows = {f"{row['corner']}, 1.8 V, {row['temp']:g} °C": k for k, row in enumerate(results.rows[:9])}
    figure = chart(page, title)
    named = set()
    with np.load(results.folder / "waveforms.npz") as stored:
        for path in range(9):
            for index in (3, 20, 33):
                label, reading = point_at(figure, vertex(figure, path, index))
                row = rows[label.partition(" (nominal)")[0]]
                x, y = stored[f"{row}/{name}/{label.partition(': ')[2]}"][:, index]
                assert reading == f"{format_value(y, unit)} at {format_value(x, 'Hz')}"
                named.add(row)
    assert len(named) > 1
    page.mouse.move(0, 0)
    assert page.locator(".readout, .overlay").count() == 0


def test_values_are_finer_than_pixels_in_any_unit(results, open_page):
    curves = {
        "narrow": ("V", [[0, 1e-9, 2e-9], [1.2, 1.2000123, 1.20002]], "1.2000123 V at 1 ns"),
        "tiny": ("A", [[0, 1e-3, 2e-3], [1, 1.234e-12, 0.5]], "1.234 pA at 1 ms"),
        "part": ("%", [[0, 1, 2], [0, 0.0123, 0.02]], "1.23 % at 1 s"),
        "area": ("m²", [[0, 1, 2], [0, 5e-12, 9e-12]], "5 µm² at 1 s"),
        "gap": ("V", [[0, 1, 2, 3], [0, np.nan, -0.5, 1]], "-500 mV at 2 s"),
    }

    def add_charts(data, waveforms):
        for name, (unit, points, _) in curves.items():
            axes = {"x_label": "t", "x_unit": "s", "y_label": "y", "y_unit": unit, "log": ""}
            data["charts"][name] = data["charts"]["gain"] | axes | {"title": name, "metric": ""}
            waveforms[f"{NOMINAL}/{name}/"] = np.array(points, dtype=float)

    page = open_page(redrawn(results, add_charts))
    for name, (_, _, reading) in curves.items():
        figure = chart(page, name)
        assert point_at(figure, vertex(figure, 0, 1)) == ["tt, 1.8 V, 27 °C (nominal)", reading]
    figure = chart(page, "part")
    _, reading, remark = point_at(figure, (vertex(figure, 0, 0) + vertex(figure, 0, 1)) / 2)
    y, x = map(float, re.fullmatch(r"(\S+) % at (\S+) ms", reading).groups())
    assert (y, x, remark) == (pytest.approx(0.615, rel=0.01), pytest.approx(500, rel=0.01), "between stored values")


def test_an_extra_series_is_named_as_text(results, open_page):
    hostile = "</script><img src=x>\"'"

    def add_series(_, waveforms):
        waveforms[f"{NOMINAL}/gain/{hostile}"] = waveforms[f"{NOMINAL}/gain/"] - [[0], [20]]

    page = open_page(redrawn(results, add_series))
    gain = chart(page, "Gain")
    x, y = results.waveforms[f"{NOMINAL}/gain/"][:, 5]
    assert point_at(gain, vertex(gain, 9, 5)) == [
        f"tt, 1.8 V, 27 °C (nominal): {hostile}",
        f"{format_value(y - 20, 'dB')} at {format_value(x, 'Hz')}",
    ]
    gain.get_by_role("button", name=hostile).click()
    assert gain.locator(".of-hidden").inner_text() == f"Hidden: {hostile}."
    assert page.locator("img").count() == 0


def test_a_curve_selects_its_row_through_any_sort_or_filter(page):
    page.locator("#points th", has_text="Point").click(click_count=2)
    assert line_of(page, SS_HOT).count() == 0
    cmrr = chart(page, "CMRR")
    place = vertex(cmrr, 4, 3)
    assert point_at(cmrr, place)[0] == "ss, 1.8 V, 85 °C"
    scrolled = page.evaluate("scrollY")
    page.mouse.click(*place)
    assert page.evaluate("scrollY") == scrolled
    assert selected_rows(page) == [str(SS_HOT)]
    assert page.locator(".overlay.of-selection").count() == page.locator(".chart").count()

    page.locator("#points input").fill("ff")
    assert page.locator("#points tbody td:nth-child(2)").all_inner_texts() == ["ss", "ff", "ff", "ff"]
    page.evaluate("scrollTo(0, 0)")
    page.get_by_role("button", name="Show row").click()
    assert 0 < line_of(page, SS_HOT).bounding_box()["y"] < 800
    page.keyboard.press("Escape")
    assert page.locator("#points tbody td:nth-child(2)").all_inner_texts() == ["ff", "ff", "ff"]
    assert page.locator(".overlay.of-selection, .selection:visible").count() == 0


def test_a_row_selects_its_curves(page):
    line_of(page, SS_HOT).click()
    gain = chart(page, "Gain")
    bold = gain.locator(".overlay.of-selection path").last
    box = "path => { const { x, y, width, height } = path.getBBox(); return [x, y, width, height]; }"
    assert bold.evaluate(box) == pytest.approx(paths(gain).nth(4).evaluate(box), abs=1)
    assert "Selected: ss, 1.8 V, 85 °C." in gain.inner_text()

    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert selected_rows(page) == ["6"]
    page.get_by_role("button", name="Show curves").click()
    assert abs(gain.bounding_box()["y"]) < 50
    line_of(page, 6).click()
    assert selected_rows(page) == []
    line_of(page, 20).click()
    assert "Point 20 has no curves" in page.locator(".selection").inner_text()


def test_a_worst_corner_selects_its_point(page):
    first = page.locator("#limits tbody tr").first
    assert "MISSED" in first.inner_text()
    first.click()
    assert selected_rows(page) == [str(SS_HOT)]
    assert "Selected: ss, 1.8 V, 85 °C." in chart(page, "Phase").inner_text()
    page.locator("#limits tbody tr", has_text="3σ").click()
    assert selected_rows(page) == [str(NOMINAL)]


def test_hidden_corners_are_out_of_reach_and_named_on_paper(page):
    gain, cmrr = chart(page, "Gain"), chart(page, "CMRR")
    place = vertex(cmrr, 4, 3)
    cmrr.get_by_role("button", name="ss").press("Enter")
    assert (shown(gain), shown(cmrr)) == (6, 6)
    assert gain.get_by_role("button", name="ss", pressed=False).count() == 1
    assert not "".join(point_at(cmrr, place)).startswith("ss")

    line_of(page, SS_HOT).click()
    assert gain.locator(".overlay.of-selection").is_visible()
    page.emulate_media(media="print")
    assert gain.locator(".of-hidden:visible").inner_text() == "Hidden: ss."
    assert page.locator(":is(input, button:not(.legend *), .selection, .on-screen):visible").count() == 0
    page.emulate_media(media="screen")

    gain.get_by_role("button", name="ff").click(modifiers=["Shift"])
    assert cmrr.locator(".of-hidden").inner_text() == "Hidden: tt, ss, nominal."
    gain.get_by_role("button", name="Show all").click()
    assert (shown(gain), shown(cmrr)) == (9, 9)


def test_each_test_has_its_own_curves_and_rows(work, open_page):
    work.run(SHARED + "tests: {light: {}, heavy: {bench: {load: 5 pF}}}", OTA_WITH_ENABLE)
    page = open_page(work.folder / "out/report.html")
    light, heavy = page.locator(".gallery:has(.chart)").all()
    heavy.locator(".legend button").first.click()
    assert light.locator(".hidden").count() == 0 < heavy.locator(".hidden").count()
    page.locator("#points-heavy tbody tr").first.click()
    assert light.locator(".overlay").count() == 0 < heavy.locator(".overlay").count()


def test_of_ten_thousand_curves_the_failing_ones_are_kept(results, open_page):
    def multiply(data, waveforms):
        first = len(data["points"])
        for row in range(first, 10_000):
            data["points"].append(data["points"][0] | {"status": "fail" if row == 9_998 else "pass"})
            waveforms[f"{row}/gain/"] = waveforms["0/gain/"] - [[0], [row / 1000]]

    report = redrawn(results, multiply)
    page = open_page(report)
    gain = chart(page, "Gain")
    assert report.stat().st_size < 4e6 and paths(gain).count() < 70
    page.locator("#points input").fill("999")
    line_of(page, 9_998).click()
    x, y = results.waveforms["0/gain/"][:, 0]
    gain.scroll_into_view_if_needed()
    start = "path => { const { x, y } = path.getPointAtLength(0).matrixTransform(path.getScreenCTM()); return [x, y] }"
    place = gain.locator(".overlay.of-selection path").last.evaluate(start)
    assert point_at(gain, place)[1] == f"{format_value(y - 9.998, 'dB')} at {format_value(x, 'Hz')}"
    line_of(page, 9_997).click()
    assert "left out" in page.locator(".selection").inner_text()
    assert "The curve of point 9997 is left out" in gain.inner_text()


def test_a_comparison_names_the_run(work, results, open_page):
    shutil.copytree(results.folder, work.folder / "before")
    after = work.run(SPEC.replace("1 pF", "9 pF").replace("samples: 70", "samples: 2"), OTA5)
    gain = chart(open_page(afekit.report(work.folder / "before", after.folder)), "Gain")
    for path, (letter, run) in enumerate((("A", results), ("B", after))):
        curve = run.waveforms[f"{NOMINAL}/gain/"]
        index = int(np.argmax(curve[1] < 10))
        x, y = curve[:, index]
        reading = f"{format_value(y, 'dB')} at {format_value(x, 'Hz')}"
        assert point_at(gain, vertex(gain, path, index)) == [f"{letter}: tt, 1.8 V, 27 °C", reading]


def test_stored_runs_of_earlier_releases_answer_the_pointer(tmp_path, open_page):
    stored = sorted(ROOT.glob("tests/promises/*/*/reports/*/results.json"))
    assert stored
    for file in stored:
        page = open_page(afekit.report(file, out=tmp_path))
        for figure in page.locator(".chart").all()[:2]:
            assert " at " in point_at(figure, vertex(figure, paths(figure).count() - 1, 1))[1], file
        page.locator(".points tbody tr").first.click()
        assert selected_rows(page) == ["0"]
        page.close()


def test_marks_are_symbols_that_no_line_joins(work, open_page):
    results = run_chain(work, "adc: {bits: 4}")
    figure = chart(open_page(results.folder / "report.html"), "After")
    figure.scroll_into_view_if_needed()
    times, _ = results.waveforms["0/after/found"]
    found = paths(figure).nth(1)
    assert found.get_attribute("d").count("M") == len(times)
    box = found.bounding_box()
    middle = box["y"] + box["height"] / 2
    figure.page.mouse.move(box["x"] + 8, middle)
    assert figure.locator(".readout b").inner_text().endswith(f"at {format_value(times[0], 's')}")
    assert figure.locator(".overlay path").last.get_attribute("d") == found.get_attribute("d")
    figure.page.mouse.move(box["x"] + 18, middle - 8)
    assert figure.locator(".readout", has_text="between").count() == 0
    figure.get_by_role("button", name="○ found").click()
    assert not found.is_visible()

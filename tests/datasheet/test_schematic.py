"""The schematic in the report, in Chromium. Readings are held against closed forms and the stored tables."""

import itertools
import json
import re

import numpy as np
import pytest
from reference import OTA5, OTA5_BENCH, ROOT, approx
from switchable import OTA_WITH_ENABLE, SHARED, TESTS

import afekit
from afekit.commands import run_schematic
from afekit.datasheet.schematic import hierarchy
from afekit.quantity import format_value

pytestmark = pytest.mark.wide

NFET = "sky130_fd_pr__nfet_01v8"
SWEPT = (
    OTA5_BENCH
    + """\
  measure: [gain_db, noise_rms, offset]
sweep: {corner: [tt, ff], temp: [27, 85]}
monte_carlo: {samples: 40}
limits: {gain_db: {min: 80}, offset: {max: 50 mV}}
"""
)
OPERATING_POINT = """\
bench:
  kind: custom
  analyses: {rest: {kind: op}}
  measurements: {level: {of: rest, value: v(vdd), unit: V}}
"""
# Two instances of one subcircuit at 1 µA and 4 µA, with the mirror of the second starved by its load.
MIRRORS = f"""\
* mirrors
.subckt pull a b
R1 a b 400k
.ends
.subckt mirror in vdd
XM1 in in 0 0 {NFET} W=2 L=2
XM10 out in 0 0 {NFET} W=2 L=2
XM11 out in 0 0 {NFET} W=2 L=2
XR vdd out pull
.ends
VDD vdd 0 1.8
I1 vdd a 1u
I2 vdd b 4u
XA a vdd mirror
XB b vdd mirror
R1 vdd third 20k
R2 third 0 10k
.end
"""
# A stack, a switch that is on, one that is off, a dummy, and a current source in triode.
ODDS_AND_ENDS = f"""\
* odds and ends
VDD vdd 0 1.8
I1 vdd g 2u
XS1 g g s1 0 {NFET} W=2 L=2
XS2 s1 g s2 0 {NFET} W=2 L=2
XS3 s2 g 0 0 {NFET} W=2 L=2
R1 vdd on 100k
XON on vdd 0 0 {NFET} W=2 L=0.5
R2 vdd off 100k
XOFF off 0 0 0 {NFET} W=2 L=0.5
XDUMMY 0 g 0 0 {NFET} W=4 L=4
R3 vdd starved 1meg
XSTARVED starved g 0 0 {NFET} W=2 L=3
.end
"""
SI = {"": 1, "m": 1e-3, "µ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}


def value_of(text):
    number, prefix, unit = re.fullmatch(r"(\S+) ([mµnpf]?)(A|V|S|/V|%)", text).groups()
    return float(number) * (0.01 if unit == "%" else SI[prefix])


def symbol(page, name):
    return page.locator(f".sheet.open .part[data-part='{name}']")


def by_part(page, read):
    script = f"(parts) => parts.map((part) => [part.dataset.part, {read}])"
    return {name: text for name, text in page.eval_on_selector_all(".sheet.open .part", script) if text}


def readings(page, shown):
    page.select_option("[name=reading]", label=shown)
    return {name: value_of(text) for name, text in by_part(page, "part.querySelector('.reading').textContent").items()}


def tags(page):
    return by_part(page, "part.querySelector('.tag')?.textContent")


def volts(page, net):
    page.check("[name=volts]")
    return value_of(page.locator(f".sheet.open .net[data-net='{net}'] .reading").text_content())


def card(page):
    names, values = (page.locator(f".card {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def choose(page, words):
    """Returns the option's text."""
    option = page.locator("[name=point] option", has_text=words).first
    page.select_option("[name=point]", option.get_attribute("value"))
    return option.text_content()


def stored(results, row, column):
    place = list(results.waveforms["devices/columns"]).index(column)
    return dict(zip(results.waveforms["devices/names"], results.waveforms[f"devices/{row}"][:, place], strict=True))


def report_of(results):
    return results.folder / "report.html"


def test_readings_are_those_of_the_chosen_point(work, open_page):
    results = work.run(SWEPT, OTA5)
    page = open_page(report_of(results))
    assert page.locator("h2").all_inner_texts()[:3] == ["Worst corners", "Schematic", "Datasheet"]
    assert symbol(page, "XM5").text_content() == "XM54/1 ×2"

    corners = {row: point["gain_db"] for row, point in enumerate(results.rows) if point["sample"] is None}
    worst = min(corners, key=corners.get)
    assert worst != results.data["nominal"]
    for words, row in (("nominal", results.data["nominal"]), (re.compile("gain_db(?!.*no operating)"), worst)):
        assert choose(page, words).startswith(f"{results.rows[row]['corner']}, 1.8 V, {results.rows[row]['temp']:g} °C")
        for shown, column in (("Id", "id"), ("gm/Id", "gm_id"), ("Saturation margin", "margin")):
            assert readings(page, shown) == approx(stored(results, row, column), rel=0.006)
        assert readings(page, "Share of noise") == approx(stored(results, row, "noise_share"), abs=6e-4)
        assert volts(page, "tail") == approx(stored(results, row, "vds")["XM5"], rel=0.006)

    (samples,) = results.data["monte_carlo"]
    causes = samples["metrics"]["offset"]["causes"]
    assert readings(page, "Share of variance: Input offset") == approx(causes, abs=6e-4)
    symbol(page, "XM1").hover()
    assert card(page)["Vgs"] == format_value(stored(results, worst, "vgs")["XM1"], "V", 3)
    assert card(page)["Variance of Input offset"] == f"{causes['XM1'] * 100:.1f} %"

    sample = page.locator("[name=point] option", has_text=re.compile(r"sample \d+ .*worst offset"))
    assert "keeps no operating point" in sample.text_content()
    assert sample.evaluate("(option) => option.disabled")

    page.locator(f"#points tr[data-point='{results.data['nominal']}']").click()
    assert "nominal" in page.inner_text("#schematic .about")
    page.select_option("[name=reading]", "")
    page.locator("#spread1 tr", has_text="Input offset").get_by_role("link", name="XM2").click()
    assert f"{causes['XM2'] * 100:.1f} %" in symbol(page, "XM2").text_content()
    assert by_part(page, "part.matches('.marked')") == {"XM2": True}
    assert page.locator(".foot > div:visible").count() == 2

    first = report_of(results).read_text()
    assert afekit.report(results.folder).read_text() == first


def test_no_text_covers_another_in_the_browsers_own_font(work, open_page):
    spec = "circuit: {use: folded_cascode_ota}\nbench: {measure: [gain_db]}\n"
    page = open_page(report_of(work.run(spec)))
    page.select_option("[name=reading]", label="Saturation margin")
    page.check("[name=volts]")
    boxes = page.evaluate(
        """() => [...document.querySelectorAll(".sheet.open text:not(.tag)")].filter((text) => text.textContent)
            .map((text) => [text.textContent, text.getBBox().x, text.getBBox().width, text.y.baseVal[0].value])"""
    )
    assert len(boxes) > 100
    for (one, left, width, y), (other, other_left, other_width, other_y) in itertools.combinations(boxes, 2):
        is_level = abs(y - other_y) < 11
        assert not (is_level and left < other_left + other_width and other_left < left + width), (one, other)


def test_each_instance_has_its_own_readings(work, open_page):
    page = open_page(report_of(work.run(OPERATING_POINT, MIRRORS)))
    assert volts(page, "third") == approx(0.6, rel=1e-3)
    assert tags(page) == {"XB": "! 1 not saturated"}
    assert page.locator("[name=instance] option").all_inner_texts()[1:] == ["XA (mirror)", "XB (mirror)"]

    symbol(page, "XA").click()
    currents = readings(page, "Id")
    assert currents["XM1"] == approx(1e-6, rel=0.006)
    assert currents["XM10"] == approx((1.8 - volts(page, "out")) / 400e3, rel=0.01)  # With XM11, in parallel.
    assert tags(page) == {}

    page.locator("nav button").click()
    symbol(page, "XB").focus()
    page.keyboard.press("Enter")
    assert page.inner_text("nav b") == "XB (mirror)"
    assert readings(page, "Id")["XM1"] == approx(4e-6, rel=0.006)
    assert tags(page) == {"XM10": "! not saturated"}
    assert page.locator(".key span:visible").count() == 1
    symbol(page, "XM10").focus()
    assert "XB.XM10" in page.inner_text(".card")
    assert "2 in parallel: XM10, XM11" in page.inner_text(".card")

    page.locator(".sheet.open .net[data-net='in'] .reading").hover()
    assert page.locator(".net.lit").get_attribute("data-net") == "in"
    assert value_of(card(page)["Voltage"]) == approx(volts(page, "in"), rel=0.002)


def test_names_and_symbols_find_each_other(work, open_page):
    spares = "".join(f"XF{k} b b 0 0 {NFET} W=1 L=20\n" for k in range(70))
    page = open_page(report_of(work.run(OPERATING_POINT, MIRRORS.replace("XA a", spares + "XA a"))))
    assert page.locator("#devices a.device", has_text="XB.").count() == 0

    page.select_option("[name=instance]", "XB")
    symbol(page, "XM1").click()
    assert page.locator("tr.marked.pinned td:first-child").all_inner_texts() == ["XB.XM1"]
    symbol(page, "XM10").click()
    assert page.locator("tr.marked td:first-child").all_inner_texts() == ["XB.XM10", "XB.XM11"]
    page.locator(".part-bar button", has_text="Operating point").click()
    assert page.evaluate("document.activeElement.textContent") == "XB.XM10"
    page.keyboard.press("Escape")
    assert page.locator(".marked").count() == 0

    page.fill("#devices input", ".XM1")
    symbol(page, "XM1").hover()
    assert page.locator("a.lit").all_inner_texts() == ["XB.XM1"]
    page.get_by_role("link", name="XB.XM11").hover()
    assert by_part(page, "part.matches('.lit')") == {"XM10": True}
    assert page.locator(".card svg .lit").get_attribute("data-part") == "XM10"

    page.get_by_role("link", name="XA.XM1", exact=True).click()
    assert page.inner_text("nav b") == "XA (mirror)"
    assert 0 < symbol(page, "XM1").bounding_box()["y"] < 800
    assert by_part(page, "part.matches('.marked')") == {"XM1": True}


def test_a_warning_links_whole_names_only(work, open_page):
    results = work.run(OPERATING_POINT, MIRRORS)
    warning = "Look at XB.XM1, XB.XM100, AXB.XM1 and XA.XM11."
    (results.folder / "results.json").write_text(json.dumps(results.data | {"warnings": [warning]}))
    item = open_page(afekit.report(results.folder)).locator("#warnings + ul > li").first
    assert item.inner_text() == warning
    assert item.locator("a").all_inner_texts() == ["XB.XM1", "XA.XM11"]


def test_a_wide_sheet_fits_or_scrolls(work, open_page):
    page = open_page(report_of(work.run(OPERATING_POINT, ODDS_AND_ENDS)))
    page.set_viewport_size({"width": 400, "height": 900})
    svg = page.locator(".sheet.open > svg")
    assert svg.bounding_box()["width"] < 400
    page.check("[name=full]")
    assert svg.bounding_box()["width"] == approx(float(svg.get_attribute("width")), abs=1)


def test_only_what_should_be_saturated_is_loud(work, open_page):
    results = work.run(OPERATING_POINT, ODDS_AND_ENDS)
    page = open_page(report_of(results))
    quiet = {"XON": "triode", "XOFF": "off", "XDUMMY": "triode"}
    assert tags(page) == quiet | {"XSTARVED": "! not saturated"}
    assert page.inner_text(".about .fail").strip() == "Not saturated: XSTARVED."
    assert readings(page, "Id")["XS1"] == approx(2e-6, rel=0.006)
    assert readings(page, "Saturation margin")["XS1"] == approx(stored(results, 0, "margin")["XS1"], rel=0.006)
    stack_gm_id = readings(page, "gm/Id")["XS1"]

    nudged = work.run(OPERATING_POINT + "  saturated: [XON]\n", ODDS_AND_ENDS.replace("g 2u", "g 2.1u"))
    page = open_page(report_of(nudged))
    assert tags(page) == quiet | {"XON": "! not saturated", "XSTARVED": "triode"}
    step = stored(nudged, 0, "vgs")["XS3"] - stored(results, 0, "vgs")["XS3"]
    assert stack_gm_id == approx(np.log(1.05) / step, rel=0.1)


def test_a_corner_out_of_saturation_is_announced(work, open_page):
    spec = OPERATING_POINT + "params: {load: 100k}\nsweep: {load: [100k, 1meg]}\n"
    netlist = ODDS_AND_ENDS.replace("starved 1meg", "starved {load}")
    page = open_page(report_of(work.run(spec, netlist)))
    assert "XSTARVED" not in tags(page)
    page.locator(".elsewhere button").click()
    assert tags(page)["XSTARVED"] == "! not saturated"
    assert "least saturation margin" in page.inner_text(".about")


def test_resistors_and_boxes_have_shares_of_the_noise(work, open_page):
    netlist = """\
    * Four equal resistors in series with the inputs, of which a box holds three.
    .subckt three a b
    R1 a m 100k
    R2 m n 50k
    R3 n b 150k
    .ends
    .subckt dut inp inn out vdd vss
    R1 inp p 100k
    XT inn n three
    E1 out vss p n 100
    RS vdd vss 1meg
    .ends
    """
    spec = OTA5_BENCH.replace("  bias: {ibias: 10 uA}\n", "") + "  measure: [noise_rms]\n"
    page = open_page(report_of(work.run(spec, netlist)))
    shares = readings(page, "Share of noise")
    assert (shares["R1"], shares["XT"]) == approx((0.25, 0.75), abs=1e-3)
    symbol(page, "XT").click()
    assert readings(page, "Share of noise") == approx({"R1": 0.25, "R2": 0.125, "R3": 0.375}, abs=1e-3)


def test_several_tests_share_one_schematic(work, open_page):
    results = work.run(SHARED + TESTS, OTA_WITH_ENABLE)
    page = open_page(report_of(results))
    assert page.locator(".sheet").count() == 1
    assert readings(page, "Id")["XM0"] == approx(10e-6, rel=0.006)
    choose(page, "standby")
    assert readings(page, "Id")["XM5"] < 1e-9
    assert "! not saturated" not in tags(page).values()
    page.locator("#devices-heavy").get_by_role("link", name="XM0").click()
    assert page.inner_text(".about").startswith("At heavy: tt")


def test_a_test_bench_around_the_circuit_gives_its_readings(work, open_page):
    around = "VDD supply 0 1.8\nVIN in 0 0.9\nIB supply bias 3u\nXDUT in y y bias supply 0 ota5\n"
    work.write("ota.spice", OTA5.read_text() + around)
    own = OPERATING_POINT.replace("v(vdd)", "v(y)").replace("\n", "\n    ")
    spec = f"circuit: {{netlist: ota.spice, subckt: ota5}}\n{OTA5_BENCH}tests:\n  pins: {{}}\n  follower:\n    {own}"
    page = open_page(report_of(work.run(spec)))
    page.locator("#devices-follower").get_by_role("link", name="XDUT.XM0").click()
    assert readings(page, "Id")["XM0"] == approx(3e-6, rel=0.006)
    assert volts(page, "inp") == approx(0.9, rel=1e-3)


def test_a_clocked_circuit_gives_means_and_no_alarm_for_its_switches(work, open_page):
    results = afekit.run(ROOT / "tests/cases/chopper.yaml", work.folder / "out", jobs=1)
    page = open_page(report_of(results))
    assert "means over the period" in page.inner_text(".about")
    assert page.locator(".about .fail").count() == 0


def test_a_failed_point_still_gets_its_schematic(work, open_page):
    results = work.run(OPERATING_POINT, MIRRORS.replace(".end\n", "B1 bad 0 V=v(bad)+1\nRB bad 0 1k\n.end\n"))
    assert results.status == "error"
    page = open_page(report_of(results))
    assert "there are no readings: this point has no result" in page.inner_text(".about")
    symbol(page, "XA").click()
    symbol(page, "XM1").hover()
    assert "No readings" in page.inner_text(".card")


@pytest.mark.parametrize(("module", "function"), [(run_schematic, "reader_of"), (hierarchy, "draw")])
def test_a_fault_in_drawing_loses_no_results(work, monkeypatch, module, function):
    def fail(*_):
        raise KeyError("<b>")

    monkeypatch.setattr(module, function, fail)
    results = work.run(OPERATING_POINT, MIRRORS)
    assert afekit.Results.load(results.folder).nominal["level"] == approx(1.8, rel=1e-6)
    assert "could not be drawn (KeyError: &#39;&lt;b&gt;&#39;)" in report_of(results).read_text()


def test_results_without_a_schematic_draw_without_one(work):
    results = work.run(OPERATING_POINT, MIRRORS)
    older = {key: value for key, value in results.data.items() if not key.startswith("schematic")}
    (results.folder / "results.json").write_text(json.dumps(older))
    assert "schematic" not in afekit.report(results.folder).read_text().lower().replace(str(work.folder).lower(), "")


def test_names_stay_text(work, open_page):
    results = work.run(OPERATING_POINT, MIRRORS)
    hostile = "</script><img/src=x>"
    stored_text = (results.folder / "results.json").read_text()
    renamed = stored_text.replace("XM10", hostile).replace('"mirror"', f'"{hostile}"').replace('"out"', '"__proto__"')
    (results.folder / "results.json").write_text(renamed)
    page = open_page(afekit.report(results.folder))
    page.locator("#devices").get_by_role("link", name=f"XA.{hostile}").click()
    assert page.inner_text("nav b") == f"XA ({hostile})"
    assert page.inner_text(".card b") == f"XA.{hostile}"
    assert page.locator("img").count() == 0


def test_a_wrapper_opens_on_what_it_wraps_and_both_print(work, open_page):
    netlist = MIRRORS.replace("I2 vdd b 4u\n", "").replace("XB b vdd mirror\n", "")
    path = report_of(work.run(OPERATING_POINT, netlist))
    page = open_page(path)
    assert page.inner_text("nav b") == "XA (mirror)"
    assert page.locator(".sheet:visible").count() == 1
    page.emulate_media(media="print")
    assert page.locator(".sheet:visible").count() == 2
    assert page.locator("#schematic :is(select, input, button):visible").count() == 0
    assert open_page(path, java_script_enabled=False).locator(".sheet:visible").count() == 2


def test_sheets_beyond_the_cap_are_named(work, open_page, monkeypatch):
    monkeypatch.setattr(hierarchy, "MOST_SHOWN", 10)
    page = open_page(report_of(work.run(OPERATING_POINT, MIRRORS)))
    assert page.inner_text(".omission") == "Sheets left out to keep this page quick: mirror (XB)."
    assert tags(page) == {"XB": "! 1 not saturated"}
    page.locator("#devices").get_by_role("link", name="XB.XM11").click()
    assert by_part(page, "part.matches('.marked')") == {"XB": True}


def test_a_circuit_too_large_to_read_gets_a_sentence(work):
    ladder = "".join(f"RS{k} n{k} n{k + 1} {k + 1}k\nRP{k} n{k} 0 1meg\n" for k in range(300))
    page = report_of(work.run(OPERATING_POINT, f"* ladder\nVDD vdd 0 1.8\nRIN vdd n0 1k\n{ladder}.end\n")).read_text()
    assert "is too large to read on one sheet" in page
    assert '<svg class="schematic"' not in page

"""`afekit schematic`: its files, and what it never overwrites."""

import re
from xml.etree import ElementTree

import pytest
from reference import OTA5, OTA5_BENCH, ROOT

import afekit
from afekit.schematic.sheets import file_stems

FLAT_BENCH = "bench: {kind: custom, analyses: {op: {kind: op}}, measurements: {out: {of: op, value: v(out)}}}"
DIVIDERS = """
    * Two dividers
    .subckt half a b ohms=1k
    R1 a b {ohms}
    R2 b 0 {ohms}
    .ends
    V1 in 0 1
    X1 in mid half
    X2 mid out half ohms=2k
"""


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_the_command_writes_three_files_for_a_subcircuit(work):
    done = work.cli("schematic", work.spec(OTA5_BENCH, OTA5), "-j", "1")
    assert done.returncode == 0 and "reports/spec/schematic/ota5.svg" in done.stdout
    assert names_in(work.folder / "reports/spec/schematic") == ["ota5.sch", "ota5.svg", "ota5.sym"]


def test_a_flat_bench_links_to_the_sheet_of_each_variant(work):
    drawn = afekit.draw_schematic(work.spec(FLAT_BENCH, DIVIDERS), work.folder / "out", jobs=1)
    assert (drawn.files[0].name, drawn.warnings) == ("spec.svg", [])
    links = [link.get("href") for link in ElementTree.parse(drawn.files[0]).findall(".//{*}a")]
    assert sorted(links) == ["half.svg", "half_2.svg"]
    assert "2 kΩ" in (drawn.folder / "half_2.svg").read_text()
    assert "value=2000 " in (drawn.folder / "half_2.sch").read_text()


def test_a_system_has_a_folder_for_each_part(work):
    work.write("driver.yaml", "circuit: {use: led_hbridge}\nsizing: null\ntune: null\ntimeout: 1 ms")
    work.write("receiver.yaml", "circuit: {use: feedback_tia}\nsizing: null\ntune: null\ntimeout: 1 ms")
    link = (ROOT / "sweeps/ppg_link.yaml").read_text()
    link = link.replace("led_hbridge.yaml", "driver.yaml").replace("feedback_tia.yaml", "receiver.yaml")
    drawn = afekit.draw_schematic(work.write("link.yaml", link), work.folder / "out", jobs=1)
    assert {drawn.folder / "driver/led_hbridge.sch", drawn.folder / "receiver/feedback_tia.svg"} <= set(drawn.files)


def test_without_an_operating_point_it_warns_and_draws(work):
    netlist = "* No solution\nB1 out 0 v={v(out)>0.5 ? 0 : 1}\nR1 out 0 1k\n"
    drawn = afekit.draw_schematic(work.spec(FLAT_BENCH, netlist), work.folder / "out", jobs=1)
    assert "spec is drawn from its connections alone" in drawn.warnings[0]
    assert names_in(drawn.folder) == ["afekit_box_rr.sym", "spec.sch", "spec.svg"]


@pytest.mark.parametrize("name", ["half.sch", "half.sym", "half.svg"])
def test_only_its_own_unchanged_files_are_overwritten(work, name):
    spec, out = work.spec(FLAT_BENCH, DIVIDERS), work.folder / "out"
    mine = work.write(f"out/{name}", "drawn by hand\n")
    with pytest.raises(afekit.InputError, match=f"{name}: not written by afekit, or changed since"):
        afekit.draw_schematic(spec, out, jobs=1)
    assert (names_in(out), mine.read_text()) == ([name], "drawn by hand\n")
    mine.unlink()
    assert afekit.draw_schematic(spec, out, jobs=1) == afekit.draw_schematic(spec, out, jobs=1)
    mine.write_text(mine.read_text().replace("0", "1", 1))
    with pytest.raises(afekit.InputError, match=name):
        afekit.draw_schematic(spec, out, jobs=1)


def test_file_names_are_harmless_and_distinct_in_any_case():
    stems = file_stems(["../a", "A_b", "a/b", "a_B", "x" * 300, "µ"])
    assert all(re.fullmatch(r"[A-Za-z0-9_]{1,110}", stem) for stem in stems.values())
    assert (len({stem.lower() for stem in stems.values()}), stems["A_b"]) == (6, "A_b")

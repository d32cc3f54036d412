"""`afekit list`: the families, and a figure only beside the circuit that it was measured on."""

import json
import os
import shutil

import pytest
from reference import ROOT

import afekit
from afekit.spec.blocks import block_roots
from afekit.spec.catalogue import CHANGED, NOT_MEASURED, catalogue
from afekit.spec.figures import Figure, Published, figures_file, read_figures, write_figures
from afekit.spec.inputs import Inputs
from afekit.systems import KINDS

MEASURED = ("ota", "ota_fast", "nonoverlap_clock", "chopper_ina", "bandgap", "ppg_link")
ON_THE_OTA = {"ota", "ota_fast", "chopper_ina", "ppg_link"}
OWN_MANIFEST = "description: mine\nbench: {kind: loop, pins: {vdd: vdd, vss: vss}}"


@pytest.fixture(scope="module")
def figures():
    """Made up, so that these tests hold whichever specs have been run."""
    inputs = Inputs(block_roots(ROOT))
    return {
        name: Figure(
            metric="idd",
            label="Supply current",
            statistic="worst case",
            value=1.2345e-6,
            unit="A",
            published=Published(value=2e-6, source="Das 2012", differs="at 2 V"),
            versions={},
            inputs=inputs.fingerprint(ROOT / f"sweeps/{name}.yaml"),
        )
        for name in MEASURED
    }


def listed_specs(folder, figures):
    families = catalogue(folder, figures, KINDS).values()
    return {spec.file.stem: spec for entries in families for entry in entries for spec in entry.specs}


def hidden(folder, figures):
    specs = listed_specs(folder, figures)
    assert all((specs[name].figure is None) == (specs[name].remark == CHANGED) for name in figures)
    return {name for name in figures if specs[name].figure is None}


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_a_figure_says_what_it_is(figures):
    assert figures["ota"].text() == "Supply current: 1.23 µA (worst case)"
    assert figures["ota"].published_text() == "2 µA in Das 2012; at 2 V"


def test_an_empty_folder_and_a_new_workspace_show_every_figure(tmp_path, figures):
    assert hidden(tmp_path, figures) == set()
    afekit.init(tmp_path)
    assert hidden(tmp_path, figures) == hidden(tmp_path / "sweeps", figures) == set()
    assert listed_specs(tmp_path, figures)["ldo"].remark == NOT_MEASURED


@pytest.mark.parametrize(
    ("file", "old", "new", "specs"),
    [
        ("sweeps/ota.yaml", "14.5 nA", "15 nA", {"ota"}),
        ("sweeps/led_hbridge.yaml", "3.63", "3.6", {"ppg_link"}),
        ("netlists/references/bandgap.yaml", "params:", "params:\n  spare: 1", {"bandgap"}),
        ("netlists/amplifiers/folded_cascode_ota.yaml", "25 nA", "30 nA", ON_THE_OTA),
        ("netlists/amplifiers/folded_cascode_ota.spice", ".ends", "C1 inp inn 1f\n.ends", ON_THE_OTA),
        ("netlists/cells/pseudo_resistor.spice", ".ends", "R1 a b 1k\n.ends", {"chopper_ina"}),
        ("netlists/cells/passives.spice", ".ends", ".include gone.spice\n.ends", set(MEASURED)),
    ],
)
def test_an_edit_hides_the_figures_that_rest_on_it(tmp_path, figures, file, old, new, specs):
    afekit.init(tmp_path)
    edit(tmp_path / file, old, new)
    assert hidden(tmp_path, figures) == specs


def test_comments_line_ends_and_folders_hide_no_figure(tmp_path, figures):
    afekit.init(tmp_path)
    edit(tmp_path / "sweeps/ota.yaml", "description: ", "# Mine\ndescription: My ")
    edit(tmp_path / "netlists/references/bandgap.spice", "\n.ends", "\n* Mine\n\n.ends")
    for file in list(tmp_path.glob("netlists/amplifiers/*")):
        (tmp_path / "netlists" / file.name).write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
        file.unlink()
    assert hidden(tmp_path, figures) == set()
    assert "folded_cascode_ota" in [entry.name for entry in catalogue(tmp_path, figures, KINDS)["amplifiers"]]


def test_the_copies_of_an_older_release_get_no_figure_of_today(tmp_path, figures):
    for folder in ("netlists", "sweeps"):
        shutil.copytree(ROOT / "tests/promises/060d053/workspace" / folder, tmp_path / folder)
    assert hidden(tmp_path, figures) == set(MEASURED) - {"bandgap"}


def test_ones_own_blocks_and_specs_are_listed_without_a_figure(work, figures):
    for name in ("loose", "filters/notch", "bandgap"):
        work.write(f"netlists/{name}.yaml", OWN_MANIFEST)
        work.write(f"netlists/{name}.spice", "")
    work.write("sweeps/mine.yaml", "circuit: {use: Notch}")
    work.write("sweeps/broken.yaml", "circuit: [")
    families = catalogue(work.folder, figures, KINDS)
    assert list(families)[-2:] == ["other blocks", "systems"]
    assert [entry.name for entry in families["other blocks"]] == ["loose"]
    assert families["filters"] == [("notch", "mine", [(work.folder / "sweeps/mine.yaml", None, "")])]
    assert hidden(work.folder, figures) == {"bandgap"}


@pytest.mark.parametrize("columns", [80, 120])
def test_the_command_fits_the_terminal(work, monkeypatch, columns):
    monkeypatch.chdir(work.folder)
    printed = work.cli("list", env=os.environ | {"COLUMNS": str(columns)}).stdout
    lines = printed.splitlines()
    assert max(map(len, lines)) == columns
    assert lines[0].startswith("# amplifiers ")
    names = [line.split()[0] for line in lines if line[:1].isalnum()]
    assert set(names) == {*afekit.list_blocks(), "ecg_chain", "ppg_chain", "ppg_link", "ppg_receivers"}
    words = " ".join(printed.split())
    assert [text for text in afekit.list_blocks().values() if text not in words] == []
    for name, spec in listed_specs(work.folder, read_figures(figures_file())).items():
        shown = f"{spec.figure.text()} Published: {spec.figure.published_text()}" if spec.figure else spec.remark
        assert f"{name}.yaml {shown}" in words


def test_the_file_of_figures(tmp_path, figures):
    file = tmp_path / "figures.json"
    write_figures(file, figures)
    assert read_figures(file) == figures
    file.write_text(json.dumps({"format_version": 2}))
    with pytest.raises(afekit.SetupError, match="newer afekit"):
        read_figures(file)
    file.write_text("{")
    with pytest.raises(afekit.SetupError, match="damaged"):
        read_figures(file)

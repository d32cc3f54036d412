"""What users stored with a release opens, whole: specs, workspaces, results and gm/Id tables."""

import csv
import json
import shutil
from collections import Counter

import numpy as np
import pages
import pytest
import scipy.io
from reference import approx
from releases import each, each_release, repeats_a_block, specs_in

import afekit

each_run = each(lambda release: release.record["runs"])


def stored_specs(release):
    return [name for name in specs_in(release.workspace) if not name.startswith(("netlists/", "pdk/"))]


@each(stored_specs, is_wide=repeats_a_block)
def test_a_spec_checks_in_its_workspace(release, name):
    warnings = afekit.check(release.workspace / name)
    assert [warning for warning in warnings if ".spice" in warning] == []


@each_release
def test_a_workspace_keeps_its_own_blocks_after_another_init(release, tmp_path, monkeypatch):
    shutil.copytree(release.workspace, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for manifest in tmp_path.glob("netlists/**/*.yaml"):
        manifest.write_bytes(manifest.read_bytes().replace(b"description: ", b"description: Edited "))
    netlists = list(tmp_path.glob("netlists/**/*.spice"))
    for netlist in netlists:
        netlist.write_bytes(netlist.read_bytes() + f"\n.param edited_{netlist.stem}=1\n".encode())
    afekit.init(tmp_path)

    descriptions = afekit.list_blocks()
    assert [name for name in release.record["blocks"] if not descriptions[name].startswith("Edited")] == []
    # A param that nothing has is an error. These are in a block, in its two parts, and in a cell.
    params = {f"edited_{stem}": 2 for stem in ("chopper_ina", "folded_cascode_ota", "nonoverlap_clock", "logic")}
    spec = tmp_path / "sweeps/edited.yaml"
    spec.write_text(json.dumps({"circuit": {"use": "chopper_ina"}, "params": params}))
    afekit.check(spec)
    shutil.rmtree("netlists")
    with pytest.raises(afekit.InputError, match="edited_logic"):
        afekit.check(spec)


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def as_cells(row):
    return {name: "" if value is None else str(value) for name, value in row.items()}


@each_run
def test_results_load_whole(release, name):
    folder = release.workspace / "reports" / name
    run = release.record["runs"][name]
    stored = json.loads((folder / "results.json").read_bytes())
    results = afekit.Results.load(folder)
    assert results.data == stored
    assert afekit.Results.load(folder / "results.json").data == stored
    assert [as_cells(row) for row in results.rows] == csv_rows(folder / "results.csv")
    assert results.nominal == stored["points"][stored["nominal"]]["metrics"]
    assert results.status == run["status"]
    assert results.exit_status == run["exit_status"]
    assert results.folder == folder
    with np.load(folder / "waveforms.npz") as waveforms:
        np.testing.assert_equal(dict(results.waveforms), dict(waveforms))
    if "circuit.spice" in run["files"]:
        assert results.circuit == (folder / "circuit.spice").read_text(encoding="utf-8")
    if "sizing.csv" in run["files"]:
        assert [as_cells(row) for row in results.data["sizing"]] == csv_rows(folder / "sizing.csv")


def unshown(table, stored, times=1):
    """The metrics whose nominal value is not that often in the row with their label."""
    missing = []
    for name, value in stored["points"][stored["nominal"]]["metrics"].items():
        rows = [row for row in table if row[0] == stored["metrics"][name]["label"]]
        cells = [cell for row in rows for cell in row if pages.shows(cell, value)]
        if len(cells) < times:
            missing.append(name)
    return missing


@each_run
def test_results_draw_as_a_report(release, name, tmp_path):
    folder = release.workspace / "reports" / name
    run = release.record["runs"][name]
    stored = json.loads((folder / "results.json").read_bytes())
    page = afekit.report(folder, out=tmp_path).read_text(encoding="utf-8")
    tables = pages.tables(page)
    assert pages.verdicts(page) == [run["status"]]
    assert Counter(run["plots"]) <= Counter(pages.plots(page))
    assert [table for table, rows in run["table_rows"].items() if len(tables.get(table, [])) < rows] == []
    assert unshown(tables["datasheet"], stored) == []

    texts = [*stored["warnings"], *stored["tuned"].values()]
    texts += [point["error"] for point in stored["points"] if point["status"] == "error"]
    if stored["search"]:
        texts += stored["search"]["values"].values()
    assert [text for text in texts if text not in pages.text_of(page)] == []


@each_run
def test_results_draw_in_a_comparison(release, name, tmp_path):
    folder = release.workspace / "reports" / name
    run = release.record["runs"][name]
    stored = json.loads((folder / "results.json").read_bytes())
    page = afekit.report(folder, folder, out=tmp_path).read_text(encoding="utf-8")
    assert pages.verdicts(page) == [run["status"], run["status"]]
    assert set(run["comparison_plots"]) <= set(pages.plots(page))
    assert unshown(pages.tables(page)["comparison"], stored, times=2) == []


@each_release
def test_a_table_gives_its_stored_values(release):
    path = release.workspace / "table.mat"
    recorded = release.record["table"]
    table = afekit.load_table(path)
    about = {name: getattr(table, name) for name in recorded["about"]}
    assert json.loads(json.dumps(about)) == recorded["about"]

    stored = scipy.io.loadmat(path, simplify_cells=True)[table.device]
    axes = {name: stored[name.upper()] for name in ("l", "vgs", "vds", "vsb")}
    np.testing.assert_equal(dict(table.axes), axes)
    # At V_DS = 0 no current flows, and a look-up that works on logarithms has no exact answer.
    grid = dict(zip(axes, np.ix_(axes["l"], axes["vgs"], axes["vds"][1:], axes["vsb"]), strict=True))
    for field in recorded["fields"]:
        values = stored[field.upper()]
        np.testing.assert_equal(table.values[field], values)
        np.testing.assert_allclose(table.lookup(field, **grid), values[:, :, 1:], rtol=1e-9, atol=1e-40)
    for lookup in recorded["lookups"]:
        assert table.lookup(**lookup["arguments"]) == approx(lookup["value"], rel=1e-4), lookup

"""A program written against a release keeps working. Anything may be added, and nothing taken away."""

import csv
import json
import shutil

import numpy as np
import pages
import pytest
import surface
from reference import ROOT
from releases import RELEASES, each, each_release, repeats_a_block, specs_in

import afekit

# One run for each exit status. The others cost a second or more each.
QUICK_RUNS = ("amplifier", "clock", "custom")
# Finer time steps than a release took leave a spec's meaning as it was.
CHANGED_ON_PURPOSE = {"spec.bench(clock): no longer fineness defaults to 1"}


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    fresh = tmp_path_factory.mktemp("fresh")
    afekit.init(fresh)
    return surface.surface(ROOT, fresh=fresh, stored=RELEASES[0].workspace)


@each(lambda release: release.record["surface"])
def test_what_was_offered_still_is(release, name, today):
    broken = set()
    for owner, promised in release.record["surface"][name].items():
        offered = today[name].get(owner, [])
        for statement in promised:
            if statement not in offered and not statement.startswith(surface.NEEDS):
                broken.add(f"{owner}: no longer {statement}")
        for statement in offered:
            if statement not in promised and statement.startswith(surface.NEEDS):
                broken.add(f"{owner}: now {statement}")
    assert sorted(broken - CHANGED_ON_PURPOSE) == []


@each(lambda release: release.record["blocks"])
def test_a_block_keeps_its_choices_pins_params_and_groups(release, name, work):
    block = release.record["blocks"][name]
    for build in block["builds"]:
        assert surface.pins(work.folder / "spec.yaml", build["spec"])[block["subckt"]] == build["pins"]
    # A param that nothing uses is an error, and so is a group that the block does not complete.
    for spec in block["specs"]:
        afekit.check(work.write("spec.yaml", json.dumps(spec)))


@each(lambda release: specs_in(release.workspace / "sweeps"), is_wide=repeats_a_block)
def test_a_released_spec_fits_the_blocks_of_today(release, name, tmp_path):
    shutil.copytree(release.workspace, tmp_path, ignore=shutil.ignore_patterns("netlists"), dirs_exist_ok=True)
    afekit.check(tmp_path / "sweeps" / name)


def key_paths(value, path=""):
    """Where in the JSON there is a value, and of which type. A list's entries share one place."""
    if value is None:
        return set()
    if isinstance(value, dict):
        inner = [key_paths(entry, f"{path}/{key}") for key, entry in value.items()]
        return {f"{path}: mapping", *(f"{path}/{key}" for key in value)}.union(*inner)
    if isinstance(value, list):
        return {f"{path}: list"}.union(*(key_paths(entry, f"{path}[]") for entry in value))
    if type(value) in (int, float):
        return {f"{path}: number"}
    return {f"{path}: {type(value).__name__}"}


def contents(folder):
    """The names that a program can read from a run's files."""
    data = json.loads((folder / "results.json").read_bytes())
    found = {f"results.json {path}" for path in key_paths(data)}
    found |= {f"{name} is in '{metric['unit']}'" for name, metric in data["metrics"].items()}
    for table in folder.glob("*.csv"):
        found |= {f"{table.name} {column}" for column in columns(table)}
    with np.load(folder / "waveforms.npz") as waveforms:
        found |= {f"waveforms.npz {key}" for key in waveforms}
        found |= {f"device column {column}" for column in waveforms.get("devices/columns", [])}
    return found


def columns(table):
    return next(csv.reader(table.read_text(encoding="utf-8").splitlines()))


@each(lambda release: release.record["runs"], is_wide=lambda name: name not in QUICK_RUNS)
def test_a_run_writes_all_that_it_did(release, name, work):
    run = release.record["runs"][name]
    shutil.copytree(release.workspace / "own", work.folder / "own")
    done = work.cli("run", f"own/{name}.yaml", "--jobs", 1)
    assert done.returncode == run["exit_status"], done.stdout + done.stderr
    folder = work.folder / "reports" / name
    assert [file for file in run["files"] if not (folder / file).is_file()] == []
    stored = release.workspace / "reports" / name
    assert sorted(contents(stored) - contents(folder)) == []
    comparison = afekit.report(stored, folder).read_text(encoding="utf-8")
    assert set(run["comparison_plots"]) <= set(pages.plots(comparison))


@each_release
def test_size_returns_all_that_it_did(release, tmp_path):
    sizing = afekit.size(release.workspace / "own/amplifier.yaml", tmp_path, jobs=1)
    assert set(release.record["size"]) <= set(surface.attributes(sizing))
    promised = set(columns(release.workspace / "reports/amplifier/sizing.csv"))
    assert promised <= set(sizing.rows[0])
    assert promised <= set(columns(sizing.folder / "sizing.csv"))
    assert sizing.netlist == (tmp_path / "circuit.spice").read_text()


def test_bad_input_exits_with_2(work):
    assert work.cli("run", work.write("spec.yaml", "circuit: {use: no_such_block}")).returncode == 2

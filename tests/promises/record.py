"""Run by scripts/record-release, with the release on the path: `record.py TREE FOLDER`.

FOLDER gets `workspace/`, as a user of the release would have left it, and `record.json`, what the release offered and
what it read from those files. The specs in `inputs/` are that user's own.
"""

import contextlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pages
import scipy.io
import surface
import yaml

import afekit

INPUTS = Path(__file__).with_name("inputs")
BLOCK_SPEC = Path("../block.yaml")


def record_run(spec):
    folder = Path("reports", spec.stem)
    done = subprocess.run([sys.executable, "-m", "afekit", "run", spec, "--no-cache", "--jobs", "1"])
    results = afekit.Results.load(folder)
    files = sorted(path.name for path in folder.iterdir())
    report = take_page(folder / "report.html")
    comparison = take_page(afekit.report(folder, folder))
    return {
        "status": results.status,
        "exit_status": done.returncode,
        "files": files,
        "plots": pages.plots(report),
        "table_rows": {name: len(rows) for name, rows in pages.tables(report).items()},
        "comparison_plots": pages.plots(comparison),
    }


def take_page(path):
    """A page is not kept, since the tests draw it again."""
    page = path.read_text(encoding="utf-8")
    path.unlink()
    return page


def record_table(path):
    """The whole table has 3 MB, so its file keeps only some gate and drain voltages."""
    shape = afekit.gmid_table("nfet_01v8", path, lengths=[0.5, 1], vsb=[0, 0.2]).values["id"].shape
    fields = scipy.io.loadmat(path, simplify_cells=True)["nfet_01v8"]
    gates = slice(None, None, 6)
    drains = slice(None, None, 24)
    fields["VGS"] = fields["VGS"][gates]
    fields["VDS"] = fields["VDS"][drains]
    for name, value in fields.items():
        if np.shape(value) == shape:
            fields[name] = value[:, gates, drains]
    scipy.io.savemat(path, {"nfet_01v8": fields}, oned_as="column")
    table = afekit.load_table(path)
    # On the grid, where the answer does not depend on how a release interpolates.
    at = {"l": 1, "vds": 0.6, "vsb": 0.2}
    lookups = [
        {"name": name, "vgs": 0.9, **at} for name in ("gm_id", "gm_gds", "id_w", "ft", "gamma", "flicker_corner")
    ]
    for ratio in ("gm_id", "id_w"):
        lookups.append({"name": "vgs", ratio: float(table.lookup(ratio, vgs=0.9, **at)), **at})
    return {
        "about": {name: getattr(table, name) for name in ("device", "corner", "temp", "width", "fingers", "seams")},
        "fields": list(table.values),
        "lookups": [{"arguments": each, "value": float(table.lookup(**each))} for each in lookups],
    }


def structures(choices, variants):
    """Few structures that between them have every choice and reach every variant."""
    most = max(map(len, choices.values()), default=1)
    found = [{key: options[k % len(options)] for key, options in choices.items()} for k in range(most)]
    for variant in variants:
        wanted = {key: listed(options)[0] for key, options in variant["when"].items()}
        allowed = all(value in choices[key] for key, value in wanted.items())
        if allowed and not any(applies(variant, each) for each in found):
            found.append(found[0] | wanted)
    return found


def listed(value):
    return value if isinstance(value, list) else [value]


def applies(variant, structure):
    return all(structure[key] in listed(options) for key, options in variant["when"].items())


def block_spec(name, structure):
    """Some structures have pins that the block's bench leaves to the user."""
    spec = {"circuit": {"use": name}, "params": structure}
    try:
        surface.pins(BLOCK_SPEC, spec)
    except afekit.InputError as error:
        loose = re.search(r"are not connected: (.*?)\.", str(error))
        if not loose:
            raise
        spec["bench"] = {"tie": dict.fromkeys(loose[1].split(", "), "vdd/2")}
    return spec


def spec_with_all(spec, layers):
    """It sets each param and sizing group of the manifests' layers."""
    params = dict(spec["params"])
    sizing = {}
    for layer in layers:
        params |= layer.get("params", {})
        sizing |= {group: {"gm_id": 15} for group in layer.get("sizing", {})}
    whole = spec | {"params": params, "sizing": sizing}
    BLOCK_SPEC.write_text(json.dumps(whole))
    try:
        afekit.check(BLOCK_SPEC)
    except afekit.InputError as error:
        for problem in error.problems:  # A block need not use every param of its parts.
            del params[re.search(r"nothing uses '(\w+)'", str(problem))[1]]
    return whole


def record_block(name, manifests):
    """The pins in each of some structures, and specs that set all there is to set."""
    own = manifests[name]
    family = [*(manifests[part] for part in own.get("parts", {}).values()), own]
    choices = {}
    variants = []
    for manifest in family:
        choices |= {key: listed(options) for key, options in manifest.get("structure", {}).items()}
        variants += manifest.get("variants", [])
    subckt = own.get("subckt", name)
    builds = []
    specs_by_names = {}
    for structure in structures(choices, variants):
        spec = block_spec(name, structure)
        builds.append({"spec": spec, "pins": surface.pins(BLOCK_SPEC, spec)[subckt]})
        whole = spec_with_all(spec, family + [variant for variant in variants if applies(variant, structure)])
        specs_by_names.setdefault(frozenset([*whole["params"], *whole["sizing"]]), whole)
    return {"subckt": subckt, "builds": builds, "specs": list(specs_by_names.values())}


def record_workspace(tree):
    """In the current folder, so that every stored path is relative."""
    here = Path()
    afekit.init(here)
    afekit.init("../fresh")
    shutil.copytree(INPUTS, "own")
    afekit.init(here, "own/ota5.spice")
    manifests = {path.stem: yaml.safe_load(path.read_bytes()) for path in here.glob("netlists/**/*.yaml")}
    record = {
        "runs": {spec.stem: record_run(spec) for spec in sorted(here.glob("own/*.yaml"))},
        "size": surface.attributes(afekit.size("own/amplifier.yaml", "../sized")),
        "table": record_table(Path("table.mat")),
        "blocks": {name: record_block(name, manifests) for name in afekit.list_blocks()},
    }
    record["surface"] = surface.surface(tree, fresh=Path("../fresh"), stored=here)
    return record


def main(tree, folder):
    if folder.exists():
        sys.exit(f"{folder} exists. A release is recorded once.")
    if not Path(afekit.__file__).is_relative_to(tree):
        sys.exit(f"{afekit.__file__} is not the release's. Run scripts/record-release.")
    with tempfile.TemporaryDirectory() as scratch:
        workspace = Path(scratch, "workspace")
        workspace.mkdir()
        with contextlib.chdir(workspace):
            record = record_workspace(tree)
        # The schema is large and only editors read it. The .gitignore would hide the results.
        shutil.copytree(workspace, folder / "workspace", ignore=shutil.ignore_patterns("*.schema.json", ".gitignore"))
    (folder / "record.json").write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

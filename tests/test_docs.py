"""The manual, the schema and the analysis scripts stay true."""

import os
import re
import runpy
import shlex
import subprocess

import jsonschema
import pytest
import yaml
from reference import CASES, ROOT, approx

import afekit
from afekit.reference import json_schema, metric_reference, spec_reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SPECS = sorted((ROOT / "sweeps").rglob("*.yaml"))


@pytest.mark.wide
def test_the_tutorial(work):
    commands = 0
    for language, action, name, body in re.findall(
        r"(?s)```(\w+) ?(\w*)=?(\S*)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text()
    ):
        if action:
            with (work.folder / name).open("a" if action == "append" else "w") as file:
                file.write(body)
        for program, *arguments in map(shlex.split, body.splitlines() if language == "sh" else ()):
            done = (
                work.cli(*arguments)
                if program == "afekit"
                else subprocess.run([program, *arguments], cwd=work.folder, capture_output=True)
            )
            assert done.returncode == 0, (arguments, done.stdout[-1500:], done.stderr)
            commands += 1
    first, lean = (afekit.Results.load(work.folder / "reports" / name).nominal for name in ("opamp", "lean"))
    standby = [row["idd"] for row in afekit.Results.load(work.folder / "reports/lean").rows if row["test"] == "standby"]
    assert len(standby) == 9 and 0 < min(standby) < max(standby) < 10e-9
    assert commands == 10 and lean["power"] < 0.95 * first["power"]


@pytest.mark.wide
def test_the_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/python.md").read_text()
    (tmp_path / "example.py").write_text("\n".join(re.findall(r"(?s)```python\n(.*?)```", page)))
    assert runpy.run_path("example.py")["results"].status == "pass"
    assert [
        name for name in afekit.__all__ if not re.search(rf"`{name}\b", page) or not getattr(afekit, name).__doc__
    ] == []


def test_the_reference_pages_are_current():
    """If not, run scripts/write-reference."""
    assert (ROOT / "docs/spec-reference.md").read_text() == spec_reference()
    assert (ROOT / "docs/metric-reference.md").read_text() == metric_reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or any(os.path.relpath(page, other.parent) in other.read_text() for other in PAGES)


@pytest.mark.parametrize("page", sorted((ROOT / "docs/blocks").glob("*.md")), ids=lambda page: page.name)
def test_a_blocks_page_opens_with_its_schematic(page):
    """scripts/draw-blocks makes the pictures."""
    opening = re.match(r"# .*\n\n!\[.+\]\((\w+\.svg)\)\n", page.read_text())
    assert opening and "href" not in (page.parent / opening[1]).read_text()


def test_shipped_specs_are_valid_and_fit_the_schema():
    validator = jsonschema.Draft202012Validator(json_schema())
    validator.check_schema(json_schema())
    for path in [*SPECS, CASES / "ota5.yaml", CASES / "chopper.yaml"]:
        assert afekit.check(path) == []
        validator.validate(yaml.safe_load(path.read_text()))
    assert not validator.is_valid({"bench": {"kind": "amplifier", "laod": "1 pF"}})
    assert not validator.is_valid({"limits": {"ugf": {"mim": 1}}})


def test_sizing_a_pair_by_hand(capsys):
    script = runpy.run_path(ROOT / "analysis/size_pair.py")
    assert script["current"] == approx(13.96e-6, rel=1e-3)
    assert script["drawn"]["w"] == approx(script["widths"][script["best"]], rel=0.15)
    assert script["drawn"]["ft"] > 200e6 and "Chosen" in capsys.readouterr().out


def test_nef_against_fold_and_inversion(capsys):
    runpy.run_path(ROOT / "analysis/nef_tradeoff.py")
    rows = [list(map(float, line.split()[1:])) for line in capsys.readouterr().out.splitlines()[1:]]
    assert all(list(values) == sorted(values, reverse=True) for values in [*rows, *zip(*rows, strict=True)])
    # Pair, sources and sinks alone come to a little under the simulated INA, whose NEF is 2.9.
    assert 2.5 < rows[4][3] < 2.9

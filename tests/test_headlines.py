"""benchmarks/blocks.py: each spec's headline, the file that holds the figures, and the pages that show them."""

import runpy
import sys
from importlib import import_module

import pytest
from reference import OTA5, OTA5_BENCH, ROOT, approx

from afekit.commands.loading import load_runnable
from afekit.spec.figures import figures_file, read_figures

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(ROOT / "benchmarks")
    headlines, block_pages = import_module("headlines"), import_module("block_pages")
    SCRIPT = runpy.run_path(ROOT / "benchmarks/blocks.py")
HEADLINES, Headline = headlines.HEADLINES, headlines.Headline

SMALL_SPEC = f"""{OTA5_BENCH}
  measure: [gain_db, offset, idd]
sweep: {{corner: [tt, ss, ff]}}
monte_carlo: {{samples: 4}}
limits: {{gain_db: {{min: 20 dB}}}}
published:
  - {{source: First, values: {{gain_db: 50}}}}
  - {{source: Second, values: {{gain_db: 60, idd: 3 uA}}}}
"""


def test_every_shipped_spec_has_a_headline():
    """If not, add its line to benchmarks/headlines.py."""
    assert sorted(HEADLINES) == sorted(path.stem for path in (ROOT / "sweeps").glob("*.yaml"))


@pytest.mark.parametrize("name", HEADLINES)
def test_a_headline_names_what_its_spec_measures(name):
    headline = HEADLINES[name]
    loaded = load_runnable(ROOT / f"sweeps/{name}.yaml")
    if "" in loaded.parts:
        spec = loaded.parts[""].to_run[headline.test]
        metric, published = spec.metrics[headline.metric], spec.model.published
        measuring = [point for point in spec.points if headline.metric in spec.wanted(point)]
        assert len(measuring) > 1 or headline.statistic == headlines.NOMINAL
        assert any(point.sample for point in measuring) or headline.statistic != headlines.THREE_SIGMA
    else:
        metric, published = loaded.METRICS[headline.metric], loaded.model.published
        assert not headline.test
    assert metric.better or headline.statistic not in (headlines.WORST, headlines.BEST)
    assert any(headline.metric in design.values for design in published) or not headline.differs


def test_the_page_shows_the_stored_figures():
    """If not, run benchmarks/blocks.py: on the spec that changed, or with --index."""
    figures = read_figures(figures_file())
    assert block_pages.INDEX.read_text() == block_pages.index_text(figures)
    for name, figure in figures.items():
        assert (figure.metric, figure.statistic, figure.test) == HEADLINES[name][:3]


def test_each_statistic(work):
    results = work.run(SMALL_SPEC, OTA5)

    def figure(metric, statistic):
        return headlines.figure_of(results.record, Headline(metric, statistic), inputs="", code="")

    gains, currents = ([row[name] for row in results.rows] for name in ("gain_db", "idd"))
    assert figure("gain_db", headlines.NOMINAL).value == approx(results.nominal["gain_db"], rel=1e-5)
    assert figure("gain_db", headlines.WORST).value == approx(min(gains), rel=1e-5)
    assert figure("gain_db", headlines.BEST).value == approx(max(gains), rel=1e-5)
    assert figure("idd", headlines.WORST).value == approx(max(currents), rel=1e-5)
    spread = results.record.monte_carlo[0].metrics["offset"]
    assert figure("offset", headlines.THREE_SIGMA).value == approx(abs(spread.mean) + 3 * spread.sigma, rel=1e-5)
    cited = [figure(name, headlines.NOMINAL).published_text() for name in ("gain_db", "idd", "offset")]
    assert cited == ["50 dB in First", "3 µA in Second", "none to compare with"]


def test_a_page_is_compared_to_the_digits_that_it_shows(work):
    results = work.run(SMALL_SPEC, OTA5)
    gain, current = results.nominal["gain_db"], results.nominal["idd"]
    page = f"""
        | Metric | Nominal | Limit |
        |---|---|---|
        | Gain | {gain:.1f} dB | ≥ 20 dB |
        | Supply current | {current * 1e3:.3f} mA | |
        | Gain | {gain + 0.1:.1f} dB | |
        | Swing | 1 V | |
    """
    differences = block_pages.page_differences(work.write("page.md", page), [results.record])
    assert [line.split(":")[1] for line in differences] == ["5", "6"]


@pytest.fixture
def script(work, monkeypatch):
    """The script on one small spec, with every file that it writes in the workspace. It returns the exit status."""
    names = SCRIPT["main"].__globals__
    monkeypatch.setitem(names, "ROOT", work.folder)
    monkeypatch.setitem(names, "REPORTS", work.folder / "reports")
    monkeypatch.setitem(names, "INDEX", work.folder / "blocks.md")
    monkeypatch.setitem(names, "figures_file", lambda: work.folder / "figures.json")
    monkeypatch.setitem(HEADLINES, "small", Headline("gain_db", headlines.WORST))
    work.write("sweeps/small.yaml", f"circuit: {{netlist: {OTA5}}}\n{SMALL_SPEC}")

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["blocks.py", *arguments])
        with pytest.raises(SystemExit) as ended:
            SCRIPT["main"]()
        return ended.value.code

    return call


def test_the_script_stores_resumes_and_drops_a_figure(work, script):
    stored, tables, spec = (
        work.folder / name for name in ("figures.json", "reports/small/tables.md", "sweeps/small.yaml")
    )
    assert script() == 0
    measured = read_figures(stored)["small"]
    assert "| Gain |" in tables.read_text()
    tables.unlink()
    assert script("--resume") == 0 and not tables.exists()

    stored.unlink()
    assert script("--stored") == 0 and read_figures(stored)["small"].value == measured.value

    spec.write_text(spec.read_text().replace("min: 20 dB", "min: 200 dB"))
    script("--stored")
    assert read_figures(stored)["small"].inputs == measured.inputs
    assert script("--resume") == 1 and read_figures(stored) == {}
    assert script("unknown") == 2

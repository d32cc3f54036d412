"""The report of one run, the comparison of two, and the index of several."""

import shlex
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from afekit.datasheet import figures, heat_maps
from afekit.datasheet.schematic.section import schematic_section
from afekit.files import yaml_text
from afekit.findings import Diagnostics
from afekit.results import cells, comparison, devices, failures, tables, verdict
from afekit.results.records import PointResult
from afekit.results.stored import Results

_TEMPLATES = Path(__file__).with_name("templates")


def _asset(name: str) -> Markup:
    """A script or a stylesheet as it stands. Jinja would take its time to find nothing to do in it."""
    return Markup((_TEMPLATES / name).read_text(encoding="utf-8"))


_FOR_TEMPLATES = {
    "asset": _asset,
    "cells": cells,
    "comparison": comparison,
    "devices": devices,
    "failures": failures,
    "figures": figures,
    "heat_maps": heat_maps,
    "tables": tables,
    "verdicts": verdict,
}


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(_TEMPLATES)
    # Folding constants would take longer than it saves on one page.
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True, optimized=False
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment


def _render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(_FOR_TEMPLATES, **context)


def _worst_diagnostics(points: Iterable[PointResult]) -> Diagnostics | None:
    every = [point.diagnostics for point in points if point.diagnostics and point.diagnostics.shots]
    if not every:
        return None
    return Diagnostics(
        shots=max(each.shots for each in every),
        residual=max(each.residual for each in every),
        time_points=max(each.time_points for each in every),
        step_error=max(each.step_error or 0.0 for each in every),
    )


def report_page(results: Results) -> str:
    run = results.record
    return _render(
        "report.html",
        title=run.name,
        run=run,
        sheets=run.sheets(),
        waveforms=results.waveforms,
        schematic=schematic_section(results),
        periodic=_worst_diagnostics(run.points),
        spec_argument=shlex.quote(run.spec_file),
        spec_text=yaml_text(run.spec),
        circuit=results.circuit if len(results.circuit) < 100_000 else "",
    )


def comparison_page(before: Results, after: Results) -> str:
    title = f"{before.record.name} against {after.record.name}"
    pairs = comparison.paired_sheets(before.record, after.record)
    return _render("comparison.html", title=title, before=before, after=after, pairs=pairs)


def index_page(runs: Mapping[str, Results]) -> str:
    """`runs` are by the path of their report, relative to the index."""
    return _render("index.html", title="afekit runs", runs={quote(link): run.record for link, run in runs.items()})

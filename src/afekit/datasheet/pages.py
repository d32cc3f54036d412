"""The report of one run, the comparison of two, and the index of several."""

import shlex
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from afekit.datasheet import figures
from afekit.files import yaml_text
from afekit.results import tables
from afekit.results.stored import Results


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment


def _render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(tables=tables, **context)


def report_page(results: Results) -> str:
    data = results.data
    diagnostics = [point["diagnostics"] for point in data["points"] if "diagnostics" in point]
    return _render(
        "report.html",
        title=data["name"],
        data=data,
        status=results.status,
        errors=[(index, point) for index, point in enumerate(data["points"]) if point["status"] == "error"],
        curves=figures.curve_figures(results),
        heat_maps=figures.heat_maps(data),
        histograms=[figures.histograms(data, summary) for summary in data["monte_carlo"][:1]],
        periodic={
            key: max(entry.get(key, 0) for entry in diagnostics)
            for key in ("residual", "step_error", "shots")
            if diagnostics
        },
        spec_argument=shlex.quote(data["spec_file"]),
        spec_text=yaml_text(data["spec"]),
        circuit=results.circuit if len(results.circuit) < 100_000 else "",
    )


def comparison_page(before: Results, after: Results) -> str:
    title = f"{before.data['name']} against {after.data['name']}"
    return _render(
        "comparison.html",
        title=title,
        runs=(before, after),
        curves=figures.comparison_figures(before, after),
    )


def index_page(runs: Sequence[tuple[str, Results]]) -> str:
    """`runs` pairs each report's path, relative to the index, with its results."""
    return _render("index.html", title="afekit runs", runs=[(quote(link), results) for link, results in runs])

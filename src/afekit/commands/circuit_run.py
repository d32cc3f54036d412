"""The run of a circuit: sized once, and then put through each of its tests."""

import os
from pathlib import Path

from afekit.commands.output import file_stem
from afekit.commands.run_schematic import add_schematic
from afekit.files import yaml_text
from afekit.findings import Findings
from afekit.results.records import SearchResult
from afekit.results.stored import Files, Results
from afekit.simulator.runner import Runner
from afekit.sizing.sized import circuit_text, size_suite
from afekit.sizing.table import sizing_rows, sizing_warnings
from afekit.spec.document import merged
from afekit.spec.spec import Spec
from afekit.spec.subject import nested
from afekit.spec.suite import Suite, gathered_warnings
from afekit.sweep.assembly import assemble_run
from afekit.sweep.gather import run_sweep, waveforms_of


class CircuitRun:
    def __init__(self, suite: Suite) -> None:
        self.suite = suite
        self.parts = {"": suite}
        self.name = suite.main.name
        self.own = suite.main.own
        self.inputs = suite.main.inputs
        self.warnings = suite.warnings

    def run(self, runner: Runner) -> Results:
        suite, tuned, search = size_suite(self.suite, runner)
        sheets = []
        findings: dict[int, Findings] = {}
        cautions = {}
        for test, spec in suite.to_run.items():
            swept = run_sweep(spec, runner, test, first_row=len(findings))
            sheets.append(swept.sheet)
            findings |= swept.findings
            cautions[test] = swept.warnings
        sizing = sizing_rows(suite.main, runner, was_swept=bool(suite.like_main))
        run = assemble_run(
            self.name,
            description=suite.document.data.get("description", ""),
            spec=suite.document,
            sheets=sheets,
            ngspice=next((found.ngspice for found in findings.values() if found.ngspice), ""),
            warnings=[*suite.warnings, *gathered_warnings(cautions), *sizing_warnings(sizing)],
        )
        run.seeds = _seeds(suite)
        run.sizing = sizing
        run.tuned = tuned
        run.search = search
        add_schematic(run, suite, findings)
        return Results.of(run, waveforms_of(findings), circuit_text(suite.main))

    def other_files(self, results: Results, folder: Path) -> Files:
        return optimised_spec(self.suite.main, results.record.search, folder)


def _seeds(suite: Suite) -> dict[str, int]:
    seeds = {}
    for test, spec in suite.to_run.items():
        if spec.model.monte_carlo:
            seeds[f"{test}.monte_carlo" if test else "monte_carlo"] = spec.model.monte_carlo.seed
    if suite.main.model.optimize:
        seeds["optimize"] = suite.main.model.optimize.seed
    return seeds


def optimised_spec(spec: Spec, search: SearchResult | None, folder: Path) -> Files:
    """The user's spec with the values that the search found, and without `optimize`."""
    if not search:
        return {}
    written = {"format_version": "1", "name": spec.name} | spec.own.data
    data = merged(written, nested(search.values) | {"optimize": None})
    _, netlist = spec.inputs
    for key in ("netlist", "test_bench"):
        if getattr(spec.model.circuit, key):
            data["circuit"] = data["circuit"] | {key: os.path.relpath(netlist, folder)}
    return {f"{file_stem(spec.name)}.optimized.yaml": yaml_text(data)}

"""Runs every shipped spec whole, or those named, and writes the library's figures.

After each spec, its headline figure goes to sweeps/figures.json, the tables of docs/blocks.md are written again, and
its datasheet goes to reports/NAME/tables.md. At the end, the tables on each block's page are compared with its runs.
"""

import argparse
import time
from collections import defaultdict
from pathlib import Path

from block_pages import INDEX, families, index_text, page_differences, page_of
from common import ROOT, conclude, datasheets_text
from headlines import HEADLINES, figure_of

import afekit
from afekit.commands.loading import load_runnable
from afekit.files import write_atomically
from afekit.simulator.cache import code_version
from afekit.spec.blocks import block_roots
from afekit.spec.document import merged
from afekit.spec.figures import Figure, figures_file, read_figures, write_figures
from afekit.spec.inputs import Inputs
from afekit.spec.subject import nested

REPORTS = ROOT / "reports"
PAGES_OF_OTHER_RUNS = ("ecg_chain.md",)  # Its table is that of ecg_record.py.


def spec_file(name: str) -> Path:
    return ROOT / f"sweeps/{name}.yaml"


def fingerprint(name: str) -> str:
    return Inputs(block_roots(ROOT)).fingerprint(spec_file(name))


def stored_results(name: str) -> afekit.Results | None:
    """Only if they are of today's spec and blocks. Which code made them is not known."""
    file = REPORTS / name / "results.json"
    if not file.is_file():
        return None
    inputs = Inputs(block_roots(ROOT)).files(spec_file(name))
    if any(path.stat().st_mtime > file.stat().st_mtime for path in inputs):
        return None
    results = afekit.Results.load(file)
    loaded = load_runnable(spec_file(name))
    document = loaded.parts[""].document if "" in loaded.parts else loaded.own
    as_tuned = merged(document.data, nested(results.record.tuned))
    return results if results.record.spec == as_tuned else None


def is_done(name: str) -> bool:
    """Whether its figure is from today's spec, blocks and code."""
    figure = read_figures(figures_file()).get(name)
    return figure is not None and (figure.inputs, figure.code) == (fingerprint(name), code_version())


def store(name: str, figure: Figure | None) -> None:
    """Reads the file afresh, since another run of this script may have added to it."""
    figures = read_figures(figures_file())
    if figure:
        figures[name] = figure
    else:
        figures.pop(name, None)
    write_figures(figures_file(), figures)
    write_index()


def write_index() -> None:
    write_atomically({INDEX: index_text(read_figures(figures_file()))})


def take(name: str, results: afekit.Results, inputs: str, code: str, seconds: float | None = None) -> bool:
    """Whether it passes. A spec that does not loses its figure."""
    tables = datasheets_text(name, results, seconds)
    print(tables, flush=True)
    write_atomically({REPORTS / name / "tables.md": tables})
    passes = results.status == "pass"
    store(name, figure_of(results.record, HEADLINES[name], inputs, code) if passes else None)
    return passes


def simulate(name: str) -> bool:
    inputs = fingerprint(name)  # Before the run, in case a file is edited meanwhile.
    code = code_version()
    start = time.perf_counter()
    try:
        results = afekit.run(spec_file(name), REPORTS / name)
    except (afekit.InputError, afekit.SimulationError) as error:
        print(f"## {name}: {error}\n", flush=True)
        store(name, None)
        return False
    return take(name, results, inputs, code, time.perf_counter() - start)


def check_pages(names: list[str]) -> dict[str, bool]:
    """Those of these specs. A page needs the stored results of every spec on it."""
    specs_by_page = defaultdict(list)
    for entries in families({}).values():
        for entry in entries:
            specs_by_page[page_of(entry)] += [spec.file.stem for spec in entry.specs]
    checks = {}
    for page, specs in specs_by_page.items():
        if page.name in PAGES_OF_OTHER_RUNS or set(specs).isdisjoint(names):
            continue
        stored = [stored_results(name) for name in specs]
        if None in stored:
            print(f"{page.name} is not compared, since that needs runs of {' and '.join(specs)}.")
            continue
        differences = page_differences(page, [results.record for results in stored])
        for difference in differences:
            print(difference)
        checks[f"the tables of {page.name} are those of the run"] = not differences
    return checks


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a spec in sweeps/; by default all")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--resume", action="store_true", help="skip those measured on today's spec, blocks and code")
    mode.add_argument("--stored", action="store_true", help="simulate nothing, and read reports/NAME/results.json")
    mode.add_argument("--index", action="store_true", help="only write the tables of docs/blocks.md again")
    arguments = parser.parse_args()
    arguments.names = arguments.names or sorted(path.stem for path in (ROOT / "sweeps").glob("*.yaml"))
    unknown = [name for name in arguments.names if name not in HEADLINES]
    if unknown and not arguments.index:
        parser.error(f"benchmarks/headlines.py has no line for {', '.join(unknown)}")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    write_index()
    if arguments.index:
        return
    checks = {}
    taken = []
    for name in arguments.names:
        claim = f"{name} meets its limits"
        if arguments.resume and is_done(name):
            checks[claim] = True
        elif not arguments.stored:
            checks[claim] = simulate(name)
        elif results := stored_results(name):
            checks[claim] = take(name, results, fingerprint(name), code="")
        else:
            print(f"{name} has no stored results that are newer than its spec and its blocks.")
            continue
        taken.append(name)
    conclude(checks | check_pages(taken))


if __name__ == "__main__":
    main()

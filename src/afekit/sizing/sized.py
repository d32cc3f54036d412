"""A spec with its design in place: searched for, sized and tuned."""

import re
from dataclasses import replace
from typing import NamedTuple

from afekit.errors import SimulationError
from afekit.results.records import SearchResult
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure
from afekit.sizing.tuning import Brief, choose
from afekit.spec.document import merged
from afekit.spec.spec import Spec
from afekit.spec.subject import nested
from afekit.spec.suite import Suite
from afekit.spice.writer import netlist_text, title_text


class Sized(NamedTuple):
    suite: Suite
    tuned: dict[str, str]
    search: SearchResult | None


def size_suite(suite: Suite, runner: Runner) -> Sized:
    main = suite.main
    runner.timeout = main.model.timeout
    if not (main.model.sizing or main.model.tune or main.model.optimize):
        return Sized(suite, {}, None)
    search = None
    if main.model.optimize:
        from afekit.sizing.search import Search

        search = Search(suite, runner).run()
    brief = Brief(main.plan.nominal, main.model.tune, search.values if search else {})
    (choices,) = runner.map(choose, main.subject, [brief], main.subject.identity, f"sizing {main.name}")
    if isinstance(choices, Failure):
        raise SimulationError(f"sizing {main.name} failed at {main.plan.nominal}: {choices.message}")

    def sized(spec: Spec) -> Spec:
        return replace(spec, subject=choices.applied(spec.subject, main.subject))

    document = suite.document.with_data(merged(suite.document.data, nested(choices.values | choices.tuned)))
    tests = {name: sized(spec) for name, spec in suite.tests.items()}
    return Sized(replace(suite, document=document, main=sized(main), tests=tests), choices.tuned, search)


def circuit_text(spec: Spec) -> str:
    """The netlist with its sizes, and the nominal params as its defaults."""
    design = spec.subject.design
    params = spec.subject.conditions(spec.plan.nominal).params
    text = netlist_text(design.netlist).lower()
    used = {name: value for name, value in params.items() if name in text and name != "vdd"}
    # vdd is also the name of a node, so it counts only inside a value.
    in_a_value = re.search(r"\{[^{}]*\bvdd\b|^b.*=.*\bvdd\b", text, re.MULTILINE)
    if in_a_value or "vdd" in design.netlist.params or "vdd" in design.top.params:
        used["vdd"] = params["vdd"]
    return f"* {title_text(spec.name)}, from afekit. Sizes are in micrometres.\n{netlist_text(design.for_export(used))}"

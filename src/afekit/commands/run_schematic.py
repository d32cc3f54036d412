"""The schematic that a run stores: read once, whatever the number of tests."""

from collections.abc import Mapping

from afekit.circuit.listing import list_hierarchy
from afekit.drawing.diagram import Use
from afekit.errors import fault_text
from afekit.findings import Findings
from afekit.results.records import Run
from afekit.schematic.of_spec import reader_of
from afekit.spec.spec import Spec
from afekit.spec.suite import Suite


def add_schematic(run: Run, suite: Suite, findings: Mapping[int, Findings]) -> None:
    """`findings` are by row."""
    nominals = {sheet.test: findings[sheet.overview.nominal] for sheet in run.sheets()}
    try:
        drawn = _test_to_draw(suite, nominals)
        schematic = reader_of(suite.to_run[drawn], nominals[drawn]).schematic()
        top = _top_name(suite.to_run[drawn])
        places = {test: _place_of(top, spec, schematic.uses[0]) for test, spec in suite.to_run.items()}
    except Exception as error:  # No fault in a picture is worth the results of a sweep.
        run.schematic_fault = fault_text(error)
        return
    run.schematic = schematic
    run.schematic_in = {test: place for test, place in places.items() if place}


def _test_to_draw(suite: Suite, nominals: Mapping[str, Findings]) -> str:
    """The circuit itself rather than a test bench around it, which only some of the tests would have."""

    def merit(test: str) -> tuple[bool, ...]:
        return suite.to_run[test].bench.CONNECTS_TO_PINS, nominals[test].nodes is not None, test in suite.like_main

    return max(nominals, key=merit)


def _top_name(spec: Spec) -> str:
    return spec.subject.conditions(spec.plan.nominal).design.top.name


def _place_of(top: str, spec: Spec, whole: Use) -> Use | None:
    """Where a test has the drawn circuit. None unless it has exactly one."""
    if _top_name(spec) == top:
        return whole
    at = spec.subject.conditions(spec.plan.nominal)
    instances = list_hierarchy(at.design, at.corner, at.params, at.temp).tree()
    found = [Use(each.path, whole.diagram, dict(each.outside)) for each in instances if each.subckt.name == top]
    return found[0] if len(found) == 1 else None

"""From a spec's document to its checked tests."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pydantic import ValidationError

from afekit.errors import InputError, Problem
from afekit.spec import overrides
from afekit.spec.document import Document
from afekit.spec.faults import Faults
from afekit.spec.model import MAX_POINTS, HasTests
from afekit.spec.resolve import connects_to_pins, kind_of, resolve
from afekit.spec.source import Source, read_source
from afekit.spec.spec import Spec
from afekit.spec.suite import Suite, gathered_warnings, in_tests

_JUDGED_IN_TESTS = ("limits", "monte_carlo", "published")


def load_suite(own: Document, faults: Faults) -> Suite:
    source = read_source(own, faults)
    if "tests" in source.document.data:
        return _load_tests(source, faults)
    spec = resolve(source, source.document, faults)
    return Suite(spec.subject.document, spec, tests={}, like_main=("",), warnings=spec.warnings)


def _load_tests(source: Source, faults: Faults) -> Suite:
    document = source.document
    if source.netlist is None:
        faults.stop_if_any()
    try:
        HasTests.model_validate({"tests": document.data["tests"]})
    except ValidationError as error:
        raise InputError(*faults.problems, *document.problems(error, HasTests)) from None
    keys = {name: overrides.own_keys(document, name) for name in document.data["tests"]}
    first = next(iter(keys))
    sized_kind = kind_of(document) or kind_of(keys[first])
    merged = {name: overrides.merged_test(document, own, sized_kind, name == first) for name, own in keys.items()}
    if any(_runs_top_level(source, test, sized_kind) for test in merged.values()):
        source = replace(source, top_level_has_a_test=True)

    tests: dict[str, Spec] = {}
    faulty: dict[Problem, list[str]] = {}
    for name in keys:
        try:
            tests[name] = _resolve_test(source, merged[name], keys[name], sized_kind)
        except InputError as error:
            for problem in error.problems:
                faulty.setdefault(problem, []).append(name)
    faults.problems += [_said_of_tests(problem, names, keys) for problem, names in faulty.items()]

    try:
        main, is_own_bench = _sized_on(source, merged[first])
    except InputError as error:
        faults.problems += [problem for problem in error.problems if problem not in faulty]
    faults.problems += _suite_problems(document, tests)
    faults.stop_if_any()

    like_main = [name for name, own in keys.items() if overrides.keeps_bench_and_params(own)]
    warnings = gathered_warnings({name: spec.warnings for name, spec in tests.items()})
    warnings += [str(problem) for own in keys.values() for problem in overrides.idle_keys(document, own)]
    if not is_own_bench:
        like_main = [first]
        if main.model.sizing or main.model.tune:
            message = f"the spec's own bench cannot run, so the circuit is sized in the first test, {first}."
            warnings.append(str(document.problem(("tests",), message)))
    suite = Suite(document, main, tests, tuple(like_main), tuple(warnings))
    if main.model.optimize:
        suite.objective()
    return suite


def _runs_top_level(source: Source, test: Document, sized_kind: str) -> bool:
    netlist = source.netlist
    has_test_bench = netlist is not None and bool(netlist.elements or netlist.xschem_top)
    return has_test_bench and connects_to_pins(sized_kind) and not connects_to_pins(kind_of(test))


def _resolve_test(source: Source, document: Document, own: Document, sized_kind: str) -> Spec:
    if _runs_top_level(source, document, sized_kind):
        source = replace(source, subckt="")  # The test bench around the subcircuit, and not the subcircuit.
    return resolve(source, document, Faults(), pinned=frozenset(name.lower() for name in own.section("params")))


def _sized_on(source: Source, first_test: Document) -> tuple[Spec, bool]:
    """The spec's own bench and True; or, if only its tests make that whole, the first of those and False."""
    whole = source.document
    try:
        return resolve(source, whole.without(*_JUDGED_IN_TESTS), Faults()), True
    except InputError as error:
        own_problems = error.problems
    kept = {key: whole.data[key] for key in ("tests", "description", *overrides.FOR_SIZING) if key in whole.data}
    stand_in = first_test.without(*_JUDGED_IN_TESTS)
    try:
        return resolve(source, stand_in.with_data(stand_in.data | kept), Faults()), False
    except InputError as error:
        in_both = [problem for problem in own_problems if problem in error.problems]
        raise InputError(*(in_both or error.problems)) from None


def _said_of_tests(problem: Problem, names: list[str], keys: Mapping[str, Document]) -> Problem:
    """A fault that every test has is the spec's."""
    if len(names) == len(keys):
        return problem
    remark = in_tests(names)
    is_inherited = all(problem.where not in keys[name].places.values() for name in names)
    if is_inherited and problem.where and problem.where.file == str(keys[names[0]].path):
        remark += " A test inherits this key, unless it sets it to null."
    return problem._replace(message=f"{problem.message} ({remark})")


def _suite_problems(document: Document, tests: Mapping[str, Spec]) -> Iterator[Problem]:
    count = sum(len(spec.points) for spec in tests.values())
    if count > MAX_POINTS:
        yield document.problem(("tests",), f"they have {count:,} points. A run takes {MAX_POINTS:,}: change the lists.")
    swept = {name for spec in tests.values() for name, _ in spec.plan.nominal.swept}
    metrics = {name for spec in tests.values() for name in spec.metrics}
    for name in sorted((swept & metrics) | ({"test"} & (swept | metrics))):
        message = f"two columns of results.csv would be named '{name}'. Rename that param or measurement."
        yield document.problem(("tests",), message)

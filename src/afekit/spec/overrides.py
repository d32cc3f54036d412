"""A test's keys, merged over those of its spec."""

from collections.abc import Iterator
from typing import Any

from afekit.benches import KINDS, bench_class
from afekit.errors import Problem
from afekit.settings import Location
from afekit.spec.document import Document
from afekit.spec.resolve import connects_to_pins, kind_of
from afekit.spec.subject import sized_devices

FOR_SIZING = ("sizing", "tune", "optimize")
_WHAT_TO_MEASURE = ("measure", "measure_nominal")
_NAMES_IN_THE_CIRCUIT = ("saturated", "saturated_when_on", "not_saturated", "unstable")


def own_keys(spec: Document, name: str) -> Document:
    """What stands under `tests.NAME`, as if it were a file of its own."""
    under = ("tests", name.lower())
    places = {location[2:]: where for location, where in spec.places.items() if location[:2] == under}
    return Document(spec.path, spec.data["tests"][name] or {}, places)


def merged_test(spec: Document, test: Document, sized_kind: str, is_first: bool) -> Document:
    """`sized_kind` is the kind of the bench on which the circuit is sized."""
    inherited = spec.without("tests", "description", *FOR_SIZING)
    if not is_first:
        inherited = inherited.without("published")
    bench = spec.section("bench")
    devices = sized_devices(spec)
    if devices and "not_saturated" not in bench | test.section("bench"):
        bench = {"saturated": devices} | bench
    kind = kind_of(test) or kind_of(spec)
    if kind != kind_of(spec) and {kind, kind_of(spec)} <= KINDS.keys():
        bench = _keys_that_fit(bench, old=kind_of(spec), new=kind)
    if connects_to_pins(kind) != connects_to_pins(sized_kind):
        # One has the subcircuit for its top level, and the other the test bench around it.
        bench = {key: value for key, value in bench.items() if key not in _NAMES_IN_THE_CIRCUIT}
    whole = test.over(inherited.with_data(inherited.data | {"bench": bench}))
    return whole.with_data(_without_nulls(whole.data))


def _keys_that_fit(bench: dict[str, Any], old: str, new: str) -> dict[str, Any]:
    """Without the keys and the pins' roles that only the old kind has. A misspelt one stays, to be reported."""
    lost_keys = bench_class(old).model_fields.keys() - bench_class(new).model_fields.keys()
    kept = {key: value for key, value in bench.items() if key not in (*lost_keys, *_WHAT_TO_MEASURE)}
    if isinstance(kept.get("pins"), dict):
        lost_roles = _roles(old) - _roles(new)
        kept["pins"] = {role: pin for role, pin in kept["pins"].items() if role not in lost_roles}
    return kept


def _roles(kind: str) -> set[str]:
    pins = bench_class(kind).model_fields.get("pins")
    return set(getattr(pins.annotation, "model_fields", ())) if pins else set()


def _without_nulls(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    return {key: _without_nulls(value) for key, value in data.items() if value is not None}


def keeps_bench_and_params(test: Document) -> bool:
    return not test.data.get("params") and all(key in _WHAT_TO_MEASURE for key in test.section("bench"))


def idle_keys(spec: Document, test: Document) -> Iterator[Problem]:
    """Those of the test that do not have the effect that they seem to have."""
    for location in _nothing_to_remove(spec.data, test.data, ()):
        yield test.problem(location, "there is no such key in the spec for this test to remove.")
    swept = {name.lower() for name in spec.section("sweep")} - {name.lower() for name in test.section("sweep")}
    keeps_the_sweep = test.data.get("sweep", {}) is not None
    for name, value in test.section("params").items():
        if name.lower() in swept and value is not None and keeps_the_sweep:
            message = f"the spec's sweep overrules it. To hold it still, write `sweep: {{{name}: null}}` in this test."
            yield test.problem(("params", name), message)


def _nothing_to_remove(below: Any, above: dict[str, Any], location: Location) -> Iterator[Location]:
    known = {key.lower(): value for key, value in below.items()} if isinstance(below, dict) else {}
    for key, value in above.items():
        if value is None and key.lower() not in known:
            yield (*location, key)
        elif isinstance(value, dict):
            yield from _nothing_to_remove(known.get(key.lower()), value, (*location, key))

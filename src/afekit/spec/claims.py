"""Checks that a run will really test what its verdict claims: each swept value, and each limit on a spread."""

from collections.abc import Iterator
from dataclasses import replace

from afekit.circuit.flat import Circuit
from afekit.errors import InputError, Note, Problem, listed, warnings_of
from afekit.quantity import Quantity
from afekit.spec.conditions import netlist_supply
from afekit.spec.document import Document
from afekit.spec.model import Heading
from afekit.spec.points import Point
from afekit.spec.spec import Spec

_FEW_SAMPLES = 30


def warnings_once_checked(spec: Spec, circuit: Circuit) -> tuple[str, ...]:
    """Raises InputError for a claim that the run would not test."""
    sampled = _sampled_circuit(spec)
    if problems := [*_sweep_problems(spec, circuit), *_variation_problems(spec, sampled)]:
        raise InputError(*problems)
    return warnings_of([*_sweep_warnings(spec, circuit), *_variation_warnings(spec, sampled), *_unsized(spec, circuit)])


def _unsized(spec: Spec, circuit: Circuit) -> Iterator[Note]:
    if "area" not in spec.model.limits:
        return
    for device in circuit.devices.values():
        if device.area is None and (device.from_pdk or device.type in "RCLQDJZ"):
            yield Note(device.where, device.path, "left out of `area`, since it has no W and L.")


def sigma_problems(model: Heading, document: Document, sampled: tuple[str, ...] | None) -> Iterator[Problem]:
    """`sampled` are the metrics that Monte Carlo measures; None if there is no Monte Carlo."""
    for name, limit in model.limits.items():
        if not limit.sigma:
            continue
        location = ("limits", name, "sigma")
        if sampled is None:
            yield document.problem(location, "there are no samples to take a sigma from. Add `monte_carlo`.")
        elif name not in sampled:
            yield document.problem(location, f"the samples do not measure {name}. Add it to monte_carlo.measure.")
        elif limit.is_open:
            yield document.problem(location, "sigma applies to `min` and `max`, and not to `nominal`. Give one.")


def _moved(spec: Spec, name: str, value: float) -> Point:
    """The nominal point with one value changed. A supply that the netlist works out from that value follows it."""
    nominal, subject = spec.plan.nominal, spec.subject
    if name == "vdd":
        return nominal._replace(vdd=value)
    swept = ((key, Quantity(value, old.dimension) if key == name else old) for key, old in nominal.swept)
    point = nominal._replace(swept=tuple(swept))
    vdd = None if "vdd" in spec.model.sweep else netlist_supply(subject.design, subject.conditions(point).params)
    return point if vdd is None else point._replace(vdd=vdd)


def _has_effect(spec: Spec, name: str, value: float) -> bool:
    """Whether the bench or the circuit is another with that value than at the nominal point."""
    subject = spec.subject
    points = (spec.plan.nominal, _moved(spec, name, value))
    settings = [subject.bench(point).model_dump(exclude_unset=True) for point in points]
    if settings[0] != settings[1] or (points[0].vdd != points[1].vdd and spec.bench.uses_supply()):
        return True
    at = [subject.conditions(point) for point in points]
    if name != "vdd" and any(at[0].params.get(key) != at[1].params.get(key) for key in spec.bench.params_read()):
        return True
    first, second = (replace(each.circuit({}, {}), devices={}, warnings=()) for each in at)
    return first != second


def _sweep_problems(spec: Spec, circuit: Circuit) -> Iterator[Problem]:
    document, nominal = spec.subject.document, spec.plan.nominal
    for name in (name for name in spec.model.sweep if name not in ("corner", "temp")):
        others = {point.quantities()[name].value for point in spec.plan.points} - {nominal.quantities()[name].value}
        if others and not any(_has_effect(spec, name, value) for value in sorted(others)):
            remedy = "Use it there"
            if name == "vdd":
                remedy = "Connect a pin to vdd" if spec.bench.CONNECTS_TO_PINS else "Write {vdd} in the supply's source"
            message = f"neither the circuit nor the bench changes with {name}. {remedy}, or take it out of the sweep."
            yield document.problem(("sweep", name), message)
    own = [element.device for element in circuit.elements if element.kind in "mqjz" and element.device]
    if own and _corners_are_idle(spec, circuit):
        message = f"the corners move only the PDK's devices, and {listed(own, 3)} have other models. Remove them."
        yield document.problem(("sweep", "corner"), message)


def _corners_are_idle(spec: Spec, circuit: Circuit) -> bool:
    corners = sorted({point.corner for point in spec.plan.points} - {spec.plan.nominal.corner})
    if not corners or any(device.from_pdk for device in circuit.devices.values()):
        return False
    points = (spec.plan.nominal._replace(corner=corner) for corner in corners)
    others = (spec.bench.assemble(spec.subject.conditions(point)) for point in points)
    return all((other.elements, other.models) == (circuit.elements, circuit.models) for other in others)


def _sweep_warnings(spec: Spec, circuit: Circuit) -> Iterator[Note]:
    where = spec.subject.document.where
    supplies = {point.vdd for point in spec.plan.points}
    if "vdd" in spec.model.sweep and len(supplies) == 1 and not _has_effect(spec, "vdd", 1.01 * supplies.pop()):
        yield Note(where(("sweep", "vdd")), "vdd", "neither the circuit nor the bench uses it.")
    if _corners_are_idle(spec, circuit):
        yield Note(where(("sweep", "corner")), "corner", "the circuit has no PDK device, so all corners are alike.")


def _sampled_circuit(spec: Spec) -> Circuit | None:
    runs = spec.model.monte_carlo
    if runs is None:
        return None
    return spec.bench.assemble(spec.subject.conditions(spec.plan.nominal._replace(sample=runs.sample(0))))


def _varies(sampled: Circuit) -> bool:
    has_pdk_device = any(device.from_pdk for device in sampled.devices.values())
    return any(has_pdk_device or not draw.startswith("process#") for draw in sampled.draws)


def _variation_problems(spec: Spec, sampled: Circuit | None) -> Iterator[Problem]:
    runs, document = spec.model.monte_carlo, spec.subject.document
    measured = spec.wanted(spec.plan.nominal._replace(sample=runs.sample(0))) if runs else None
    yield from sigma_problems(spec.model, document, measured)
    for name in (name for name, limit in spec.model.limits.items() if limit.sigma):
        if runs and runs.samples < 2:
            yield document.problem(("limits", name, "sigma"), "one sample has no spread. Take 100 samples or more.")
        elif sampled and not _varies(sampled):
            message = "nothing in the circuit varies, so every sample is alike. Use PDK devices, or agauss()."
            yield document.problem(("limits", name, "sigma"), message)


def _variation_warnings(spec: Spec, sampled: Circuit | None) -> Iterator[Note]:
    runs = spec.model.monte_carlo
    where = spec.subject.document.where(("monte_carlo",))
    if runs is None or sampled is None:
        return
    if not _varies(sampled):
        yield Note(where, "monte_carlo", "nothing in the circuit varies, so every sample is alike.")
    elif runs.vary != "process":
        yield from _unreal_mismatch(spec, sampled)
    for name, limit in spec.model.limits.items():
        if runs.measure and name not in runs.measure and not limit.is_open:
            yield Note(where, name, "limited, but not judged under variation. Add it to monte_carlo.measure.")
        if limit.sigma and 1 < runs.samples < _FEW_SAMPLES:
            doubt = 1.96 / (2 * (runs.samples - 1)) ** 0.5
            yield Note(where, name, f"a σ from {runs.samples} samples may be {doubt:.0%} off. Take 100 or more.")


def _unreal_mismatch(spec: Spec, sampled: Circuit) -> Iterator[Note]:
    owners = {draw.partition("#")[0].lower() for draw in sampled.draws}
    owners |= {owner[:end] for owner in owners for end, sign in enumerate(owner) if sign == "."}
    own_values_vary = any(owner.startswith("top") and owner not in sampled.devices for owner in owners)
    for key, device in sampled.devices.items():
        is_alike = key not in owners if device.from_pdk else device.transistor and not own_values_vary
        if device.size.get("mult", 0) > device.size.get("m", 1) * (1 + 1e-9):
            message = "mult is above m. That shrinks the mismatch and adds no device, which no silicon does. Raise m."
            yield Note(device.where, device.path, message)
        elif is_alike:
            yield Note(device.where, device.path, "the model has no mismatch, so this device is alike in all samples.")
    netlist = spec.subject.design.netlist
    for name in netlist.params:
        if name == "mismatch_factor" or name.startswith("sw_mm_"):
            yield Note(netlist.param_places[name], name, "this replaces the foundry's figure for mismatch.")

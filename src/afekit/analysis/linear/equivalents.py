"""Lumped stand-ins for transmission lines and XSPICE models, so that their poles can be found."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from afekit import expression
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace
from afekit.circuit.flat import Circuit, Element, Model, source

_SECTIONS = 24
_WITHOUT_MEMORY = ("gain", "limit", "climit", "pwl", "summer", "mult", "divide", "multi_input_pwl")
_Port = tuple[str, str]


class _Line(NamedTuple):
    """Totals over its length."""

    ohms: float
    henries: float
    siemens: float
    farads: float


def lumped(simulation: Simulation, element: Element, trace: Trace) -> list[Element] | None:
    """The element as ones that have a G and a C. None if there is no such form."""
    model = simulation.circuit.models.get(str(element.value).rpartition(" ")[2], Model("", ""))
    if element.kind in "touy":
        return list(_ladder(element, _line(element, model)))
    if element.kind == "a":
        return _code_model(simulation, element, model, trace)
    by_frequency = element.law is not None and "hertz" in expression.names_in(element.law)
    return None if element.kind == "p" or len(element.nodes) > 4 or by_frequency else [element]


def _line(element: Element, model: Model) -> _Line:
    given = element.params
    if element.kind == "t":
        impedance = given.get("z0") or given.get("zo", 50.0)
        delay = given.get("td") or given.get("nl", 0.25) / given.get("f", 1e9)
        return _Line(0.0, delay * impedance, 0.0, delay / impedance)
    if element.kind == "u":
        length = given.get("l", 1.0)
        return _Line(model.number("rperl", 1e3) * length, 0.0, 0.0, model.number("cperl", 1e-15) * length)
    length = given.get("len") or model.number("len", 0) or model.number("length", 1)
    return _Line(*(model.number(key, 0) * length for key in "rlgc"))


def _ladder(element: Element, line: _Line) -> Iterator[Element]:
    """True to a few turns of phase. Like ngspice's lines, it passes nothing from one return to the other."""
    name = f"tb_{element.name}"
    if element.kind == "u":
        near, far = (element.nodes[0], element.nodes[2]), (element.nodes[1], element.nodes[2])
    else:
        near, far = (element.nodes[0], element.nodes[1]), (element.nodes[2], element.nodes[3])
    taps = [near[0], *(f"{name}_{k}" for k in range(1, _SECTIONS + 1))]
    for k, (before, after) in enumerate(pairwise(taps)):
        middle = f"{after}_middle"
        # A trace of loss keeps the ladder's own cut-off from ringing.
        ohms = line.ohms / _SECTIONS or 1e-6
        yield Element(f"r_{middle}", (before, middle), ohms)
        yield Element(f"l_{middle}", (middle, after), line.henries / _SECTIONS)
        for end, node in enumerate((before, after)):
            shunt, part = (node, near[1]), 0.5 / _SECTIONS
            yield Element(f"c_{name}_{k}_{end}", shunt, line.farads * part)
            yield Element(f"g_{name}_{k}_{end}", (*shunt, *shunt), line.siemens * part)
    yield Element(f"e_{name}", (far[0], far[1], taps[-1], near[1]), 1.0)
    yield Element(f"f_{name}", (near[1], taps[-1]), f"e_{name} 1")


def _voltage_ports(element: Element) -> list[_Port]:
    """Empty if any port is of another type."""
    ports: list[_Port] = []
    words = iter(re.findall(r"%?\w+|[\[\]]", str(element.value))[:-1])
    kind, in_vector = "%v", False
    for word in words:
        if word in ("%v", "%vd"):
            kind = word
        elif word[0] == "%" or word == "null":
            return []
        elif word in "[]":
            in_vector = word == "["
        else:
            ports.append((word, next(words, "0") if kind == "%vd" else "0"))
        if not in_vector and word[0] != "%":
            kind = "%v"
    return ports


def _code_model(simulation: Simulation, element: Element, model: Model, trace: Trace) -> list[Element] | None:
    ports = _voltage_ports(element)
    if len(ports) < 2:
        return None
    *inputs, output = ports
    if model.type in _WITHOUT_MEMORY:
        gains = _gains(simulation, element, inputs, trace)
        return _weighted_sum(f"tb_{element.name}", output, list(zip(inputs, gains, strict=True)))
    if model.type == "int":
        return _rational(element, inputs[0], output, [model.number("gain", 1)], [1.0, 0.0], 1.0)
    if model.type == "s_xfer":
        numerator = [model.number("gain", 1) * value for value in _vector(model, "num_coeff")]
        scale = model.number("denormalized_freq", 1)
        return _rational(element, inputs[0], output, numerator, _vector(model, "den_coeff"), scale)
    return None


def _vector(model: Model, key: str) -> list[float]:
    match = re.search(rf"\b{key}=\[([^]]*)", model.text)
    return [float(word) for word in match[1].split()] if match else [1.0]


def _gains(simulation: Simulation, element: Element, inputs: list[_Port], trace: Trace) -> list[float]:
    """From a copy on its own, with each input forced to its voltage."""
    parts = [source(f"v_in{k}", f"in{k}", "0", trace.mean(a) - trace.mean(b)) for k, (a, b) in enumerate(inputs)]
    model = str(element.value).rpartition(" ")[2]
    forced = " ".join(f"%v(in{k})" for k in range(len(inputs)))
    connections = f"[{forced}]" if "[" in str(element.value) else forced
    parts += [replace(element, value=f"{connections} %v(out) {model}"), Element("r_load", ("out", "0"), 1.0)]
    simulation.of(Circuit(tuple(parts), simulation.circuit.models)).load(exported=False)
    session, gains = simulation.session, []
    for k in range(len(inputs)):
        session.alter(f"v_in{k}", "acmag", 1)
        session.analyse("ac", "lin", 1, 1, 1)
        session.alter(f"v_in{k}", "acmag", 0)
        gains.append(float(session.vector("out")[0].real))
    return gains


def _weighted_sum(name: str, output: _Port, terms: list[tuple[_Port, float]]) -> list[Element]:
    total = f"{name}_sum"
    parts = [Element(f"g_{total}{k}", ("0", total, *port), gain) for k, (port, gain) in enumerate(terms)]
    return [*parts, Element(f"r_{total}", (total, "0"), 1.0), Element(f"e_{total}", (*output, total, "0"), 1.0)]


def _rational(
    element: Element, given: _Port, output: _Port, numerator: list[float], denominator: list[float], scale: float
) -> list[Element]:
    """A chain of integrators. The coefficients are those of s/`scale`, the highest power first."""
    name, order = f"tb_{element.name}", len(denominator) - 1
    # Counted in the mean size of the poles, the chain's levels stay alike.
    unit = math.pow(abs(denominator[-1] / denominator[0]), 1 / order) if order and denominator[-1] else 1.0
    below, above = (np.array(each[::-1]) * unit ** np.arange(len(each)) for each in (denominator, numerator))
    slopes = [(f"{name}_{k}", "0") for k in range(order + 1)]
    parts = []
    for integral, slope in pairwise(slopes):
        parts.append(Element(f"c_{integral[0]}", integral, 1 / (unit * scale)))
        parts.append(Element(f"g_{integral[0]}", ("0", integral[0], *slope), 1.0))
    fed_back = list(zip(slopes[:-1], (-below / below[-1]).tolist(), strict=False))
    parts += _weighted_sum(f"{name}_in", slopes[-1], [(given, 1.0), *fed_back])
    return parts + _weighted_sum(f"{name}_out", output, list(zip(slopes, (above / below[-1]).tolist(), strict=False)))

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


class _Port(NamedTuple):
    positive: str
    negative: str = "0"


class _Line(NamedTuple):
    """Totals over its length."""

    ohms: float
    henries: float
    siemens: float
    farads: float


def lumped(simulation: Simulation, element: Element, trace: Trace) -> list[Element] | None:
    """The element as ones that have a G and a C. None if there is no such form."""
    model = simulation.circuit.models.get(_model_name(element), Model("", ""))
    if element.kind in "touy":
        return list(_ladder(element, _line(element, model)))
    if element.kind == "a":
        return _code_model(simulation, element, model, trace)
    by_frequency = element.law is not None and "hertz" in expression.names_in(element.law)
    if element.kind == "p" or len(element.nodes) > 4 or by_frequency:
        return None
    return [element]


def _model_name(element: Element) -> str:
    """The last word of its value."""
    return str(element.value).rpartition(" ")[2]


def _line(element: Element, model: Model) -> _Line:
    given = element.params
    if element.kind == "t":
        impedance = given.get("z0") or given.get("zo", 50.0)
        delay = given.get("td") or given.get("nl", 0.25) / given.get("f", 1e9)
        return _Line(ohms=0.0, henries=delay * impedance, siemens=0.0, farads=delay / impedance)
    if element.kind == "u":
        length = given.get("l", 1.0)
        ohms = model.number("rperl", 1e3) * length
        farads = model.number("cperl", 1e-15) * length
        return _Line(ohms=ohms, henries=0.0, siemens=0.0, farads=farads)
    length = given.get("len") or model.number("len", 0) or model.number("length", 1)
    return _Line(
        ohms=model.number("r", 0) * length,
        henries=model.number("l", 0) * length,
        siemens=model.number("g", 0) * length,
        farads=model.number("c", 0) * length,
    )


def _ladder(element: Element, line: _Line) -> Iterator[Element]:
    """True to a few turns of phase. Like ngspice's lines, it passes nothing from one return to the other."""
    name = f"tb_{element.name}"
    if element.kind == "u":
        near = _Port(element.nodes[0], element.nodes[2])
        far = _Port(element.nodes[1], element.nodes[2])
    else:
        near = _Port(element.nodes[0], element.nodes[1])
        far = _Port(element.nodes[2], element.nodes[3])
    taps = [near.positive, *(f"{name}_{k}" for k in range(1, _SECTIONS + 1))]
    part = 0.5 / _SECTIONS
    for k, (before, after) in enumerate(pairwise(taps)):
        middle = f"{after}_middle"
        # A trace of loss keeps the ladder's own cut-off from ringing.
        ohms = line.ohms / _SECTIONS or 1e-6
        yield Element(f"r_{middle}", (before, middle), ohms)
        yield Element(f"l_{middle}", (middle, after), line.henries / _SECTIONS)
        for end, node in enumerate((before, after)):
            shunt = (node, near.negative)
            yield Element(f"c_{name}_{k}_{end}", shunt, line.farads * part)
            yield Element(f"g_{name}_{k}_{end}", (*shunt, *shunt), line.siemens * part)
    yield Element(f"e_{name}", (*far, taps[-1], near.negative), 1.0)
    yield Element(f"f_{name}", (near.negative, taps[-1]), f"e_{name} 1")


def _voltage_ports(element: Element) -> list[_Port]:
    """Empty if any port is of another type."""
    ports: list[_Port] = []
    words = iter(re.findall(r"%?\w+|[\[\]]", str(element.value))[:-1])
    kind = "%v"
    in_vector = False
    for word in words:
        if word in ("%v", "%vd"):
            kind = word
        elif word[0] == "%" or word == "null":
            return []
        elif word in "[]":
            in_vector = word == "["
        else:
            negative = next(words, "0") if kind == "%vd" else "0"
            ports.append(_Port(word, negative))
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
        gain = model.number("gain", 1)
        return _rational(element, inputs[0], output, numerator=[gain], denominator=[1.0, 0.0], scale=1.0)
    if model.type == "s_xfer":
        numerator = [model.number("gain", 1) * value for value in _vector(model, "num_coeff")]
        scale = model.number("denormalized_freq", 1)
        denominator = _vector(model, "den_coeff")
        return _rational(element, inputs[0], output, numerator=numerator, denominator=denominator, scale=scale)
    return None


def _vector(model: Model, key: str) -> list[float]:
    match = re.search(rf"\b{key}=\[([^]]*)", model.text)
    return [float(word) for word in match[1].split()] if match else [1.0]


def _gains(simulation: Simulation, element: Element, inputs: list[_Port], trace: Trace) -> list[float]:
    """From a copy on its own, with each input forced to its voltage."""
    levels = [trace.mean(port.positive) - trace.mean(port.negative) for port in inputs]
    parts = [source(f"v_in{k}", f"in{k}", "0", level) for k, level in enumerate(levels)]
    model = _model_name(element)
    forced = " ".join(f"%v(in{k})" for k in range(len(inputs)))
    connections = f"[{forced}]" if "[" in str(element.value) else forced
    parts += [replace(element, value=f"{connections} %v(out) {model}"), Element("r_load", ("out", "0"), 1.0)]
    simulation.of(Circuit(tuple(parts), simulation.circuit.models)).load_aside()
    session = simulation.session
    gains = []
    for k in range(len(inputs)):
        session.drive({f"v_in{k}": 1.0})
        session.analyse("ac", "lin", 1, 1, 1)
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
    name = f"tb_{element.name}"
    order = len(denominator) - 1
    unit = 1.0
    if order and denominator[-1]:
        # Counted in the mean size of the poles, the chain's levels stay alike.
        unit = math.pow(abs(denominator[-1] / denominator[0]), 1 / order)
    below = np.array(denominator[::-1]) * unit ** np.arange(len(denominator))
    above = np.array(numerator[::-1]) * unit ** np.arange(len(numerator))
    slopes = [_Port(f"{name}_{k}") for k in range(order + 1)]
    parts = []
    for integral, slope in pairwise(slopes):
        node = integral.positive
        parts.append(Element(f"c_{node}", (node, "0"), 1 / (unit * scale)))
        parts.append(Element(f"g_{node}", ("0", node, *slope), 1.0))
    fed_back = list(zip(slopes[:-1], (-below / below[-1]).tolist(), strict=False))
    fed_forward = list(zip(slopes, (above / below[-1]).tolist(), strict=False))
    parts += _weighted_sum(f"{name}_in", slopes[-1], [(given, 1.0), *fed_back])
    parts += _weighted_sum(f"{name}_out", output, fed_forward)
    return parts

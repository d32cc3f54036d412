"""The pins of a binary code: held at one code, or counted through all of them by a DC sweep."""

from dataclasses import replace

import numpy as np

from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace, branch
from afekit.circuit.flat import Element, source
from afekit.errors import SimulationError
from afekit.expression import Tree
from afekit.simulator.session import Options

MOST_BITS = 12
_CODE = "tb_code"


def top_code_of(bits: int) -> int:
    return (1 << bits) - 1


def _node(bit: int) -> str:
    return f"{_CODE}{bit}"


def _level(code: int, bit: int, high: float) -> float:
    return high if code & (1 << bit) else 0.0


def held_bits(bits: int, high: float, code: int) -> list[Element]:
    """A plain source on each pin, whose power counts."""
    return [source(f"v_{_node(bit)}", _node(bit), "0", _level(code, bit, high)) for bit in range(bits)]


def stepped_bits(bits: int, high: float, start: int, end: int, edge: float) -> list[Element]:
    """Those sources, moving together from one code to another at time zero."""
    sources = []
    for bit, held in enumerate(held_bits(bits, high, start)):
        step = (0.0, _level(start, bit, high), edge, _level(end, bit, high))
        sources.append(replace(held, waves={"pwl": step}))
    return sources


def code_source(code: int) -> Element:
    """The code as one voltage, so that a DC sweep can count through it."""
    return source(f"v_{_CODE}", _CODE, "0", code)


def _code_shifted_by(bits: int) -> Tree:
    return ("floor", ("/", ("+", ("v", _CODE), 0.5), 2.0**bits))


def decoded_bits(bits: int, high: float) -> list[Element]:
    """A source on each pin that follows `code_source`."""
    sources = []
    for bit in range(bits):
        is_set = ("-", _code_shifted_by(bit), ("*", 2.0, _code_shifted_by(bit + 1)))
        sources.append(Element(f"b_{_node(bit)}", (_node(bit), "0"), "v", law=("*", high, is_set)))
    return sources


def count_down(simulation: Simulation, bits: int, high: float, options: Options) -> Trace:
    """Every code of `decoded_bits`, from the top: at code 0 a circuit is often off, and a poor place to start from.

    The current of each pin has the name that it has with `held_bits`.
    """
    top = top_code_of(bits)
    whole_codes = replace(simulation, fineness=1)
    trace = whole_codes.dc_sweep(f"v_{_CODE}", start=top, stop=0, count=top + 1, options=options)
    currents = {}
    for bit in range(bits):
        wanted = [_level(code, bit, high) for code in range(top, -1, -1)]
        if not np.allclose(trace[_node(bit)], wanted, atol=1e-4 * high):
            raise SimulationError(f"bit {bit} does not follow the sweep of the code")
        currents[branch(f"v_{_node(bit)}")] = simulation.session.vector(branch(f"b_{_node(bit)}"))
    return Trace(trace.times, {**trace.vectors, **currents})

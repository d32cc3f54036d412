"""An oscillator as the analyses need it: restartable, and with nothing in it that keeps time."""

from collections.abc import Iterator
from dataclasses import replace

from afekit import expression
from afekit.analysis import pulses
from afekit.analysis.clocked.restartable import (
    refusal,
    with_constants_folded,
    with_plain_inductors,
    with_states_as_nodes,
)
from afekit.analysis.simulation import Simulation
from afekit.circuit.flat import Circuit, Element, padded

_DRIVEN = "an oscillator runs free, and this source keeps changing. Remove it, or use a bench with `period`"


def undriven(simulation: Simulation) -> Circuit:
    circuit = with_states_as_nodes(with_plain_inductors(simulation))
    return with_constants_folded(without_kicks(circuit), simulation.temp)


def without_kicks(circuit: Circuit) -> Circuit:
    return replace(circuit, elements=tuple(_at_its_end(circuit, element) for element in circuit.elements))


def kicks(circuit: Circuit) -> Iterator[Element]:
    """Sources that change for a while, as one that starts a test bench's oscillator does."""
    return (element for element in circuit.elements if element.waves.keys() - {"dc", "ac"})


def _at_its_end(circuit: Circuit, element: Element) -> Element:
    if element.law is not None and "time" in expression.names_in(element.law):
        raise refusal(circuit, element, _DRIVEN)
    for shape in element.waves.keys() - {"dc", "ac"}:
        numbers = element.waves[shape]
        if shape not in ("pulse", "pwl") or "r" in element.params:
            raise refusal(circuit, element, _DRIVEN)
        last = numbers[-1]
        if shape == "pulse":
            pulse = pulses.Pulse(*padded(numbers, 7))
            if pulse.period and pulse.initial != pulse.pulsed:
                raise refusal(circuit, element, _DRIVEN)
            last = pulse.initial if pulse.width else pulse.pulsed
        params = {key: value for key, value in element.params.items() if key == "m"}
        return replace(element, waves={"dc": (last,)}, params=params)
    return element
